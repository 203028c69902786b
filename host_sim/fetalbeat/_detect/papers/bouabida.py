"""Bouabida, Hadj Slimane and Bereksi Reguig, "A New Algorithm for Fetal QRS Detection in Abdominal
Recordings", IWBBIO 2014.

FastICA separates the leads. The fetal component is split by empirical mode decomposition. R peaks
come from the sum of its first three modes, through a nonlinear transformation, an amplitude
threshold and a temporal threshold, and each QRS is bounded by that sum's zero crossings.

Left open, and our choice:
- FastICA: symmetric, with the log cosh contrast, seeded, on as many components as the leads' rank.
- Sifting: cubic splines, ten rounds a mode.
- The transformation is the square. The amplitude threshold is 0.35 of the usual squared peak. Five
  temporal ones from 200 to 800 ms are tried, and the most regular series is kept. The square has
  no sign, so R is the nearby peak of the usual polarity.
- Which zero crossings: the nearest to each side of R, or the next if the lobe between them is over
  a fifth of R, and so is a Q or an S wave.

Departures:
- The authors pick the fetal component by eye. We detect peaks in every component and keep the most
  regular series that is out of step with the mother, whose beats are found for that purpose.
  If several components show those beats, we take the one in which they are tallest.
- The paper does not filter DaISy, which is clean. We remove the mains and all below 3 Hz, since
  with few leads each of these would use up a component.
- Everything runs at DaISy's 250 Hz, because what the first three modes hold depends on the rate.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from PyEMD import EMD
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from . import NothingFound
from .common import (
    LONGEST_RR_MS,
    REFRACTORY_MS,
    band_pass,
    comb_notch,
    fetal_series,
    highest_near,
    maternal_beats,
    peak_level,
    peaks_above,
    tallest_fetal_series,
    upright,
)
from .recording import Beats, Floats

FS = 250
BAND_HZ = (3, 110)
QRS_MODES = 3
SIFTINGS = 10
AMPLITUDE_THRESHOLD = 0.35
R_TO_S = 24 * FS // 1000
Q_OR_S = 0.2


@dataclass(frozen=True, eq=False)
class Analysis:
    """The paper's outputs, and the signals of its figures. Positions are samples at 250 Hz."""

    fetal: Beats
    maternal: Beats
    onsets: Beats
    offsets: Beats
    components: Floats
    chosen: int
    """The fetal component."""
    mode_sum: Floats


def analyse(leads: Floats, seed: int = 0) -> Analysis:
    """The whole method, on (leads, samples) at 250 Hz."""
    filtered = band_pass(comb_notch(leads, FS), *BAND_HZ, FS)
    components = separate(filtered, seed)
    maternal = maternal_beats(filtered, FS)
    sums = [modes(component, QRS_MODES).sum(axis=0) for component in components]
    series = [r_peaks(mode_sum, maternal) for mode_sum in sums]
    chosen = tallest_fetal_series(sums, series, maternal, FS)
    onsets, offsets = qrs_bounds(sums[chosen], series[chosen])
    return Analysis(series[chosen], maternal, onsets, offsets, components, chosen, sums[chosen])


def separate(leads: Floats, seed: int) -> Floats:
    """The independent components, each of unit variance."""
    rank = np.linalg.matrix_rank(leads @ leads.T, hermitian=True)
    if rank < 2:
        raise NothingFound("source separation needs at least two different leads")
    with warnings.catch_warnings(), np.errstate(divide="ignore", invalid="ignore"):
        # Two components that are both Gaussian noise never settle, and need not.
        warnings.simplefilter("ignore", ConvergenceWarning)
        return np.asarray(FastICA(rank, random_state=seed).fit_transform(leads.T).T)


def modes(component: Floats, count: int = -1) -> Floats:
    """The first intrinsic mode functions, or all of them."""
    emd = EMD(FIXE=SIFTINGS)
    with np.errstate(divide="ignore", invalid="ignore"):
        emd.emd(component, max_imf=count)
    return np.asarray(emd.imfs)


def r_peaks(mode_sum: Floats, maternal: Beats) -> Beats:
    """Section 4.1, with the temporal threshold that gives the most regular series."""
    squared, signal = mode_sum**2, upright(mode_sum, LONGEST_RR_MS * FS // 1000)
    series = []
    for refractory in (ms * FS // 1000 for ms in REFRACTORY_MS):
        threshold = AMPLITUDE_THRESHOLD * peak_level(squared, 2 * refractory)
        series.append(highest_near(signal, peaks_above(squared, threshold, refractory), R_TO_S))
    return series[fetal_series(series, maternal)]


def qrs_bounds(mode_sum: Floats, peaks: Beats) -> tuple[Beats, Beats]:
    """Section 4.2: the onset and the offset of each complex."""
    starts = np.flatnonzero(np.diff(np.signbit(mode_sum), prepend=not np.signbit(mode_sum[0])))
    heights = np.pad(np.maximum.reduceat(np.abs(mode_sum), starts), 1)  # of each lobe
    lobe = np.searchsorted(starts, peaks, "right") - 1
    q_wave, s_wave = (heights[lobe + side] > Q_OR_S * heights[lobe + 1] for side in (0, 2))
    edges = np.r_[starts, len(mode_sum)]
    return (edges[lobe - q_wave] - 1).clip(0), edges[lobe + 1 + s_wave].clip(0, len(mode_sum) - 1)
