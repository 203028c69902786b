"""Which column of a label file holds the beats, and in which unit."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._errors import FetalbeatError
from .roles import is_time, words
from .source import Block, Column, warn
from .units import seconds_per, split_unit

FETAL = words(r"f(?:o?etal|etus|qrs|ecg)[a-z]*")
MATERNAL = words(r"m(?:aternal|other|qrs|ecg)[a-z]*")
_SAMPLE = words(r"samp[a-z]*|index|indices|idx|locs?")
_INTERVAL = words(r"rr|ibi|intervals?|duration")
LEAST_INTERVAL = 10  # samples or ms; beats that are closer than this are in seconds


@dataclass(frozen=True)
class Listed:
    """A column that may hold the beats."""

    title: str
    values: Block
    is_clock: bool = False

    @property
    def names_unit(self) -> bool:
        return bool(_SAMPLE.search(self.title) or _seconds_per(self))


def rising_share(values: Block) -> float:
    return float(np.mean(values[1:] > values[:-1])) if len(values) > 1 else 1.0


def _seconds_per(column: Listed) -> float | None:
    """What the column says of its unit."""
    if column.is_clock or _SAMPLE.search(column.title):
        return 1.0 if column.is_clock else None
    found = (seconds_per(word) for word in re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", column.title))
    return next((unit for unit in found if unit), None) or seconds_per(split_unit(column.title)[1])


def _is_time(column: Listed) -> bool:
    return is_time(Column(column.title))


def _marks(values: Block) -> bool:
    """Whether there is a value for each sample, which is 0 but at a beat."""
    return len(values) > 200 and np.mean(values == 0) > 0.8 and len(np.unique(values)) <= 8


def _choose(columns: list[Listed], heart: str) -> list[Listed]:
    """The columns that give the beats: several only if they are the same beats in other units."""
    own, other = (FETAL, MATERNAL) if heart == "fetal" else (MATERNAL, FETAL)
    found = [one for one in columns if not _INTERVAL.search(one.title)]
    if columns and not found:
        raise FetalbeatError("it holds the intervals between beats, not their positions")
    for fits in (
        lambda one: len(one.values) < 2 or (np.diff(one.values) != 1).any(),  # no row numbers
        lambda one: _marks(one.values),
        lambda one: rising_share(one.values) > 0.7,
        lambda one: not other.search(one.title),
        lambda one: own.search(one.title),
    ):
        found = list(filter(fits, found)) or found
    titled = [o for o in found if o.names_unit or _is_time(o)]
    fullest = max((len(one.values) for one in titled), default=0)
    titled = [one for one in titled if not 0 < fullest - len(one.values) < 3]  # a cell is empty
    if not all(_same_beats(one, (titled or found)[0]) for one in titled or found):
        raise FetalbeatError("several columns could be the beats: name one 'sample' or 'fetal'")
    if titled and all(one.is_clock for one in titled):  # which may be the time of day
        return titled + [one for one in found if not one.is_clock and _same_beats(one, titled[0])]
    return titled or found


def _same_beats(one: Listed, other: Listed) -> bool:
    """In any unit, and from any start."""
    count = len(one.values)
    if count != len(other.values) or count < 3:
        return count == len(other.values)
    first, second = ((x - x[0]) / (np.ptp(x) or 1) for x in (one.values, other.values))
    return bool(np.ptp(first - second) < 0.02 / count + 1e-3)


def positions(
    path: Path, columns: list[Listed], heart: str, fs: float | None, own_fs: float | None = None
) -> Block:
    """In samples at `fs`. `own_fs` is the rate at which the file says that it counts."""
    if any(not (np.abs(one.values) < 1e15).all() for one in columns):
        raise FetalbeatError("it holds a value that is neither a sample number nor a time")
    found = _choose(columns, heart)
    if not found:
        return np.empty(0)
    if _marks(found[0].values):
        onsets = np.diff(found[0].values != 0, prepend=False) & (found[0].values != 0)
        return np.flatnonzero(onsets).astype(np.float64)

    def is_seconds(one: Listed) -> bool:
        steps = np.diff(np.sort(one.values))
        return bool(
            (one.values % 1).any() and (not len(steps) or np.median(steps) < LEAST_INTERVAL)
        )

    counted = [one for one in found if not _seconds_per(one) and not is_seconds(one)]
    timed = [one for one in found if _seconds_per(one) or is_seconds(one)]
    if counted:
        values = max(counted, key=lambda one: bool(_SAMPLE.search(one.title))).values
        if timed and np.ptp(timed[0].values) > 1:  # both, which tell the file's own rate
            rate = np.ptp(values) / np.ptp(timed[0].values) / (_seconds_per(timed[0]) or 1)
            own_fs = own_fs or (round(rate) if fs and abs(rate / fs - 1) > 0.01 else None)
        return values * (fs / own_fs if fs and own_fs else 1)
    if fs is None:
        raise FetalbeatError("its beats are times, not sample numbers, so the rate is needed")
    steps = np.diff(timed[0].values)
    if len(columns) > len(found) and len(steps) > 20 and np.ptp(steps) < 1e-6 * steps[0]:
        warn(path, "its times are evenly spaced, like those of a table of rates and unlike beats")
    unit = _seconds_per(timed[0])
    if unit is None and not _is_time(timed[0]):
        warn(path, "taking its beats for seconds, not sample numbers")
    return timed[0].values * (unit or 1) * fs
