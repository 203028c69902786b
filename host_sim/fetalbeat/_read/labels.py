"""Reference beats: finding their file, reading it, and checking that they fit the record."""

import json
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._errors import FetalbeatError
from . import beat_list, stated, text
from .beat_list import Listed
from .beat_text import BEAT_SYMBOLS, text_columns
from .folders import file_named, record_name
from .formats import format_of
from .source import Block, check_size, library_errors, naming, warn

MAX_BYTES = 2**26

_EXTENSIONS = ("fqrs", "qrs", "atr", "fqrs.txt")
_LAST_CODE = 49
_HEART_BPM = (30, 280)
_NO_HEART_BPM = 1500
_OTHER_RATE = ": they may be in another unit, at another rate or of another record"

Columns = tuple[list[Listed], float | None]
"""What may be the beats, and the rate at which the file says that it counts."""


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
    return file_named(folder, *(f"{name}.{ending}" for ending in extensions for name in names))


def _annotations(path: Path, fs: float | None) -> Block:
    """This is wfdb.rdann's own decoder: rdann itself never returns from a note such as "## x"."""
    content = path.read_bytes()
    foreign = FetalbeatError("it is cut short, or is not a WFDB annotation file or a known format")
    if len(content) % 2 or not content.endswith(b"\0\0"):
        raise foreign
    with library_errors("WFDB annotation file"):
        from wfdb.io import annotation

        pairs = np.frombuffer(content, np.uint8)
        samples, codes, *_, notes = annotation.proc_ann_bytes(pairs.reshape(-1, 2), None)
    if sum(not 0 < code <= _LAST_CODE for code in codes) > 2 + len(codes) / 10:
        raise foreign
    beat_codes = [one.label_store for one in annotation.ann_labels if one.symbol in BEAT_SYMBOLS]
    beats = np.array(samples, np.float64)[np.isin(codes, beat_codes)]
    own_fs = re.match(r"## time resolution: ([1-9]\d{0,8}(?:\.\d+)?)", notes[0] if notes else "")
    return beats * (fs / float(own_fs[1])) if fs and own_fs else beats


def _from_arrays(arrays: dict[str, NDArray[np.generic]]) -> Columns:
    """Named arrays, as of a .mat or JSON file. A single number may be the rate."""
    numeric = {name: one.squeeze() for name, one in arrays.items() if one.dtype.kind in "fiub"}
    rate = stated.rate([f"{name}: {one}" for name, one in numeric.items() if not one.ndim])
    columns = [
        Listed(name, column[~np.isnan(column)])
        for name, one in numeric.items()
        if 0 < one.ndim <= 2 or one.size == 1 == len(numeric)
        for column in np.atleast_2d(one.T if one.shape[:1] > one.shape[1:] else one)[:64] * 1.0
    ]
    if not columns:
        raise FetalbeatError("it holds no list of numbers in a known format")
    return columns, rate.hz if rate and rate.is_sure else None


def _json_arrays(value: object, name: str = "") -> dict[str, NDArray[np.generic]]:
    """Its lists and single values, from objects of lists, lists of objects and pandas' rows."""
    if isinstance(value, dict) and value and all(key.isdigit() for key in value):
        value = list(value.values())
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = {key: [one[key] for one in value] for key in value[0]}
    if not isinstance(value, dict):
        return {name: np.array(value)}
    parts = (_json_arrays(inner, f"{name} {key}".strip()) for key, inner in value.items())
    return {key: array for part in parts for key, array in part.items()}


def _from_json(content: str, heart: str) -> Columns:
    with library_errors("JSON file"):
        if '"' not in content:  # as Python prints a dictionary
            content = re.sub(r"array\(|\)", "", content.replace("'", '"'))
        if re.search(r"}\s*\n\s*{", content):  # an object a line
            content = f"[{','.join(content.strip().splitlines())}]"
        found = json.loads(content)
        if heart in found:  # as `detect` writes it
            found = {key: found[key] for key in (heart, "fs") if key in found}
        return _from_arrays(_json_arrays(found))


