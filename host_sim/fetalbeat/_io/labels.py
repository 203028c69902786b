"""Reference beats, from WFDB annotation files and from lists in text."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._errors import FetalbeatError
from .folders import record_name
from .source import library_errors, naming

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
    names = (record_name(record), record.name)
    paths = (folder / f"{name}.{extension}" for extension in extensions for name in names)
    return next((path for path in paths if path.is_file()), None)


def read_labels(
    record: str | Path, labels: str | Path | None = None, fs: float | None = None
) -> NDArray[np.int64]:
    """A record's labelled beats as sorted sample indices; see `find_labels` for `labels`.

    With the record's `fs`, annotations that state another time resolution are converted to it.
    """
    path = find_labels(record, labels)
    if path is None:
        wanted = labels or ", ".join(f".{extension}" for extension in _EXTENSIONS)
        raise FetalbeatError(f"{record}: no labels found (looked for {wanted})")
    with naming(path):
        if path.suffix.lower() in (".txt", ".csv"):
            with library_errors("list of beats"):
                return np.sort(np.loadtxt(path, ndmin=1)).astype(np.int64)
        import wfdb

        with library_errors("WFDB annotation file"):
            found = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
        beats = found.sample[[symbol in _BEAT_SYMBOLS for symbol in found.symbol]]
        scale = fs / found.fs if fs and found.fs else 1
        return np.sort(np.rint(beats * scale)).astype(np.int64)
