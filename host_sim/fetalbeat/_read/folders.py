"""Which files are recordings."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from .._errors import FetalbeatError
from .source import check_size, decode, naming

MAX_HEADER_BYTES = 2**20

UNRELIABLE = ("a33", "a38", "a47", "a52", "a54", "a71", "a74")
"""The records of the Challenge's set A whose labels have gaps or impossible intervals."""

# Where one recording is there in several forms, the earliest of these is read.
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_OTHERS = (".hea", ".edf", ".bdf", ".rec", ".mat", ".npy", ".csv", ".tsv", ".txt", ".dat")
SUFFIXES = _OTHERS + _WORKBOOKS
_NOT_A_RECORDING = re.compile(
    r"\..*|~\$.*|(readme|licen[cs]e|records|annotators|sha256sums|md5sums|notes)(\.\w+)?"
    r"|.*\.(fqrs|mqrs|qrs|atr|beats|rates?|rr|residual)\.\w+",
    re.IGNORECASE,
)


def record_name(path: str | Path) -> str:
    """ "a01" for set-a/a01, a01.hea or a01.csv."""
    path = Path(path)
    return path.stem if path.suffix.lower() in SUFFIXES else path.name


def is_reliable(path: str | Path) -> bool:
    return record_name(path) not in UNRELIABLE


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def file_named(folder: Path, *names: str) -> Path | None:
    """The first that is there; or else in another letter case, as after a copy from Windows."""
    with suppress(OSError, ValueError):
        if exact := next((folder / name for name in names if (folder / name).is_file()), None):
            return exact
        there = {_folded(path.name): path for path in sorted(folder.iterdir())}
        alike = (there.get(_folded(name)) for name in names)
        return next((path for path in alike if path and path.is_file()), None)
    return None


def header_words(line: str) -> list[str]:
    """Those of a line of a WFDB header. Its first, a name, may have blanks and loses its folder."""
    match = re.fullmatch(
        r"(.*?\.[a-zA-Z]\w{0,3}\"?|.*?)\s+(\d+(?:[x:+]\d+)*(?:\s.*)?)", line[:1000]
    )
    name, rest = match.groups() if match else [*line.split(maxsplit=1), ""][:2]
    return [re.sub(r".*[/\\](?!\d+$)", "", name.strip('"')), *rest.split(maxsplit=7)]


def _files_named_in(header: Path) -> set[str]:
    """A WFDB header's signal files, and the headers of its segments, in lower case."""
    try:
        lines = header_lines(header)
    except (FetalbeatError, OSError):  # reported when the record itself is opened
        return set()
    names = {_folded(header_words(line)[0]) for line in lines[1:]}
    return (names | {f"{name}.hea" for name in names}) - {_folded(header.name)}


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
    text = re.split("[\0\x1a]", decode(header.read_bytes()))[0]  # padding, and DOS's end of file
    lines = (line.strip() for line in re.split("[\r\n]", text))
    return [line for line in lines if line and not line.startswith("#")]


def header_of(path: Path) -> Path | None:
    """The WFDB header that names this signal file."""
    own = file_named(path.parent, f"{path.stem}.hea")
    headers = [own] if own else sorted(path.parent.glob("*.[hH][eE][aA]"))
    return next((one for one in headers if _folded(path.name) in _files_named_in(one)), None)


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
    # Beside other recordings, a workbook is more likely to be a list of them.
    files = [path for path in files if path.suffix.lower() not in _WORKBOOKS] or files
    headers = (path for path in files if path.suffix.lower() == ".hea")
    parts = {name for path in headers for name in _files_named_in(path)}
    files = [path for path in files if _folded(path.name) not in parts]
    files.sort(key=lambda path: SUFFIXES.index(path.suffix.lower()), reverse=True)
    return sorted({path.stem: path for path in files}.values())
