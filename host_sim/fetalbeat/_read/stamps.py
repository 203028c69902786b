"""The sampling period, and where the time jumps, from stamps that are rounded, late or damaged.

A stamp's lateness is its time in periods less its sample's number. A host that stalls makes it
rise and come down again, and a damaged stamp stands alone. Only lost rows raise it for good.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._errors import FetalbeatError
from .content import known
from .source import Block

Rows = NDArray[np.intp]

_CATCH_UP_STAMPS = 30_000  # a host has made up for a stall within these
_LEVEL_STAMPS = 50  # are averaged on either side of a jump, to size it
_ENOUGH_STAMPS = 10**5  # where there is no jump to be found
_LONGEST_JUMP = 1e10
_FEW_JUMPS = 8
_WRONG_ROWS = 1000  # a jump this near to a step back only undoes it
_NO_ADVANCE = "the times do not advance"


class NoRate(FetalbeatError):
    """The times are of no use."""


@dataclass(frozen=True)
class Fit:
    period: float
    """In the unit of the stamps, as is `error`."""
    error: float
    """How far any stamp that is not late lies from the even grid."""
    doubt: float
    """The period's uncertainty, as a part of it."""
    jumps: list[tuple[int, int, float]]
    """The first and the last row ahead of which time was skipped, and how many periods."""
    setbacks: list[tuple[int, float]]
    """The rows at which the clock was set back, and by how much."""


