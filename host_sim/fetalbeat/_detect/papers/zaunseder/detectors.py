"""The paper's two fetal QRS detectors, at 1 kHz."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..common import highest_near, peak_level, peaks_above, upright
from ..recording import Beats, Floats

LONGEST_RR_MS = 600
REFRACTORY_MS = 250
SLOPE_MS = 10
SLOPE_THRESHOLD = 0.6
HALF_WINDOW_MS = 250


def slope_detector(fecg: Floats) -> Beats:
    """Method 1: slopes over a threshold that follows the usual steepest slope."""
    slope = np.abs(
        np.r_[np.zeros(SLOPE_MS // 2), fecg[SLOPE_MS:] - fecg[:-SLOPE_MS], np.zeros(SLOPE_MS // 2)]
    )
    steep = peaks_above(slope, SLOPE_THRESHOLD * peak_level(slope, LONGEST_RR_MS), REFRACTORY_MS)
    return np.unique(highest_near(upright(fecg, LONGEST_RR_MS), steep, 2 * SLOPE_MS))


def window_detector(fecg: Floats) -> Beats:
    """Method 2: every sample that is the highest of a window centred on it."""
    signal = upright(fecg, LONGEST_RR_MS)
    return peaks_above(signal, maximum_filter1d(signal, 2 * HALF_WINDOW_MS + 1), HALF_WINDOW_MS)


DETECTORS = {1: slope_detector, 2: window_detector}
