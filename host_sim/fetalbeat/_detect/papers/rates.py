"""A heart rate from a method's beats, as rows of (position, bpm), each valid until the next."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .recording import Beats, Floats

RATE_INTERVALS = 5
FETAL_BPM = (50, 240)
MATERNAL_BPM = (30, 200)


def rate_rows(beats: Beats, fs: float, samples: int, bpm_range: tuple[int, int]) -> Floats:
    """(position, bpm) from the median of the last intervals.

    There is no rate where that is out of range, where most of the intervals are over 10 % from
    it, or once a beat is later than the slowest rate allows.
    """
    if len(beats) <= RATE_INTERVALS:
        return np.empty((0, 2))
    recent = sliding_window_view(np.diff(beats), RATE_INTERVALS)
    interval = np.median(recent, axis=1)
    bpm = 60 * fs / interval
    steady = np.median(np.abs(recent / interval[:, None] - 1), axis=1) <= 0.1
    bpm[~steady | (bpm < bpm_range[0]) | (bpm > bpm_range[1])] = np.nan
    at = beats[RATE_INTERVALS:]
    expiry = at + round(60 * fs / bpm_range[0])
    expiry = expiry[expiry < np.append(at[1:], samples)]
    rows = np.column_stack([np.r_[at, expiry], np.r_[bpm, np.full(len(expiry), np.nan)]])
    return rows[np.argsort(rows[:, 0])]


def rate_at(rows: Floats, positions: Floats) -> Floats:
    """The rate that is in force at each position."""
    return np.asarray(np.r_[np.nan, rows[:, 1]][rows[:, 0].searchsorted(positions, "right")])