def _columns(path: Path, heart: str) -> Columns | None:
    """None for what can only be WFDB annotations."""
    kind = format_of(path)
    if kind == "npy":
        with library_errors(".npy file"):
            array = np.array(np.load(path, mmap_mode="r"))
        return _from_arrays({name: array[name] for name in array.dtype.names or ()} or {"": array})
    if kind == "mat":
        from .mat_format import variables

        return _from_arrays({"_".join(place): one for place, one in variables(path).items()})
    if kind == "workbook":
        from .workbook_format import line_chunks

        return text_columns([x for chunk in line_chunks(path) for x in chunk], heart)
    if kind != "table":
        raise FetalbeatError(f"it is a recording in the {kind.upper()} format, not a list of beats")
    is_text = path.suffix.lower() in (".txt", ".csv", ".tsv", ".json") or (
        text.encoding(path) and not path.read_bytes().endswith(b"\0\0")
    )
    if not is_text:
        return None
    lines = [line for chunk in text.line_chunks(path, MAX_BYTES) for line in chunk]
    if re.match(r"\s*(\[\s*)?{\s*[\"']", content := "\n".join(lines)):
        return _from_json(content, heart)
    return text_columns(lines, heart)


def read_beats(
    path: Path, fs: float | None, heart: str = "fetal", length: int | None = None
) -> NDArray[np.int64]:
    """Sorted sample indices from a file, which may hold both hearts'. `length` is the record's."""
    with naming(path):
        size = path.stat().st_size
        check_size(size, MAX_BYTES, "it")
        listed = _columns(path, heart) if size else ([], None)
        if listed is None:
            beats = np.sort(_annotations(path, fs))
        else:
            beats = np.sort(beat_list.positions(path, listed[0], heart, fs, listed[1]))
        if (beats < 0).any():
            raise FetalbeatError("it has a beat before the start of the record")
        if (beats > 1e15).any():
            raise FetalbeatError("it has a beat far past the end of any record")
        interval = float(np.median(np.diff(beats))) if len(beats) > 4 else None
        if interval is not None and interval * _NO_HEART_BPM < 60 * (fs or 125):
            raise FetalbeatError(
                "its values repeat or lie too close together to be the positions of beats"
            )
    if not len(beats):
        warn(path, "it holds no beats")
    elif length and (past := np.count_nonzero(beats > length + (fs or 0) / 2)):
        warn(path, f"{past} of its {len(beats)} beats lie past the end of the record{_OTHER_RATE}")
    elif fs and interval and not _HEART_BPM[0] <= 60 * fs / interval <= _HEART_BPM[1]:
        warn(path, f"its beats come at {60 * fs / interval:.0f} a minute{_OTHER_RATE}")
    elif twice := np.count_nonzero(np.diff(beats) == 0):
        warn(path, f"{twice} of its beats are given twice")
    return np.rint(beats).astype(np.int64)


def _found(record: str | Path, labels: str | Path | None) -> Path:
    path = find_labels(record, labels)
    if path is None:
        wanted = labels or ", ".join(f".{extension}" for extension in _EXTENSIONS)
        raise FetalbeatError(f"{record}: no labels found (looked for {wanted})")
    return path


def read_reference(
    record: str | Path, labels: str | Path | None, fs: float, length: int, heart: str = "fetal"
) -> NDArray[np.int64]:
    """Beats to score against, which unlike a detector's must span the record."""
    path = _found(record, labels)
    beats = read_beats(path, fs, heart, length)
    fits = len(beats) and beats[-1] <= length
    if fits and max(beats[0], length - beats[-1]) > max(length / 5, 3 * fs):
        span = f"{beats[0] / fs:.0f} to {beats[-1] / fs:.0f} s of the record's {length / fs:.0f}"
        warn(path, f"its beats span only {span}{_OTHER_RATE}")
    return beats


def read_labels(
    record: str | Path, labels: str | Path | None = None, fs: float | None = None
) -> NDArray[np.int64]:
    """A record's labelled beats as sorted sample indices; see `find_labels` for `labels`.

    With the record's `fs`, labels in seconds or at another time resolution are converted to it.
    """
    return read_beats(_found(record, labels), fs)
