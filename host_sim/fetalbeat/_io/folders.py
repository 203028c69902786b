"""Which files are recordings."""

import re
from pathlib import Path

from .._errors import FetalbeatError
from .source import naming

UNRELIABLE = ("a33", "a38", "a47", "a52", "a54", "a71", "a74")
"""The records of the Challenge's set A whose labels have gaps or impossible intervals."""

# Where one recording is there in several forms, the earliest of these is read.
SUFFIXES = (".hea", ".edf", ".bdf", ".rec", ".mat", ".npy", ".csv", ".tsv", ".txt", ".dat")
_NOT_A_RECORDING = re.compile(
    r"\..*|(readme|licen[cs]e|records|annotators|sha256sums|md5sums|notes)(\.\w+)?"
    r"|.*\.(fqrs|mqrs|qrs|atr|beats|rates?|rr|residual)\.\w+",
    re.IGNORECASE,
)


def record_name(path: str | Path) -> str:
    """ "a01" for set-a/a01, a01.hea or a01.csv."""
    path = Path(path)
    return path.stem if path.suffix.lower() in SUFFIXES else path.name


def is_reliable(path: str | Path) -> bool:
    return record_name(path) not in UNRELIABLE


def find_records(folder: str | Path) -> list[Path]:
    """One file for each recording in a folder (not in its subfolders), in order of name."""
    folder = Path(folder)
    with naming(folder):
        files = [
            path
            for path in folder.iterdir()
            if path.suffix.lower() in SUFFIXES
            and not _NOT_A_RECORDING.fullmatch(path.name)
            and not path.is_dir()
        ]
        if not files:
            raise FetalbeatError(f"no recordings in this folder (looked for {' '.join(SUFFIXES)})")
    files.sort(key=lambda path: SUFFIXES.index(path.suffix.lower()), reverse=True)
    return sorted({path.stem: path for path in files}.values())
