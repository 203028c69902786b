"""From a path to the reader of its format."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from .._errors import FetalbeatError
from .._printable import printable
from .folders import SUFFIXES, file_named, header_of
from .source import Source, check_channels

_BY_SUFFIX = {".hea": "wfdb", ".edf": "edf", ".bdf": "edf", ".mat": "mat", ".npy": "npy"}
_BY_CONTENT = {
    b"\xffBIOSEMI": "edf",
    b"MATLAB 5": "mat",
    b"MATLAB 7": "mat",
    b"\x93NUMPY": "npy",
    b"PK\x03\x04": "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
}
_NOT_READ = {
    b"\x1f\x8b": "compressed: unpack it first",
    b"version https://git-lfs": "a Git LFS pointer: fetch the file itself with 'git lfs pull'",
}


def locate(path: Path) -> Path:
    """The file to read, given any of a record's names: with no suffix, or a companion file's."""
    suffix = path.suffix.lower()
    if path.is_file():
        if suffix in (".dat", ".mat"):
            return header_of(path) or path
        if suffix in SUFFIXES:
            return path
        is_of_edf = Path(path.stem).suffix.lower() in (".edf", ".bdf")  # r01.edf.qrs
        return file_named(path.parent, f"{path.stem}.hea", *[path.stem] * is_of_edf) or path
    for ending in SUFFIXES:
        if other := file_named(path.parent, path.name + ending):
            return other
    if path.is_dir():
        raise FetalbeatError("it is a folder, not a recording")
    raise FetalbeatError("it is not a regular file" if path.exists() else "no such file")


def format_of(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise FetalbeatError("the file is empty")
    for magic, what in _NOT_READ.items():
        if start.startswith(magic):
            raise FetalbeatError(f"it is {what}")
    for magic, name in _BY_CONTENT.items():
        if start.startswith(magic):
            return name
    if start.startswith(b"0       ") and len(start.splitlines()[0]) == 256:
        return "edf"
    return _BY_SUFFIX.get(path.suffix.lower(), "table")


def open_source(path: Path, fs: float | None) -> Source:
    """Open a file that `locate` gave. `fs` is the user's, which excuses a bad time column."""
    name = format_of(path)
    reader = import_module(f".{name}_format", __package__)  # only one: some take a second
    has_rate = name in ("wfdb", "edf")
    source: Source = reader.open_source(path) if has_rate else reader.open_source(path, fs)
    check_channels(len(source.channels))
    channels = [
        replace(channel, name=printable(channel.name).strip() or f"ch{number}")
        for number, channel in enumerate(source.channels, 1)
    ]
    return replace(source, channels=channels)
