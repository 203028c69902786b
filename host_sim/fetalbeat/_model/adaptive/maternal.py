"""The mother's beats, from a moving-average detection function; the twin of maternal.c."""

import numpy as np

from ..._core import FRAME
from ..dsp.fixed import Arithmetic, Array
from .path import Rhythm, best_path
from .peaks import find_peaks
from .window import HISTORY, Candidate

STEP = 5
ENVELOPE = HISTORY // STEP
STRETCHES = 5
SPAN = 10
LEAST_LIKENESS_Q12 = 1024
SMOOTH_Q8 = 96
MOST_CONTRAST_Q4 = 160
BEAT_LEVEL_Q10 = 563
RHYTHM = Rhythm(320, 1600, stiffness=5, jump_q6=102, skip_q6=64, break_q6=256)


class Maternal:
    """fb_maternal, for all leads at once."""

    def __init__(self, ar: Arithmetic, leads: int) -> None:
        self._ar = ar
        self._rising = ar.zeros(1, leads)
        self._rectified = ar.zeros(2, leads)
        self.weight_q8 = ar.zeros(leads)
        self.likeness_q12 = ar.zeros(leads)
        self.envelope = ar.zeros(ENVELOPE, leads)

    def frame(self, x_q15: Array, index: int) -> None:
        blocks = x_q15.reshape(FRAME // STEP, STEP, -1)
        rising = np.vstack([self._rising, np.arange(STEP) @ blocks])
        falling = np.arange(STEP, 0, -1) @ blocks
        rectified = np.vstack([self._rectified, self._ar.round(abs(rising[:-1] + falling), 7)])
        at = index * len(blocks)
        self.envelope[at : at + len(blocks)] = rectified[:-2] + rectified[1:-1] + rectified[2:]
        self._rising, self._rectified = rising[-1:], rectified[-2:]

    def _beat_height(self) -> Array:
        tallest = self.envelope.reshape(STRETCHES, ENVELOPE // STRETCHES, -1).max(axis=1)
        return np.asarray(np.sort(tallest, axis=0)[STRETCHES // 2] + 1)

    def _noise_floor(self) -> Array:
        spans = ENVELOPE // SPAN
        sums = self.envelope[: spans * SPAN].reshape(spans, SPAN, -1).sum(axis=1)
        means = self._ar.round(sums * (1024 // SPAN), 10)
        return np.asarray(np.sort(means, axis=0)[spans // 3] + 2)

    def df_q10(self) -> Array:
        ar, height = self._ar, self._beat_height()
        contrast_q4 = np.minimum(ar.div(16 * height, self._noise_floor()), MOST_CONTRAST_Q4)
        merit = ar.floor(contrast_q4 * (self.likeness_q12 + LEAST_LIKENESS_Q12), 12) ** 2
        self.weight_q8 = ar.div(256 * merit, 1 + merit.sum())
        limited = np.minimum(self.envelope, height + ar.floor(height, 2))
        df: Array = ar.floor(limited * ar.div(self.weight_q8 * 65536, height), 14).sum(axis=1)
        df[:-2] = ar.floor((df[:-2] + df[1:-1] + df[2:]) * SMOOTH_Q8, 8)
        return df


def maternal_beats(ar: Arithmetic, df_q10: Array) -> list[Candidate]:
    peaks = find_peaks(ar, df_q10, BEAT_LEVEL_Q10 // 2)
    for peak in peaks:
        peak.ms *= STEP
        peak.gain_q6 = ar.floor(3 * (peak.height - BEAT_LEVEL_Q10), 2)
    return best_path(ar, peaks, RHYTHM)
