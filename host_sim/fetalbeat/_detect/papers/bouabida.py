"""Bouabida, Hadj Slimane and Bereksi Reguig, "A New Algorithm for Fetal QRS Detection in Abdominal
Recordings", IWBBIO 2014.

FastICA separates the leads. The fetal component is split by empirical mode decomposition. R peaks
come from the sum of its first three modes, through a nonlinear transformation, an amplitude
threshold and a temporal threshold, and each QRS is bounded by that sum's zero crossings.

Left open, and our choice:
- FastICA: symmetric, with the log cosh contrast, seeded, on as many components as the leads' rank.
- Sifting: cubic splines, ten rounds a mode.
- The transformation is the square. The amplitude threshold is 0.35 of the usual squared peak, and
  the temporal one 250 ms. The square has no sign, so R is the nearby peak of the usual polarity.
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
    band_pass,
    coincide,
    comb_notch,
    fetal_series,
    highest_near,
    maternal_beats,
    peak_level,
    peaks_above,
    upright,
)
from .recording import Beats, Floats

FS = 250
BAND_HZ = (3, 110)
QRS_MODES = 3
SIFTINGS = 10
AMPLITUDE_THRESHOLD = 0.35
TEMPORAL_THRESHOLD = 250 * FS // 1000
R_TO_S = 24 * FS // 1000
Q_OR_S = 0.2
SAME_BEAT = 50 * FS // 1000
SAME_SERIES = 0.95  # the share of their beats that two series of one heart have in common
LONGEST_RR = 600 * FS // 1000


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
    series = [r_peaks(mode_sum) for mode_sum in sums]
    chosen = fetal_component(sums, series, maternal)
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


def fetal_component(sums: list[Floats], series: list[Beats], maternal: Beats) -> int:
    """A heart can fill several components: of those with the fetal beats, the clearest."""
    fetal = series[fetal_series(series, maternal)]
    same = [
        i
        for i, beats in enumerate(series)
        if 2 * coincide(beats, fetal, SAME_BEAT).sum() >= SAME_SERIES * (len(beats) + len(fetal))
    ]
    return max(same, key=lambda i: np.abs(sums[i][series[i]]).sum())


def r_peaks(mode_sum: Floats) -> Beats:
    """Section 4.1."""
    squared = mode_sum**2
    threshold = AMPLITUDE_THRESHOLD * peak_level(squared, LONGEST_RR)
    peaks = peaks_above(squared, threshold, TEMPORAL_THRESHOLD)
    return highest_near(upright(mode_sum, LONGEST_RR), peaks, R_TO_S)


def qrs_bounds(mode_sum: Floats, peaks: Beats) -> tuple[Beats, Beats]:
    """Section 4.2: the onset and the offset of each complex."""
    starts = np.flatnonzero(np.diff(np.signbit(mode_sum), prepend=not np.signbit(mode_sum[0])))
    heights = np.pad(np.maximum.reduceat(np.abs(mode_sum), starts), 1)  # of each lobe
    lobe = np.searchsorted(starts, peaks, "right") - 1
    q_wave, s_wave = (heights[lobe + side] > Q_OR_S * heights[lobe + 1] for side in (0, 2))
    edges = np.r_[starts, len(mode_sum)]
    return (edges[lobe - q_wave] - 1).clip(0), edges[lobe + 1 + s_wave].clip(0, len(mode_sum) - 1)
