"""Liu and Li's step 1: wavelet filters and sample entropy, at 1 kHz."""

import numpy as np
import pywt
from scipy.spatial.distance import pdist

from ..recording import Floats

FS = 1000
WAVELET = "coif3"
BELOW_8_HZ, BELOW_1_HZ = 6, 9  # the level whose approximation is that band
NOISE_LEVELS = 4
EPISODE = 10 * FS
ENTROPY_PATTERNS = 500
ENTROPY_LAG = 4


def detrend(leads: Floats, level: int) -> Floats:
    """Remove the wavelet approximation at `level`: 0 to 500 / 2**level Hz."""
    samples = leads.shape[-1]
    shortest = pywt.Wavelet(WAVELET).dec_len << level
    padded = np.pad(leads, ((0, 0), (0, max(0, shortest - samples))), "symmetric")
    trend, *details = pywt.wavedec(padded, WAVELET, level=level)
    return np.asarray(pywt.waverec([0 * trend, *details], WAVELET)[:, :samples])


def denoise(leads: Floats) -> Floats:
    """Soft-threshold the finest details at the universal threshold of the finest level's noise."""
    samples = leads.shape[-1]
    rest, *details = pywt.wavedec(leads, WAVELET, level=NOISE_LEVELS)
    sigma = np.median(np.abs(details[-1]), axis=1, keepdims=True) / 0.6745
    threshold = sigma * np.sqrt(2 * np.log(samples))
    details = [detail - detail.clip(-threshold, threshold) for detail in details]
    return np.asarray(pywt.waverec([rest, *details], WAVELET)[:, :samples])


def sample_entropy(episode: Floats) -> float:
    """SampEn with m = 2 and r = 0.2 SD, from patterns spread evenly over the episode."""
    starts = np.linspace(0, len(episode) - 1 - 2 * ENTROPY_LAG, ENTROPY_PATTERNS).astype(int)
    patterns = episode[starts[:, None] + ENTROPY_LAG * np.arange(3)]
    short, long = (
        np.count_nonzero(pdist(patterns[:, :m], "chebyshev") < 0.2 * episode.std()) for m in (2, 3)
    )
    return float(np.log(short / long)) if long else np.inf


def lead_entropy(lead: Floats) -> float:
    """The mean sample entropy of the lead's 10 s episodes; infinite if all are flat."""
    values = np.array([*map(sample_entropy, np.array_split(lead, max(1, len(lead) // EPISODE)))])
    values = values[np.isfinite(values)]
    return float(values.mean()) if len(values) else np.inf
