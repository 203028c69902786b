"""Detected beats against reference beats. Beats are sample indices at `fs`, in any order."""

from dataclasses import dataclass
from math import floor, sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

TOLERANCE_MS = 50.0

# What the Challenge gives to a record that it cannot score.
EVENT4_UNSCORED = 8000.0
EVENT5_UNSCORED = 200.0


@dataclass(frozen=True, eq=False)
class Match:
    """Beats paired one to one. Scores are in percent, and 100 when there is nothing to miss."""

    errors_ms: NDArray[np.float64]
    """Test minus reference, for each pair."""
    missed: NDArray[np.float64]
    """The reference beats without a partner."""
    extra: NDArray[np.float64]
    """The test beats without a partner."""

    @property
    def tp(self) -> int:
        return len(self.errors_ms)

    @property
    def fn(self) -> int:
        return len(self.missed)

    @property
    def fp(self) -> int:
        return len(self.extra)

    @property
    def sensitivity(self) -> float:
        return self._percent(self.tp, self.tp + self.fn)

    @property
    def positive_predictivity(self) -> float:
        return self._percent(self.tp, self.tp + self.fp)

    @property
    def f1(self) -> float:
        return self._percent(2 * self.tp, 2 * self.tp + self.fn + self.fp)

    @property
    def timing_error_ms(self) -> float | None:
        """The mean absolute error of the pairs, if there are any."""
        return float(np.abs(self.errors_ms).mean()) if self.tp else None

    def _percent(self, part: int, whole: int) -> float:
        if whole:
            return 100 * part / whole
        return 0.0 if self.fn or self.fp else 100.0


def match(
    reference: ArrayLike, test: ArrayLike, fs: float, tolerance_ms: float = TOLERANCE_MS
) -> Match:
    """Pair as many beats as possible within the tolerance, inclusive, over the whole record."""
    wanted, found = _ordered(reference), _ordered(test)
    reach = tolerance_ms * fs / 1000 + 1e-6
    a, b = [*wanted.tolist(), np.inf], [*found.tolist(), np.inf]
    pairs = []
    i = j = 0
    while i < len(wanted) and j < len(found):
        gap = abs(b[j] - a[i])
        rivals_pair_up = abs(b[j + 1] - a[i + 1]) <= reach
        # A beat gives way to a nearer one only if that one has no other partner.
        if b[j] < a[i] - reach or (abs(b[j + 1] - a[i]) < gap and not rivals_pair_up):
            j += 1
        elif a[i] < b[j] - reach or (abs(b[j] - a[i + 1]) < gap and not rivals_pair_up):
            i += 1
        else:
            pairs.append((i, j))
            i, j = i + 1, j + 1
    left, right = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    errors_ms = (found[right] - wanted[left]) * 1000 / fs
    return Match(errors_ms, np.delete(wanted, left), np.delete(found, right))


def event4(reference: ArrayLike, test: ArrayLike, fs: float) -> float:
    """The Challenge 2013's heart-rate score (events 1 and 4), in bpm². Lower is better."""
    wanted, found = _ordered(reference) * 1000 / fs, _ordered(test) * 1000 / fs
    if len(wanted) < 2 or wanted[0] == wanted[-1]:
        return EVENT4_UNSCORED
    first, last = wanted[0], wanted[-1]
    found = found[found >= first]
    if len(found) < 2:
        return EVENT4_UNSCORED
    rates = zip(_rates(wanted, first, last), _rates(found, first, last), strict=False)
    squares = [(x - y) ** 2 for x, y in rates][2:]
    return sum(squares) / len(squares) if squares else 0.0


def event5(reference: ArrayLike, test: ArrayLike, fs: float) -> float:
    """The Challenge 2013's RR score (events 2 and 5), in percent. Lower is better."""
    wanted, found = _ordered(reference) * 1000 / fs, _ordered(test) * 1000 / fs
    if len(wanted) < 2 or len(found) < 2:
        return EVENT5_UNSCORED
    stamps, wanted_rr, found_rr = wanted[:-1], np.diff(wanted), np.diff(found)
    midpoints = (stamps[:-1] + stamps[1:]) / 2
    partners = wanted_rr[np.searchsorted(midpoints, found[:-1], side="right")]
    pairs = []
    read, past_the_end = 0, False
    for stamp, partner, interval in zip(found[:-1], partners, found_rr, strict=True):
        read += 1
        if past_the_end and stamp > wanted[-1]:
            break
        if stamp >= wanted[0]:
            pairs.append((partner, interval))
            past_the_end = stamp > stamps[-1]
    if not past_the_end:
        pairs.append((wanted_rr[-1], found_rr[-1]))
    total = sum(x for x, _ in pairs)
    if not total:
        return EVENT5_UNSCORED
    score = 100 * sqrt(read * sum((x - y) ** 2 for x, y in pairs)) / total
    return round(float(score) * 10_000) // 10 / 1000


def _ordered(beats: ArrayLike) -> NDArray[np.float64]:
    return np.sort(np.asarray(beats, dtype=np.float64).ravel())


def _rates(beats_ms: NDArray[np.float64], first: float, last: float) -> list[float]:
    """The scorer's dozen heart rates, with its rule that holds the last rate over an outlier."""
    step = (last - first) / 12
    rates = []
    previous, deviation = 80.0, 40.0
    for n in range(floor(first / step), floor(last / step)):
        left, right = (n - 1) * step, (n + 1) * step
        if beats_ms[-1] < right:
            break
        if left < beats_ms[0]:
            intervals = 2 * step / max(beats_ms[0] - first, beats_ms[1] - beats_ms[0], 1.0)
        else:
            intervals = np.ptp(np.interp([left, right], beats_ms, np.arange(len(beats_ms))))
        rate = 30_000 * intervals / step
        change = abs(rate - previous)
        if change <= 3 * deviation:
            previous = rate
        deviation = max(1.0, deviation + (change - deviation) / 20)
        rates.append(float(f"{previous:.6g}"))
    return rates
