"""What every method needs before its paper begins: live leads without gaps, at the paper's rate."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import resample_poly

from ..._errors import FetalbeatError
from . import NothingFound

Floats = NDArray[np.float64]
Beats = NDArray[np.int64]

MIN_SECONDS = 5  # a maternal template needs a few beats
MAX_MINUTES = 60
MAX_LEAD_MINUTES = 240
MAX_LEADS = 64
MIN_FS, MAX_FS = 125, 8000
MAX_UV = 1e9  # no amplifier gives this; beyond it a sample counts as missing


def check_size(samples: int, leads: int, fs: float) -> None:
    """Refuse a record that these methods cannot hold in memory."""
    if not MIN_FS <= fs <= MAX_FS:
        raise FetalbeatError(f"the sample rate must be {MIN_FS} to {MAX_FS} Hz, not {fs:g}")
    if not 1 <= leads <= MAX_LEADS:
        raise FetalbeatError(
            f"the papers' methods take 1 to {MAX_LEADS} leads as (samples, leads), not {leads}"
        )
    minutes, limit = samples / fs / 60, min(MAX_MINUTES, MAX_LEAD_MINUTES / leads)
    if minutes > limit:
        raise FetalbeatError(
            f"the papers' methods take at most {limit:g} minutes of {leads} leads, "
            f"not {minutes:.1f}: cut the record, or use adaptive or classic"
        )


def as_leads(signal: ArrayLike, fs: float) -> Floats:
    """A checked (leads, samples) copy with NaN for every sample that cannot be used."""
    try:
        array = np.asarray(signal, np.float64)
    except (TypeError, ValueError) as error:
        raise FetalbeatError(f"the signal is not an array of numbers: {error}") from None
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2:
        raise FetalbeatError(f"the signal must be (samples, leads), not of shape {array.shape}")
    check_size(len(array), array.shape[1], fs)
    return np.ascontiguousarray(np.where(np.abs(array) < MAX_UV, array, np.nan).T)


def prepare(leads: Floats, fs: float, paper_fs: int) -> tuple[Floats, float]:
    """The live leads, bridged, centred and resampled; and the exact rate that they now have."""
    if leads.shape[1] < MIN_SECONDS * fs:
        raise NothingFound(f"the record is too short: this method needs {MIN_SECONDS} s")
    time = np.arange(leads.shape[1])
    live = []
    for lead in leads:
        known = ~np.isnan(lead)
        if known.sum() >= MIN_SECONDS * fs and np.ptp(lead[known]) > 1e-9:
            live.append(np.interp(time, time[known], lead[known] - np.median(lead[known])))
    if not live:
        raise NothingFound("every lead is flat or missing")
    ratio = Fraction(paper_fs / fs).limit_denominator(500)
    resampled = resample_poly(live, ratio.numerator, ratio.denominator, axis=1, padtype="edge")
    return resampled, fs * float(ratio)
