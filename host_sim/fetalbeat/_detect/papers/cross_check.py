"""A second look at the signal, which keeps a method from showing a rate that the fetus lacks.

Every method prefers regular beats, and so can make a steady rhythm out of every other beat, or out
of the beats and the noise between them. Here the mean of its beats becomes a matched filter over
all leads; if it has none, the tallest peaks stand in. The filter's peaks are taken by their height
alone, with no rule of rhythm. This is no part of any paper, and it changes no beat.
"""

import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.signal import oaconvolve, resample_poly

from ..._errors import FetalbeatWarning
from . import NothingFound
from .common import (
    LONGEST_RR_MS,
    REFRACTORY_MS,
    SAME_BEAT_MS,
    band_pass,
    coincide,
    comb_notch,
    in_step,
    maternal_beats,
    peak_level,
    peaks_above,
    principal_component,
    upright,
    windows,
)
from .rates import RATE_INTERVALS, rate_at, rate_rows
from .recording import Beats, Floats

FS = 250
BAND_HZ = (12, 45)  # the fetal QRS, without its T wave
HALF_QRS = 32 * FS // 1000
MATERNAL_BEFORE, MATERNAL_AFTER = 180 * FS // 1000, 100 * FS // 1000
THRESHOLD = 0.5  # halfway between no beat and a usual one
OVER_NOISE = 2.5  # in standard deviations
PASSES = 3  # each makes a purer template from the peaks of the last
SIGNAL_BPM = (40, 290)
AGREEMENT = 0.07
MOST_WITHHELD = 0.2  # of the time with a rate; more is no passing disturbance
MOST_OUTSIDE_S = 3  # without a break; noise keeps a rhythm only for a few beats


def signal_rate(leads: Floats, fs: int, fetal: Beats) -> Floats:
    """Rows of (second, bpm) for whatever in the leads is like the method's fetal beats.

    There is no rate if the peaks keep step with the mother, or while her QRS lies on them or
    halfway between them. They may then be her residue, or every other beat of the fetus.
    """
    notched = comb_notch(resample_poly(leads, FS, fs, axis=1), FS)
    try:
        maternal = maternal_beats(notched, FS)
    except NothingFound:
        return np.empty((0, 2))
    residual = _without_mother(band_pass(notched, *BAND_HZ, FS), maternal)
    beats = fetal * FS // fs if len(fetal) else _tallest(residual)
    for _ in range(PASSES):
        beats = _alike(residual, beats) if len(beats) else beats
    rows = rate_rows(beats, FS, residual.shape[1], SIGNAL_BPM)
    if not len(rows) or in_step(beats, maternal):
        return np.empty((0, 2))
    for places in (beats[1:], (beats[:-1] + beats[1:]) // 2):
        hidden = coincide(places, maternal, SAME_BEAT_MS * FS // 1000)
        masked = sliding_window_view(hidden, RATE_INTERVALS).sum(axis=1) >= RATE_INTERVALS - 1
        rows[np.isin(rows[:, 0], beats[RATE_INTERVALS:][masked]), 1] = np.nan
    return np.asarray(rows / [FS, 1])


def confirmed(name: str, bpm_range: tuple[int, int] | None, own: Floats, signal: Floats) -> Floats:
    """The method's own rates, with NaN for each that the signal's rate does not bear out.

    Both are rows of (second, bpm). It warns if the signal's rate is outside the range that the
    paper sets, or else if much is withheld.
    """
    seen = rate_at(signal, own[:, 0] + SAME_BEAT_MS / 1000)
    bpm = np.where(np.abs(own[:, 1] / seen - 1) <= AGREEMENT, own[:, 1], np.nan)
    low, high = bpm_range or SIGNAL_BPM
    outside = _lasting(signal, (signal[:, 1] < low) | (signal[:, 1] > high))
    given_s = _seconds(own, np.isfinite(own[:, 1]))
    withheld_s = given_s - _seconds(own, np.isfinite(bpm))
    if outside.any():
        outside_s, rates = _seconds(signal, outside), signal[outside, 1]
        _warn(
            f"{name} follows only {low} to {high} bpm, and for {outside_s:.0f} s the signal shows "
            f"about {np.quantile(rates, 0.5, method='lower'):.0f} bpm: do not trust its beats there"
        )
    elif withheld_s > MOST_WITHHELD * given_s:
        _warn(
            f"the signal does not bear out {withheld_s / given_s:.0%} of the fetal rate that "
            f"{name} found: that part is withheld, and its beats may be wrong"
        )
    return bpm


def _warn(message: str) -> None:
    warnings.warn(message, FetalbeatWarning, stacklevel=1)


def _seconds(rows: Floats, which: NDArray[np.bool_]) -> float:
    return float(np.diff(rows[:, 0])[which[:-1]].sum())


def _lasting(rows: Floats, which: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Those of the rows that lie in a run of over MOST_OUTSIDE_S."""
    run = np.cumsum(~which)
    seconds = np.bincount(run, which * np.diff(rows[:, 0], append=rows[-1:, 0]))
    return np.asarray(which & (seconds[run] > MOST_OUTSIDE_S))


def _tallest(residual: Floats) -> Beats:
    """A few peaks of one polarity, from which a template can start."""
    longest_rr = LONGEST_RR_MS * FS // 1000
    return peaks_above(upright(principal_component(residual), longest_rr), 0, longest_rr)


def _alike(residual: Floats, beats: Beats) -> Beats:
    """The peaks of the filter that is matched to the beats' mean."""
    template = windows(residual, beats, HALF_QRS, HALF_QRS).mean(axis=1)
    weights = np.linalg.pinv(np.atleast_2d(np.cov(residual)), 1e-6, hermitian=True) @ template
    match = oaconvolve(residual, weights[:, ::-1], "same", axes=1).sum(axis=0)
    usual = peak_level(match, LONGEST_RR_MS * FS // 1000)
    noise = np.median(np.abs(match)) / 0.6745
    threshold = np.maximum(THRESHOLD * usual, OVER_NOISE * noise)
    return peaks_above(match, threshold, REFRACTORY_MS[0] * FS // 1000)


def _without_mother(leads: Floats, maternal: Beats) -> Floats:
    """Fit each of her beats with its lead's median beat and that one's slope, and subtract it."""
    beats = windows(leads, maternal, MATERNAL_BEFORE, MATERNAL_AFTER)
    usual = np.median(beats, axis=1)
    basis = np.stack([usual, np.gradient(usual, axis=1)], axis=1)
    left = beats - beats @ np.linalg.pinv(basis) @ basis
    residual = np.pad(leads, ((0, 0), (MATERNAL_BEFORE, MATERNAL_AFTER + 1)))
    residual[:, maternal[:, None] + np.arange(left.shape[2])] = left
    return residual[:, MATERNAL_BEFORE : -MATERNAL_AFTER - 1]
