"""Which files are recordings."""

import re
from pathlib import Path

from .._errors import FetalbeatError
from .source import check_size, decode, naming

MAX_HEADER_BYTES = 2**20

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


def _files_named_in(header: Path) -> set[str]:
    """A WFDB header's signal files, and the headers of its segments."""
    try:
        lines = header_lines(header)
    except (FetalbeatError, OSError):  # reported when the record itself is opened
        return set()
    names = {line.split()[0] for line in lines[1:]}
    return (names | {f"{name}.hea" for name in names}) - {header.name}


def files_of(record: Path) -> list[Path]:
    """A recording's main file, and all that a WFDB header names: signal files and segments."""
    files = [record]
    for file in files:
        if file.suffix.lower() == ".hea":
            named = (file.parent / name for name in sorted(_files_named_in(file)))
            files += [
                path
                for path in named
                if path.is_file() and path.resolve() not in map(Path.resolve, files)
            ]
    return files


def header_lines(header: Path) -> list[str]:
    """The lines of a WFDB header, without its comments."""
    if not header.is_file():
        raise FetalbeatError(f"{header.name} is absent")
    check_size(header.stat().st_size, MAX_HEADER_BYTES, "the header")
    lines = (line.strip() for line in re.split("[\r\n]", decode(header.read_bytes())))
    return [line for line in lines if line and not line.startswith("#")]


def header_of(path: Path) -> Path | None:
    """The WFDB header that names this signal file."""
    own = path.with_suffix(".hea")
    headers = [own] if own.is_file() else sorted(path.parent.glob("*.hea"))
    return next((header for header in headers if path.name in _files_named_in(header)), None)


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
    parts = {name for path in files if path.suffix == ".hea" for name in _files_named_in(path)}
    files = [path for path in files if path.name not in parts]
    files.sort(key=lambda path: SUFFIXES.index(path.suffix.lower()), reverse=True)
    return sorted({path.stem: path for path in files}.values())
