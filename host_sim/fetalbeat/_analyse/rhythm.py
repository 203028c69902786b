"""Heart rate on a monitor's time base, and the variability of the fetal rhythm."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from .._core import Signal
from .._detect.result import Result

RATE_HZ = 4
STATES = tuple(state.name.lower() for state in Signal)

_RR_MS = (250, 1200)
_RR_NEIGHBOURS = 9
_RR_DEPARTURE = 0.2  # a missed or a false beat moves an interval further than this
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
    good: NDArray[np.bool_]
    """For each fetal RR interval, whether it counts for the variability."""
    stv_ms: float | None
    rmssd_ms: float | None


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
    good = _good_intervals(result)
    if median_rate(fetal) is None:
        return Rhythm(fetal, maternal, state, good, None, None)
    steps = np.diff(beats_ms, 2)[good[1:] & good[:-1]]
    rmssd = float(np.sqrt(np.mean(steps**2))) if len(steps) >= _MIN_DIFFERENCES else None
    return Rhythm(fetal, maternal, state, good, _short_term_variability(beats_ms, good), rmssd)


def median_rate(bpm: NDArray[np.float64]) -> float | None:
    """None unless there is enough of a rate: a few seconds of it do not speak for a record."""
    known = bpm[np.isfinite(bpm)]
    enough = len(known) >= min(_ENOUGH_S * RATE_HZ, _ENOUGH_SHARE * len(bpm))
    return float(np.median(known)) if enough else None


def _states_at(result: Result, positions: NDArray[np.float64]) -> NDArray[np.intp]:
    codes = np.array([0, *(STATES.index(name) for _, name in result.states)], np.intp)
    return codes[np.searchsorted([at for at, _ in result.states], positions, side="right")]


def _good_intervals(result: Result) -> NDArray[np.bool_]:
    """Possible, like their neighbours, and with no loss of signal between their two beats."""
    rr_ms = np.diff(result.fetal) * 1000 / result.fs
    usual_ms = median_filter(rr_ms, _RR_NEIGHBOURS, mode="mirror")
    losses = [at for at, name in result.states if name != "tracking"]
    unbroken = np.diff(np.searchsorted(losses, result.fetal)) == 0
    possible = (rr_ms >= _RR_MS[0]) & (rr_ms <= _RR_MS[1])
    return np.asarray(unbroken & possible & (abs(rr_ms - usual_ms) <= _RR_DEPARTURE * usual_ms))


def _short_term_variability(beats_ms: NDArray[np.float64], good: NDArray[np.bool_]) -> float | None:
    """Dawes and Redman's: the mean change of the mean RR from one 1/16 minute to the next."""
    epoch = (beats_ms[1:][good] // (1000 * _EPOCH_S)).astype(np.intp)
    total_ms = np.bincount(epoch, np.diff(beats_ms)[good])
    mean_ms = total_ms / np.maximum(np.bincount(epoch), 1)
    covered = total_ms >= 1000 * _EPOCH_S / 2
    changes = np.abs(np.diff(mean_ms))[covered[1:] & covered[:-1]]
    return float(changes.mean()) if len(changes) >= _MIN_DIFFERENCES else None
