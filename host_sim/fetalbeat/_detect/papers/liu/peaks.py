"""Liu and Li's enhancement of R peaks, and the revision of false and missed ones."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import savgol_filter

from ..common import LONGEST_RR_MS, peak_level, peaks_above, upright
from ..recording import Beats, Floats

ADAPTIVE_THRESHOLDS = np.linspace(0.4, 0.9, 11)
ANOMALY = 0.15


@dataclass(frozen=True)
class Heart:
    """What the threshold method knows of a heart. Times are in ms, levels those of `enhance`."""

    qrs: int
    longest_rr: int
    threshold: float
    weakest: float
    """The lowest peak that the revision takes for a missed beat."""


MOTHER = Heart(qrs=71, longest_rr=1500, threshold=0.8, weakest=0.4)
FETUS = Heart(qrs=31, longest_rr=LONGEST_RR_MS, threshold=0.7, weakest=0.2)


def enhance(lead: Floats, heart: Heart) -> Floats:
    """The logarithm of the height of a parabola fitted around each sample; about 1 at a beat."""
    height = upright(savgol_filter(lead, heart.qrs, 2, deriv=2, mode="nearest"), heart.longest_rr)
    enhanced = np.log1p(height.clip(0) / (np.abs(height).mean() + 1e-30))
    level = peak_level(enhanced, heart.longest_rr)
    return np.asarray(enhanced / np.maximum(level, 0.5 * np.median(level) + 1e-30))


def rr_deviation(beats: Beats) -> float:
    """The SD of the RR intervals, by which the paper compares sequences."""
    return float(np.diff(beats).std()) if len(beats) > 3 else np.inf


def revise(beats: Beats, enhanced: Floats, heart: Heart) -> Beats:
    """Drop peaks between two anomalous intervals, then look for peaks in the long intervals.

    A missed beat is the highest peak near where one is due; none is ever made up.
    """
    if len(beats) < 4:
        return beats
    intervals = np.diff(beats)
    usual = median_filter(intervals, 21, mode="mirror")
    anomalous = np.r_[True, np.abs(intervals / usual - 1) > ANOMALY, True]
    kept = beats[~(anomalous[:-1] & anomalous[1:])]
    if len(kept) < 2:
        return beats
    peaks = peaks_above(enhanced, heart.weakest, 1)
    revised = [int(kept[0])]

    def search(start: int, step: float, stop: float) -> list[int]:
        found, due = [], start + step
        while (stop - due) / step > 0.5:
            first, last = np.searchsorted(peaks, due + np.array([-1, 1]) * ANOMALY * abs(step))
            if first < last:
                found.append(int(peaks[first + enhanced[peaks[first:last]].argmax()]))
                due = found[-1]
            due += step
        return found

    for beat, rr in zip(kept[1:], np.interp(kept[1:], beats[1:], usual), strict=True):
        gap = beat - revised[-1]
        if gap > 1.5 * rr:
            revised += search(revised[-1], gap / round(gap / rr), beat)
        revised.append(int(beat))
    head = search(revised[0], -usual[0], -usual[0] / 2)
    tail = search(revised[-1], usual[-1], len(enhanced) + usual[-1] / 2)
    return np.array([*head[::-1], *revised, *tail], np.int64)
