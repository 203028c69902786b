"""Plešinger's derived channels (sections 2.1 to 2.4), at 1 kHz."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..common import peaks_above, windows
from ..recording import Beats, Floats

C1, C2 = 0.5, 1.5
BEFORE_MS, AFTER_MS = 250, 350
NEIGHBOURS = 5
STEP_MS = 4  # of a derivative, to each side
ARM_MS = 12  # of the symmetry test, to each side
MATERNAL_QRS_MS = 100
QRS_START = 0.2  # of the steepest slope
SCORE_PEAK_MS = 100  # the least distance between peaks of CS
UNIQUE = 1.2


def reliable_leads(leads: Floats) -> Beats:
    """The leads whose count of local extremes is near the median count."""
    slopes = (np.sign(np.diff(lead)) for lead in leads)
    counts = np.array([np.count_nonzero(np.diff(slope[slope != 0])) for slope in slopes])
    middle = np.median(counts)
    return np.flatnonzero((counts > C1 * middle) & (counts < C2 * middle))


def _shifted(channels: Floats, by: int) -> Floats:
    return channels.take(np.arange(channels.shape[-1]) + by, axis=-1, mode="clip")


def derivative(channels: Floats) -> Floats:
    """The central difference, per ms."""
    return (_shifted(channels, STEP_MS) - _shifted(channels, -STEP_MS)) / (2 * STEP_MS)


def qrs_starts(fecg: Floats, maternal: Beats) -> Beats:
    """Where each maternal QRS starts: as far before its mark as the median beat's first slope."""
    beat = np.median(windows(fecg, maternal, MATERNAL_QRS_MS, MATERNAL_QRS_MS // 2), axis=1)
    slope = np.linalg.norm(derivative(beat), axis=0)
    return maternal - MATERNAL_QRS_MS + np.argmax(slope >= QRS_START * slope.max())


def correct(channels: Floats, maternal: Beats) -> Floats:
    """Subtract from each maternal beat, given by its QRS's start, the mean of the five nearest."""
    shapes = windows(channels, maternal, BEFORE_MS, AFTER_MS)
    samples = channels.shape[1]
    # Shapes overlap above 100 bpm; they then share the interval in proportion.
    seams = maternal[:-1] + np.diff(maternal) * AFTER_MS // (BEFORE_MS + AFTER_MS)
    starts = np.maximum(maternal - BEFORE_MS, np.r_[0, seams])
    stops = np.minimum(maternal + AFTER_MS, np.r_[seams, samples])
    corrected = channels.copy()
    for i, (beat, start, stop) in enumerate(zip(maternal, starts, stops, strict=True)):
        first = max(0, min(i - NEIGHBOURS // 2, len(maternal) - NEIGHBOURS - 1))
        others = [j for j in range(first, min(first + NEIGHBOURS + 1, len(maternal))) if j != i]
        part = slice(start - beat + BEFORE_MS, stop - beat + BEFORE_MS)
        corrected[:, start:stop] -= shapes[:, others, part].mean(axis=1)
    return corrected


def combined_score(fecg: Floats, corrected: Floats) -> Floats:
    """CS: the summed corrected derivatives, weighted by how symmetric each lead is there."""
    mirror, central, fecg_energy, slope_energy = np.zeros((4, *fecg.shape))
    for arm in range(STEP_MS, ARM_MS + 1, STEP_MS):
        left, right = _shifted(fecg, -arm) - fecg, _shifted(fecg, arm) - fecg
        mirror += (left + right) ** 2
        fecg_energy += 2 * (left**2 + right**2)
        left, right = _shifted(corrected, -arm), _shifted(corrected, arm)
        central += (left - right) ** 2
        slope_energy += 2 * (left**2 + right**2)
    symmetry = mirror * central / (fecg_energy * slope_energy + 1e-60)
    return np.asarray((symmetry * uniform_filter1d(np.abs(corrected), 2 * ARM_MS + 1)).sum(axis=0))


def segments(maternal: Beats, samples: int) -> list[slice]:
    """The stretches between maternal QRS complexes, which are given by their starts."""
    starts, stops = np.r_[0, maternal + MATERNAL_QRS_MS], np.r_[maternal, samples]
    return [slice(a, b) for a, b in zip(starts, stops, strict=True) if b - a > 2 * ARM_MS]


def multichannel_shape(curvature: Floats, score: Floats, between: list[slice]) -> Floats:
    """MS: each lead's mean second derivative at the segments' unique highest peaks of CS."""
    chosen = []
    for segment in between:
        peaks = segment.start + peaks_above(score[segment], 0, SCORE_PEAK_MS)
        peaks = peaks[np.argsort(-score[peaks])]
        if len(peaks) == 1 or (len(peaks) and score[peaks[0]] > UNIQUE * score[peaks[1]]):
            chosen.append(peaks[0])
    return np.asarray(curvature[:, chosen].sum(axis=1) / max(1, len(chosen)))


def shape_response(curvature: Floats, shape: Floats) -> Floats:
    """SR: the summed size of the second derivatives that have the shape's sign."""
    return np.asarray((curvature * np.sign(shape)[:, None]).clip(0).sum(axis=0))
