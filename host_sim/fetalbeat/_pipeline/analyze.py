"""`analyze`, from any source to an Analysis."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._analyse.comparison import checked_beats, compare, labelled_heart
from .._analyse.figures import figures
from .._analyse.findings import Findings, Progress
from .._analyse.morphology import stretches
from .._analyse.rhythm import rhythm
from .._analyse.subtraction import Beats
from .._analyse.wideband import piece_count, pieces
from .._detect.lead_reduction import MAX_INPUT_LEADS, most_abdominal
from .._detect.methods import is_paper_method
from .._detect.result import Result
from .._detect.whole import check_detector, engine_name, find_beats
from .._errors import FetalbeatError, FetalbeatWarning
from .._printable import without_folders
from .._read import find_labels
from .._read.folders import files_of
from .._read.inputs import Input, open_input
from .._read.labels import read_reference
from .._read.leads import Leads
from .analysis import Analysis

_HELD_VALUES = 2**23
"""A signal of up to 64 MiB stays in memory. A longer one is read again whenever it is needed."""


def analyze(
    source: Any,
    fs: float | None = None,
    method: str = "adaptive",
    engine: str | None = None,
    *,
    leads: Leads | None = None,
    units: str | None = None,
    labels: str | os.PathLike[str] | ArrayLike | bool | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Find the beats, and work out rates, variability, the fetal ECG and QT.

    `source` is a path, a Record, a wfdb Record, an MNE Raw, a DataFrame, or an array with its
    `fs`. `fs`, `method`, `engine`, `leads` and `units` are as for `detect`.

    `labels` are reference beats to score against: sample indices, or a file, folder or extension
    as for `read_labels`. By default they are those beside the file, or a generated record's true
    beats; False means none. `progress` is called with each further share of the work that is done.
    """
    check_detector(method, engine)
    caught: list[str] = []
    with _noting(caught):
        opened = open_input(source, fs, leads, units, most_abdominal(method))
        if not opened.length:
            raise FetalbeatError("the signal has no samples")
        reference = _reference(opened, labels)

    def half(share: float) -> None:
        if progress:
            progress(share / 2)

    with _noting(caught):
        if opened.length * len(opened.names) <= _HELD_VALUES:
            opened = opened.in_memory()
        result = find_beats(opened, method, engine, half)
    guide = _with_maternal_beats(result, opened, method)
    parts = pieces(opened.blocks(), opened.length, guide, half)
    comparison = None
    if reference is not None:
        heart = labelled_heart(reference, result)
        comparison = compare(reference, getattr(result, heart), result.fs, heart)
    paths = [one for one in (source, opened.path, labels) if isinstance(one, str | os.PathLike)]
    found = Findings(
        source=opened,
        method=method,
        engine=engine_name(method, engine),
        result=result,
        guide=guide,
        rhythm=rhythm(result, opened.length),
        stretches=stretches(parts, piece_count(opened.length, opened.fs), guide),
        liu_qt_ms=_liu_qt_ms(opened) if method.lower() == "liu" else None,
        comparison=comparison,
        inputs=_inputs(opened, labels),
        notes=list(dict.fromkeys(without_folders(text, paths) for text in caught)),
    )
    return Analysis(**vars(figures(found)), result=result, _found=found)


@contextmanager
def _noting(notes: list[str]) -> Iterator[None]:
    """Keep the package's warnings for the report, and give all of them to the caller as well."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FetalbeatWarning)
            yield
    finally:
        for one in caught:
            if issubclass(one.category, FetalbeatWarning):
                notes.append(str(one.message))
            warnings.warn(one.message, stacklevel=4)


def _reference(source: Input, labels: Any) -> Beats | None:
    if labels is False:
        return None
    if isinstance(labels, str | os.PathLike):
        return read_reference(
            source.path or source.name, os.fspath(labels), source.fs, source.length
        )
    if labels is not None and labels is not True:
        return np.rint(checked_beats(labels, "the labels")).astype(np.int64)
    if source.path is None or not find_labels(source.path):
        return source.true_beats
    try:
        return read_reference(source.path, None, source.fs, source.length)
    except FetalbeatError as error:  # nobody asked for them
        warnings.warn(f"{error}; going on without labels", FetalbeatWarning, stacklevel=1)
        return None


def _inputs(source: Input, labels: Any) -> list[Path]:
    where = os.fspath(labels) if isinstance(labels, str | os.PathLike) else None
    files = files_of(source.path) if source.path else []
    file = find_labels(source.path or source.name, where) if source.path or where else None
    return [path.absolute() for path in (*files, file) if path]


def _with_maternal_beats(result: Result, source: Input, method: str) -> Result:
    """Some papers' methods give none, and the subtraction needs them."""
    if len(result.maternal) or not is_paper_method(method) or len(source.names) > MAX_INPUT_LEADS:
        return result
    return replace(result, maternal=find_beats(source, "classic", None).maternal)


def _liu_qt_ms(source: Input) -> float | None:
    from .._detect.papers import liu  # here, as only this method needs its packages

    with warnings.catch_warnings(action="ignore", category=FetalbeatWarning):  # given once already
        return liu.qt_ms(source.load(), source.fs)
