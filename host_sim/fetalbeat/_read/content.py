"""What a channel's values look like, whatever it is called."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .source import Block

_WINDOW_S = 2.0  # holds a maternal beat
_QRS_S = 0.02  # from a QRS's peak to its foot; a whole cycle of 50 Hz
# A window's sharpest bend over its mean one: 4 in noise, under 6.4 in motion and muscle artefact
# and in a pulse wave, and over this in nine of ten leads of the public recordings.
_LEAST_SPIKE = 6.5
_LEAST_BEND = 0.1  # of the window's span; a breathing belt's is under half of this
_MOST_ROWS_PER_COUNT = 64


class Content(Enum):
    STEPS = auto()
    """Flat, missing, or seldom changing, as a marker or a dead lead."""
    RAMP = auto()
    SLOW = auto()
    NOISE = auto()
    BEATS = auto()


class Counting(NamedTuple):
    step: float
    rows_per_count: int


def known(values: Block) -> np.typing.NDArray[np.bool_]:
    """Which values are there, and small enough to calculate with."""
    return np.abs(values) < 1e30


def is_live(values: Block) -> bool:
    return bool(np.count_nonzero(np.abs(np.diff(values)) > 0) > len(values) / 20)


def _commonest(values: np.typing.NDArray[np.generic]) -> tuple[float, float]:
    """The commonest value, and its share."""
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()]), counts.max() / len(values)


def spread(values: Block) -> float:
    values = values[known(values)]
    return float(values.std()) if len(values) else 0.0


def counting(values: Block, is_named: bool = False) -> Counting | None:
    """How a counter of samples or packets advances, if this is one.

    It may wrap and skip. If nothing names it as one, it must skip less than rounded times do.
    """
    values = values[known(values)]
    steps = np.diff(values)
    changes = np.flatnonzero(steps)
    ups = steps[steps > 0]
    if len(ups) < 2 or np.mean(values % 1 > 0) > 0.02:
        return None
    (step, share), (rows, evenness) = _commonest(ups), _commonest(np.diff(changes))
    toggles = np.ptp(values) == step and rows == 1
    goes_up = toggles or len(ups) > 1.5 * (len(changes) - len(ups))
    regular = min(share, evenness) > (0.5 if is_named else 0.8) and np.mean(ups % step == 0) > 0.95
    is_counter = goes_up and regular and rows <= _MOST_ROWS_PER_COUNT
    return Counting(step, int(rows)) if is_counter else None


def rises(values: Block) -> bool:
    """Whether a column goes up as a time or a counter does, and no ECG can."""
    steps = np.diff(values[known(values)])
    ups, downs = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(ups >= 2 + 5 * downs and downs <= 2 + ups / 50) or counting(values) is not None


def climbs(values: Block) -> bool:
    """Whether a column keeps to a rising line, as a time does whatever its jitter."""
    values = values[known(values)]
    if len(values) < 100:
        return False
    line = np.linspace(np.median(values[:9]), np.median(values[-9:]), len(values))
    return bool(np.quantile(np.abs(values - line), 0.9) < 0.005 * (line[-1] - line[0]))


def swings(values: Block) -> bool:
    """Whether a column goes down about as often as up, as no time does."""
    steps = np.diff(values[known(values)])
    return bool(np.sum(steps < 0) > max(len(steps) / 40, np.sum(steps > 0) / 2))


def is_interleaved(values: Block, count: int) -> bool:
    """Whether each value is far more like the one `count` rows back than like its neighbour."""
    values = values[known(values)]
    if len(values) < 10 * count or not swings(values) or counting(values):
        return False
    near, far = (np.abs(values[lag:] - values[:-lag]).mean() for lag in (1, count))
    return bool(0 < far < 0.6 * near)


def is_packed(rows: Block) -> bool:
    """Whether a row holds several instants: its last values lead on to the next row's first."""
    rows, width = rows[known(rows).all(axis=1)], rows.shape[1]

    def step(earlier: Block, later: Block) -> Block:
        return np.asarray(np.abs(later - earlier).mean(axis=0))

    for leads in (n for n in range(1, width // 2 + 1) if width % n == 0 and len(rows) > 100):
        first, second, last = rows[:, :leads], rows[:, leads : 2 * leads], rows[:, -leads:]
        near = np.maximum(step(first, second), step(last[:-1], first[1:]))
        if (near < 0.8 * np.minimum(step(first[:-1], first[1:]), step(first[:-1], last[1:]))).all():
            return True
    return False


def content(values: Block, fs: float) -> Content:
    """Of the first seconds of a channel."""
    if not is_live(values):
        return Content.STEPS
    if rises(values):
        return Content.RAMP
    values = values[known(values)]
    size, lag = round(_WINDOW_S * fs), max(2, round(_QRS_S * fs))
    if len(values) < size or size < 4 * lag:
        return Content.NOISE
    windows = values[: len(values) // size * size].reshape(-1, size)
    sums = np.cumsum(windows - windows[:, :1], axis=1)
    smooth = (sums[:, lag // 2 :] - sums[:, : -(lag // 2)]) / (lag // 2)
    bends = np.abs(smooth[:, lag:-lag] - (smooth[:, : -2 * lag] + smooth[:, 2 * lag :]) / 2)
    sharpest = bends.max(axis=1)
    if np.median(sharpest - _LEAST_SPIKE * bends.mean(axis=1)) > 0:
        return Content.BEATS
    is_slow = np.median(sharpest - _LEAST_BEND * np.ptp(windows, axis=1)) < 0
    return Content.SLOW if is_slow else Content.NOISE
