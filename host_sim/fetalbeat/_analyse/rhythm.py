"""Heart rate on a monitor's time base, and the variability of the fetal rhythm."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._core import Signal
from .._detect.result import Result

RATE_HZ = 4
STATES = tuple(state.name.lower() for state in Signal)

RR_MS = (250, 1200)
LONGEST_DRAWN_MS = 1500  # or one long pause would flatten a plot of the intervals
RR_DEPARTURE = 0.2  # a missed, a false or an ectopic beat moves an interval further than this
GOOD, IRREGULAR, OUT_OF_RANGE, BROKEN = range(4)
"""The kinds of an RR interval. Only good ones count for the variability."""

_NEIGHBOURS = 4  # on each side
_EPOCH_S = 3.75
_MIN_DIFFERENCES = 8
_ENOUGH_S = 60
_ENOUGH_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Rhythm:
    fetal_bpm: NDArray[np.float64]
    """At RATE_HZ from time 0; NaN where there is no rate."""
    maternal_bpm: NDArray[np.float64]
    state: NDArray[np.intp]
    """At RATE_HZ, as an index into STATES."""
    kinds: NDArray[np.intp]
    """Of each fetal RR interval."""
    stv_ms: float | None
    rmssd_ms: float | None

    @property
    def good(self) -> NDArray[np.bool_]:
        return np.equal(self.kinds, GOOD)

    @property
    def irregular_percent(self) -> float | None:
        """Of the intervals within unbroken tracking."""
        unbroken = self.kinds[self.kinds != BROKEN]
        enough = len(unbroken) > 2 * _NEIGHBOURS
        return float(100 * np.mean(unbroken == IRREGULAR)) if enough else None


def rhythm(result: Result, samples: int) -> Rhythm:
    ticks = np.arange(ceil(samples / result.fs * RATE_HZ)) * result.fs / RATE_HZ
    state = _states_at(result, ticks)
    fetal, maternal = (
        np.append(np.nan, rows[:, 1])[np.searchsorted(rows[:, 0], ticks, side="right")]
        for rows in (result.fetal_rate, result.maternal_rate)
    )
    fetal[state > STATES.index("tracking")] = np.nan
    maternal[state == STATES.index("no_input")] = np.nan

    beats_ms = result.fetal * 1000 / result.fs
    kinds = interval_kinds(result)
    if median_rate(fetal) is None:
        return Rhythm(fetal, maternal, state, kinds, None, None)
    good = kinds == GOOD
    steps = np.diff(beats_ms, 2)[good[1:] & good[:-1]]
    rmssd = float(np.sqrt(np.mean(steps**2))) if len(steps) >= _MIN_DIFFERENCES else None
    return Rhythm(fetal, maternal, state, kinds, _short_term_variability(beats_ms, good), rmssd)


def median_rate(bpm: NDArray[np.float64]) -> float | None:
    """None unless there is enough of a rate: a few seconds of it do not speak for a record."""
    known = bpm[np.isfinite(bpm)]
    enough = len(known) >= min(_ENOUGH_S * RATE_HZ, _ENOUGH_SHARE * len(bpm))
    return float(np.median(known)) if enough else None


def interval_kinds(result: Result) -> NDArray[np.intp]:
    """For each fetal RR interval. It is broken if the signal was lost between its two beats."""
    rr_ms = np.diff(result.fetal) * 1000 / result.fs
    losses = [at for at, name in result.states if name != "tracking"]
    unbroken = np.diff(np.searchsorted(losses, result.fetal)) == 0
    kinds = np.where((rr_ms < RR_MS[0]) | (rr_ms > RR_MS[1]), OUT_OF_RANGE, GOOD)
    usual_ms = _local_median(rr_ms[unbroken])
    departs = abs(rr_ms[unbroken] - usual_ms) > RR_DEPARTURE * usual_ms
    kinds[np.flatnonzero(unbroken)[departs]] = IRREGULAR
    kinds[~unbroken] = BROKEN
    return kinds


def _local_median(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of each value's neighbours. With itself among them, bigeminy would pass for regular."""
    if len(values) < 2:
        return values
    around = sliding_window_view(np.pad(values, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    return np.asarray(np.median(np.delete(around, _NEIGHBOURS, axis=1), axis=1))


def _states_at(result: Result, positions: NDArray[np.float64]) -> NDArray[np.intp]:
    codes = np.array([0, *(STATES.index(name) for _, name in result.states)], np.intp)
    return codes[np.searchsorted([at for at, _ in result.states], positions, side="right")]


def _short_term_variability(beats_ms: NDArray[np.float64], good: NDArray[np.bool_]) -> float | None:
    """Dawes and Redman's: the mean change of the mean RR from one 1/16 minute to the next."""
    epoch = (beats_ms[1:][good] // (1000 * _EPOCH_S)).astype(np.intp)
    total_ms = np.bincount(epoch, np.diff(beats_ms)[good])
    mean_ms = total_ms / np.maximum(np.bincount(epoch), 1)
    covered = total_ms >= 1000 * _EPOCH_S / 2
    changes = np.abs(np.diff(mean_ms))[covered[1:] & covered[:-1]]
    return float(changes.mean()) if len(changes) >= _MIN_DIFFERENCES else None
