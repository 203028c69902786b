"""From a path to the reader of its format."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from .._errors import FetalbeatError
from .source import Source, check_channels, printable

_READERS = {".hea": "wfdb", ".edf": "edf"}


def locate(path: Path) -> Path:
    """The file to read: for any of a WFDB record's names, its header."""
    if path.is_dir():
        raise FetalbeatError("it is a folder, not a recording")
    if path.is_file() and path.suffix.lower() in _READERS:
        return path
    for other in (Path(f"{path}.hea"), path.with_suffix(".hea"), Path(f"{path}.edf")):
        if other.is_file():
            return other
    raise FetalbeatError("not a WFDB or EDF recording" if path.exists() else "no such file")


def open_source(path: Path) -> Source:
    """Open a file that `locate` gave. Only its own reader is imported: some take a second."""
    reader = import_module(f".{_READERS[path.suffix.lower()]}_format", __package__)
    source: Source = reader.open_source(path)
    check_channels(len(source.channels))
    channels = [
        replace(channel, name=printable(channel.name) or f"ch{number}")
        for number, channel in enumerate(source.channels, 1)
    ]
    return replace(source, channels=channels)
