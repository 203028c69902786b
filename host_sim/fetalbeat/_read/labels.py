"""Reference beats, from WFDB annotation files and from lists in text."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._errors import FetalbeatError
from . import cells
from .folders import record_name
from .layout import is_comment
from .source import Block, check_size, library_errors, naming, warn
from .text import encoding, line_chunks

MAX_BYTES = 2**26

_EXTENSIONS = ("fqrs", "qrs", "atr", "fqrs.txt")
_BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")


def find_labels(record: str | Path, labels: str | Path | None = None) -> Path | None:
    """The label file of a record, or None.

    `labels` is a file, an extension such as "fqrs", or a folder that holds the record's labels.
    """
    record = Path(record)
    folder, extensions = record.parent, list(_EXTENSIONS)
    if labels is not None:
        if Path(labels).is_file():
            return Path(labels)
        if Path(labels).is_dir():
            folder = Path(labels)
        else:
            extensions = [str(labels).lstrip(".")]
    names = (record_name(record), record.name, f"{record.name}.edf")
    paths = (folder / f"{name}.{extension}" for extension in extensions for name in names)
    return next((path for path in paths if path.is_file()), None)


def _annotations(path: Path, fs: float | None) -> Block:
    """This is wfdb.rdann's own decoder: rdann itself never returns from a note such as "## x"."""
    content = path.read_bytes()
    if len(content) % 2 or not content.endswith(b"\0\0"):
        raise FetalbeatError("it is cut short, or is not a WFDB annotation file")
    with library_errors("WFDB annotation file"):
        from wfdb.io import annotation

        pairs = np.frombuffer(content, np.uint8).reshape(-1, 2)
        samples, codes, *_, notes = annotation.proc_ann_bytes(pairs, None)
    beat_codes = [one.label_store for one in annotation.ann_labels if one.symbol in _BEAT_SYMBOLS]
    beats = np.array(samples, np.float64)[np.isin(codes, beat_codes)]
    stated = re.match(r"## time resolution: ([1-9]\d{0,8}(?:\.\d+)?)", notes[0] if notes else "")
    return beats * (fs / float(stated[1])) if fs and stated else beats


def _listed(path: Path, fs: float | None) -> Block:
    """One beat a line, all on one line, or the column "sample" of a table."""
    lines = [line for chunk in line_chunks(path) for line in chunk]
    lines = [line.strip() for line in lines if line.strip(" \t,;") and not is_comment(line)]
    delimiter = next((one for one in "\t;," if lines and one in lines[0]), " ")
    rows = [cells.split(line, delimiter) for line in lines]
    column = 0
    if rows and not any(map(cells.is_value, rows[0])):
        titles = [cells.bare(title).lower() for title in rows.pop(0)]
        named = [at for at, title in enumerate(titles) if title.startswith("sample")]
        if len(titles) > 1 and not named and any(len(row) > 1 for row in rows):
            raise FetalbeatError("a table of beats needs a column named 'sample'")
        column = named[0] if named else 0
        rows = [row for row in rows if "maternal" not in map(cells.bare, row)]
    elif len(rows) == 1:
        rows = [[cell] for cell in rows[0] if cell.strip()]
    elif any(sum(bool(cell.strip()) for cell in row) > 1 for row in rows):
        raise FetalbeatError("a table of beats needs a column named 'sample'")
    texts = [row[column] if column < len(row) else "" for row in rows]
    beats = cells.numbers(texts, ".")[0] if texts else np.empty(0)
    if len(bad := np.flatnonzero(~(np.abs(beats) < 1e12))):
        raise FetalbeatError(f"beat {bad[0] + 1}, {texts[bad[0]][:40]!r}, is not a sample number")
    if (beats % 1).any() and len(beats) > 1 and np.median(np.abs(np.diff(beats))) < 10:
        if fs is None:
            raise FetalbeatError("its beats look like seconds, not sample numbers")
        warn(path, "taking its beats for seconds, not sample numbers")
        return beats * fs
    return beats


def read_labels(
    record: str | Path, labels: str | Path | None = None, fs: float | None = None
) -> NDArray[np.int64]:
    """A record's labelled beats as sorted sample indices; see `find_labels` for `labels`.

    With the record's `fs`, labels in seconds or at another time resolution are converted to it.
    """
    path = find_labels(record, labels)
    if path is None:
        wanted = labels or ", ".join(f".{extension}" for extension in _EXTENSIONS)
        raise FetalbeatError(f"{record}: no labels found (looked for {wanted})")
    with naming(path):
        check_size(path.stat().st_size, MAX_BYTES, "it")
        is_text = path.suffix.lower() in (".txt", ".csv", ".tsv") or (
            encoding(path) == "utf-8" and b"\0" not in path.read_bytes()
        )
        beats = _listed(path, fs) if is_text else _annotations(path, fs)
        if (beats < 0).any():
            raise FetalbeatError("it has a beat before the start of the record")
    return np.sort(np.rint(beats)).astype(np.int64)
