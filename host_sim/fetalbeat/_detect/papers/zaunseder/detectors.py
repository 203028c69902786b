"""The paper's two fetal QRS detectors, at 1 kHz."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..common import (
    LONGEST_RR_MS,
    REFRACTORY_MS,
    fetal_series,
    highest_near,
    peak_level,
    peaks_above,
    tallest_fetal_series,
)
from ..recording import Beats, Floats

FS = 1000
SLOPE_MS = 10
SLOPE_THRESHOLD = 0.6


def slope_detector(fecg: Floats, refractory: int) -> Beats:
    """Method 1: the peaks at slopes over a threshold that follows the usual steepest slope."""
    slope = np.pad(np.abs(fecg[SLOPE_MS:] - fecg[:-SLOPE_MS]), SLOPE_MS // 2)
    steep = peaks_above(slope, SLOPE_THRESHOLD * peak_level(slope, LONGEST_RR_MS), refractory)
    return np.unique(highest_near(fecg, steep, 2 * SLOPE_MS))


def window_detector(fecg: Floats, refractory: int) -> Beats:
    """Method 2: every sample that is the highest within the refractory period to each side."""
    return peaks_above(fecg, maximum_filter1d(fecg, 2 * refractory + 1), refractory)


DETECTORS = {1: slope_detector, 2: window_detector}


def fetal_beats(fecg: Floats, maternal: Beats, detector: int) -> Beats:
    """A detector's beats, with the polarity and the refractory period that suit the signal."""
    series = []
    for signal in (fecg, -fecg):
        tried = [DETECTORS[detector](signal, refractory) for refractory in REFRACTORY_MS]
        series.append(tried[fetal_series(tried, maternal)])
    return series[tallest_fetal_series([fecg, fecg], series, maternal, FS)]