class Stamps:
    """Of rows that were stamped together only the last is on time, so only those are kept."""

    def __init__(self, times: Block) -> None:
        rows = np.flatnonzero(known(times))
        times = times[rows] - (np.median(times[rows[:99]]) if len(rows) else 0)
        steps = np.diff(times)
        ahead = steps[steps > 1e-30]
        if not len(ahead):
            raise NoRate(_NO_ADVANCE)
        least = 0.4 * _usual_step(steps)
        kept = np.flatnonzero(np.append(np.abs(steps) > least, steps[-1] > least))
        if steps.max() < 1.5 * steps.min():
            kept = kept[:: 1 + len(kept) // _ENOUGH_STAMPS]
        if len(kept) < 2:
            raise NoRate("the times are too coarse to give a rate")
        self.rows: Rows = rows[kept]
        self._next_rows: Rows = rows[np.minimum(kept + 1, len(rows) - 1)]
        self._times = times[kept]
        self._tick = 10.0 ** np.floor(np.log10(np.quantile(ahead, 0.01)) + 1e-3)
        spacings = np.diff(self.rows)
        self._burst = int(np.median(spacings))
        self._packet = self._burst if np.mean(spacings == self._burst) > 0.8 else 1

    def first_period(self, samples: Rows) -> float:
        """Over the longest distance at which most stamps still agree, as none was lost between."""
        spans, counts = np.diff(self._times), np.diff(samples)
        period = float(np.median(spans / counts))
        if not period > 1e-30:
            raise NoRate(_NO_ADVANCE)
        errors = spans - period * counts
        small = errors[errors < max(1.1 * self._tick, 0.6 * self._burst * period)]
        noise = max(np.quantile(small, 0.88), -np.quantile(errors, 0.02), 0.01 * period)
        for lag in 2 ** np.arange(1, min(10, int(np.log2(len(samples))))):
            counts = samples[lag:] - samples[:-lag]
            slopes = np.sort(((self._times[lag:] - self._times[:-lag]) / counts)[:_ENOUGH_STAMPS])
            half = len(slopes) // 2
            widths = slopes[half:] - slopes[: len(slopes) - half]
            densest = float(slopes[widths.argmin() :][: half + 1].mean())
            if max(widths.min(), abs(densest - period) / 2) * np.median(counts) > 3 * noise:
                break
            period = densest
        if not period > 1e-30:
            raise NoRate(_NO_ADVANCE)
        return period

    def lateness(self, samples: Rows, period: float) -> tuple[Block, float]:
        """Without the stamps that stand alone; and its noise."""
        from scipy.ndimage import median_filter

        late = self._times / period - samples
        steps = np.diff(late)
        noise = 1.05 * float(np.median(np.abs(steps - np.median(steps))))
        return median_filter(late, 15 if self._burst == 1 else 5, mode="mirror"), noise

    def fit(self, samples: Rows, period: float, wraps: list[float]) -> Fit:
        """`samples` are the numbers of `rows`; a clock may start again after any of `wraps`."""
        for least_break in (0.3, 2, 2):  # at first, a wrong period may hide a small jump
            late, noise = self.lateness(samples, period)
            times = (late + samples) * period
            possible = [wrap for wrap in wraps if np.ptp(times) < wrap + (1 + 4 * noise) * period]
            setbacks = self._unwrap(late, samples, period, 1 + 4 * noise, possible)
            timely, jumps, sizes = self._jumps(late, noise)
            breaks = np.abs(np.diff(late[timely])) > least_break + 4 * noise
            breaks |= np.diff(times[timely]) < -4 * noise * period
            breaks[jumps] = True
            period, error, doubt = _line(samples[timely], times[timely], breaks, period, noise)
        if self._packet > 1:  # from one stamp to another, whole packets were sent
            came = np.diff(samples[timely])[jumps]
            whole = np.rint((came + sizes) / self._packet) * self._packet - came
            sizes = np.where(np.abs(sizes - whole) < 1 + 10 * noise, whole, sizes).clip(0)
        firsts, lasts = self._next_rows[timely[jumps]], self.rows[timely[jumps + 1]]
        for row, back in setbacks:  # stamps that were wrong for a while, or rows out of order
            owed = back / period
            for at in range(*np.searchsorted(firsts, [row - _WRONG_ROWS, row + _WRONG_ROWS])):
                left = sizes[at] - owed
                sizes[at] = left if not owed or left > self._burst + 4 * noise else 0
                owed = max(-left, 0)
        found = zip(firsts.tolist(), lasts.tolist(), sizes.tolist(), strict=True)
        return Fit(period, error, doubt, [jump for jump in found if jump[2] > 0], setbacks)

    def _unwrap(
        self, late: Block, samples: Rows, period: float, margin: float, wraps: list[float]
    ) -> list[tuple[int, float]]:
        """Take out of `late` each step back in time, and return those that are no wrap."""
        steps, mends, setbacks = np.diff(late), np.zeros(len(late)), []
        for at in np.flatnonzero(steps + np.diff(samples) < -margin):
            back = -steps[at] * period
            wrap = next((w for w in wraps if -margin * period <= w - back < 0.03 * w), None)
            mends[at + 1] = (wrap or back) / period
            if wrap is None:
                setbacks.append((int(self._next_rows[at]), float(back)))
        late += np.cumsum(mends)
        return setbacks

    def _jumps(self, late: Block, noise: float) -> tuple[Rows, Rows, Block]:
        """The stamps that are not late; which of those a jump follows; and the jumps' sizes."""
        from scipy.ndimage import minimum_filter1d

        reach = _CATCH_UP_STAMPS // self._burst // 2 + 1
        floor = minimum_filter1d(late, 2 * reach + 1, mode="nearest", origin=-reach)
        least = 0.6 if self._burst == 1 else 1.5
        timely = np.flatnonzero(late - floor <= least + 4 * noise)
        if len(timely) < len(late) / 2:  # the period is still too long
            timely = np.arange(len(late))
        jumps = np.flatnonzero(np.diff(floor[timely]) > least / 2)  # the median smears a step
        # A clock may be set by years, so each step is summed only as far as a gap can be long.
        steps = np.diff(late[timely], prepend=late[0]).clip(-_LONGEST_JUMP, _LONGEST_JUMP)
        sums = np.append(0, np.cumsum(np.cumsum(steps)))
        while True:
            edges = np.concatenate([[0], jumps + 1, [len(timely)]])
            at, counts = edges[1:-1], np.minimum(np.diff(edges), _LEVEL_STAMPS)
            before, after = counts[:-1], counts[1:]
            sizes = (sums[at + after] - sums[at]) / after - (sums[at] - sums[at - before]) / before
            excess = sizes - np.maximum(least, 6 * noise * np.sqrt(1 / before + 1 / after))
            if counts[-1] < _LEVEL_STAMPS / 3:  # the last stamps had no time to catch up
                excess[-1:] -= np.quantile(late - floor, 0.9) + 3 * noise
            # Drop the weakest first, as a false jump makes a true one beside it less sure.
            beside = np.concatenate([[np.inf], excess, [np.inf]])
            false = (excess < 0) & (excess <= beside[:-2]) & (excess <= beside[2:])
            if not false.any():
                return timely, jumps, sizes
            jumps = jumps[~false]


def _usual_step(steps: Block) -> float:
    """From one burst of rows to the next, if most of the time passes there; else between rows."""
    ahead = np.sort(steps[steps > 1e-30])
    mean = steps.clip(0, 3 * ahead[int(0.99 * (len(ahead) - 1))]).mean()
    ahead = ahead.clip(0, ahead[max(len(ahead) - _FEW_JUMPS - len(ahead) // 1000, len(ahead) // 2)])
    elapsed = np.cumsum(ahead)
    return float(max(mean, ahead[np.searchsorted(elapsed, 0.2 * elapsed[-1])]))


def _line(
    samples: Rows, times: Block, breaks: NDArray[np.bool_], period: float, noise: float
) -> tuple[float, float, float]:
    """The period that fits every unbroken stretch, the largest error, and the period's doubt."""
    stretch = np.append(0, np.cumsum(breaks))
    sizes = np.bincount(stretch)
    x, y = (one - (np.bincount(stretch, one) / sizes)[stretch] for one in (samples, times))
    if not x @ y > 0:
        return period, 0.0, 0.0
    period = float(x @ y / (x @ x))
    error = float(np.abs(y - period * x).max())
    return period, error, max(error / period / np.abs(x).max(), 4 * noise / np.sqrt(x @ x))
