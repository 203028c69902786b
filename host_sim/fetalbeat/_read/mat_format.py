"""MATLAB files up to version 7, read by SciPy."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import FetalbeatError
from . import mat_check
from .grid import Column, Grid, as_source
from .leads import is_abdominal
from .samples import as_microvolts
from .source import MAX_CHANNELS, Block, Source, check_channels, library_errors
from .units import microvolts_per, split_unit

_RATE = re.compile(
    r"(?:f_?s|sr|srate|sfreq|fsample|rate|sampl[a-z]*_?(?:rate|freq[a-z]*))(?:_?hz)?"
)
_NAMES = re.compile(r"labels?|names|leads|channels|(?:ch|chan|channel|lead|sig)_?(?:names?|labels)")
_UNITS = re.compile("units?")

Variables = dict[str, NDArray[Any]]


def _flatten(content: dict[str, Any]) -> Iterator[tuple[str, NDArray[Any]]]:
    """Every array under its own name, those inside structures too."""
    for name, value in content.items():
        if isinstance(value, dict):
            yield from _flatten(value)
        elif isinstance(value, np.ndarray | str | float | int) and not name.startswith("__"):
            yield name, np.atleast_1d(value)


def _lookup(variables: Variables, name: re.Pattern[str]) -> list[Any]:
    found = (value for key, value in variables.items() if name.fullmatch(key.lower()))
    return next((list(value.flat) for value in found if value.size <= MAX_CHANNELS), [])


def _texts(variables: Variables, name: re.Pattern[str]) -> list[str]:
    return [text.strip() for text in _lookup(variables, name) if isinstance(text, str)]


def _signals(variables: Variables) -> Variables:
    """The arrays as long as the longest, or as one named abdominal; samples run down each."""
    arrays = {
        name: value.reshape(len(value), -1) if len(value) == max(value.shape) else value.T
        for name, value in variables.items()
        if value.dtype.kind in "fiu" and value.ndim <= 2 and value.size > 1
    }
    if not arrays:
        raise FetalbeatError("it holds no vector or matrix of real numbers")
    main = max(arrays, key=lambda name: (is_abdominal(name), len(arrays[name])))
    return {name: value for name, value in arrays.items() if len(value) == len(arrays[main])}


def _columns(variables: Variables, signals: Variables) -> list[Column]:
    names, units = _texts(variables, _NAMES), _texts(variables, _UNITS)
    widest = max(signals, key=lambda name: signals[name].shape[1])
    columns = []
    for name, value in signals.items():
        count = value.shape[1]
        stem, unit = split_unit(name)
        own = [Column(f"{stem}_{n + 1}" if count > 1 else stem, unit) for n in range(count)]
        if name == widest and len(names) == count > 1:
            own = [Column(*split_unit(label)) for label in names]
        if name == widest and len(units) == count > 1:
            own = [Column(one.name, stated) for one, stated in zip(own, units, strict=True)]
        columns += own
    return columns


def open_source(path: Path, fs: float | None) -> Source:
    with library_errors("MATLAB file"):
        mat_check.check(path)
        from scipy.io import loadmat  # after the quick refusals

        variables = dict(_flatten(loadmat(path, simplify_cells=True, appendmat=False)))
    signals = _signals(variables)
    check_channels(sum(value.shape[1] for value in signals.values()))
    vectors = [vector for value in signals.values() for vector in value.T]

    def read(start: int, stop: int, chosen: Sequence[int]) -> Block:
        return as_microvolts(np.column_stack([vectors[index][start:stop] for index in chosen]))

    rates = {
        float(rate)
        for rate in _lookup(variables, _RATE)
        if isinstance(rate, np.integer | np.floating)
    }
    stated_fs = rates.pop() if len(rates) == 1 and 0 < min(rates) < math.inf else None
    units = _texts(variables, _UNITS)
    unit = units[0] if len(units) == 1 and microvolts_per(units[0]) else ""
    grid = Grid(_columns(variables, signals), len(vectors[0]), read, stated_fs, unit)
    return as_source(path, grid, fs)
