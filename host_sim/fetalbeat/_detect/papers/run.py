"""From a caller's signal to a Result, around any of the methods."""

from importlib import import_module

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import maximum_filter1d

from ..._errors import FetalbeatError
from ..result import Result
from . import METHODS, NothingFound
from .recording import Beats, Floats, as_leads, prepare

RATE_INTERVALS = 5
FETAL_BPM = (50, 240)
MATERNAL_BPM = (30, 200)


def run(name: str, signal: ArrayLike, fs: float) -> Result:
    """A method's module has FS, and `analyse(leads, *variant)` that gives `fetal` and `maternal`.

    If the analysis has a `reliability` from 0 to 1, it is the quality of every fetal beat.
    """
    if name not in METHODS:
        raise FetalbeatError(f"unknown method {name!r}: the papers' are {', '.join(METHODS)}")
    leads = as_leads(signal, fs)
    paper, *variant = name.split("-")
    module = import_module(f".{paper}", __package__)
    none = np.empty(0, np.int64)
    present = _present(leads, fs)
    try:
        prepared, inner_fs = prepare(leads, fs, module.FS)
        found = module.analyse(prepared, *variant)
    except NothingFound as reason:
        state = "no_fetus" if present.any() else "no_input"
        return Result(fs, none, none, states=[(0, state)], reason=str(reason))

    def place(beats: Beats) -> Beats:
        at = np.unique(np.rint(beats * (fs / inner_fs)).astype(np.int64).clip(0, len(present) - 1))
        return np.asarray(at[present[at]])

    fetal, maternal = place(found.fetal), place(found.maternal)
    reliability = getattr(found, "reliability", None)
    quality = None if reliability is None else np.full(len(fetal), round(100 * reliability), "u1")
    working = "tracking" if len(fetal) else "no_fetus"
    changes = np.flatnonzero(np.diff(present, prepend=~present[0]))
    return Result(
        fs,
        fetal,
        maternal,
        fetal_quality=quality,
        fetal_rate=rate_rows(fetal, fs, len(present), FETAL_BPM),
        maternal_rate=rate_rows(maternal, fs, len(present), MATERNAL_BPM),
        states=[(int(at), working if present[at] else "no_input") for at in changes],
        reason=None if len(fetal) else "the method found no fetal beats",
    )


def _present(leads: Floats, fs: float) -> NDArray[np.bool_]:
    """Where some lead moves within a quarter of a second."""
    if not leads.size:
        return np.zeros(0, bool)
    moves = (np.abs(np.diff(leads, prepend=leads[:, :1])) > 0).any(axis=0)
    return np.asarray(maximum_filter1d(moves, round(fs / 2)), bool)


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
