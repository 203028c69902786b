"""The event synchronous canceller, at 1 kHz."""

import numpy as np

from ..common import windows
from ..recording import Beats, Floats

TEMPLATE_BEATS = 15
MAX_GAIN_CHANGE = 0.2
HALF_QRS_MS = 50
MAX_SHIFT_MS = 8
FADE_MS = 20
BEFORE_R = 0.35  # the part of an RR interval that belongs to the beat that ends it


def align(lead: Floats, beats: Beats) -> Beats:
    """Move each beat to where it correlates best with one reference beat, the most typical."""
    complexes = windows(lead, beats, HALF_QRS_MS, HALF_QRS_MS)
    reference = complexes[np.square(complexes - np.median(complexes, axis=0)).sum(axis=1).argmin()]
    reference = reference - reference.mean()
    wide = windows(lead, beats, HALF_QRS_MS + MAX_SHIFT_MS, HALF_QRS_MS + MAX_SHIFT_MS)
    shifts = [np.correlate(beat, reference).argmax() - MAX_SHIFT_MS for beat in wide]
    return np.asarray((beats + shifts).clip(0, len(lead) - 1))


def maternal_ecg(lead: Floats, beats: Beats, seed: int = 0) -> Floats:
    """Scaled copies of the running mean of 15 aligned beats, faded into one another."""
    intervals = np.diff(beats)
    rr = np.median(intervals)
    intervals = np.r_[rr, np.minimum(intervals, 2 * rr), rr]
    befores = (BEFORE_R * intervals[:-1]).astype(int) + FADE_MS // 2
    afters = ((1 - BEFORE_R) * intervals[1:]).astype(int) + FADE_MS // 2
    offsets = np.arange(-befores.max(), afters.max() + 1)
    at = beats[:, None] + offsets
    weights = (np.minimum(offsets + befores[:, None], afters[:, None] - offsets) / FADE_MS).clip(
        0, 1
    )
    weights *= (at >= 0) & (at < len(lead))

    # A beat shorter than the longest is filled up with noise, of the size of the lead's own.
    excerpts = lead.take(at, mode="clip")
    sigma = np.median(np.abs(np.diff(lead))) / 0.954
    excerpts = np.where(
        weights > 0, excerpts, np.random.default_rng(seed).normal(0, sigma, at.shape)
    )

    sums = np.cumsum(np.r_[0 * excerpts[:1], excerpts], axis=0)
    count = min(TEMPLATE_BEATS, len(beats))
    stops = np.maximum(np.arange(len(beats)), count)  # the beats before; at first, the first ones
    templates = (sums[stops] - sums[stops - count]) / count
    qrs = np.abs(offsets) <= HALF_QRS_MS
    gains = (templates * excerpts)[:, qrs].sum(axis=1) / (
        np.square(templates[:, qrs]).sum(axis=1) + 1e-30
    )
    scaled = weights * templates * gains.clip(1 - MAX_GAIN_CHANGE, 1 + MAX_GAIN_CHANGE)[:, None]
    return np.asarray(np.bincount(at.clip(0, len(lead) - 1).ravel(), scaled.ravel(), len(lead)))
