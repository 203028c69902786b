"""Beats as WFDB annotation files."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

from .._analyse.subtraction import Beats

_END_OF_FILE = bytes(2)


def annotation_file(beats: Beats, fs: float) -> bytes:
    if not len(beats):  # the format allows it, but the library does not write it
        return _END_OF_FILE
    # The library takes only plain names, writes in place, and warns of its own use of pandas.
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        import wfdb

        wfdb.wrann("record", "beats", beats, ["N"] * len(beats), fs=fs, write_dir=folder)
        return Path(folder, "record.beats").read_bytes()
