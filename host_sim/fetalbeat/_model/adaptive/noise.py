"""What is left when the mother is gone, as noise; the twin of noise.c."""

import numpy as np

from ..._core import FRAME
from ..dsp.fixed import Array
from ..dsp.numeric import SILENT, clamp, levels, typical
from ..dsp.solve import factor
from .window import LAGS, TICK, WINDOW, WINDOW_FRAMES, Window

MEMORY_S = 5
SPAN = 10
MOST_Q7 = 4095
FLOOR_Q22 = 12583
BURST = 11


def around(frame_levels: Array, near: int, own: int) -> Array:
    x = np.concatenate([frame_levels[[0, 0]], frame_levels, frame_levels[[-1, -1]]])
    return np.asarray(own * x[2:-2] + near * (x[1:-3] + x[3:-1]) + x[:-4] + x[4:])


class Noise:
    """fb_noise and fb_covariance."""

    def __init__(self, window: Window) -> None:
        self._ar, self._window = window.ar, window
        self._lagged_q22 = window.ar.zeros(LAGS, window.leads, window.leads)
        self._seconds = 0
        self.scale_q15 = self.calm_q7 = self.factor_q13 = window.ar.zeros(0)

    def in_noise_q7(self, x_q19: Array) -> Array:
        return np.asarray(self._ar.sat16(self._ar.round(x_q19 * self.scale_q15, 12)))

    def _measure_leads(self) -> None:
        ar, x_q15 = self._ar, self._window.rows(0, WINDOW)
        x_q15[np.repeat(self._window.lost[:WINDOW_FRAMES], FRAME, axis=0)] = 0
        own = levels(ar, x_q15)
        usual = np.array([typical(lead) for lead in own.T])
        self.scale_q15 = np.where(usual == SILENT, 1, ar.div(5 * 32768, usual))
        calm_q7 = ar.div(128 * BURST * usual, np.maximum(around(own, 2, 3), BURST * usual))
        self.calm_q7 = np.maximum(np.where(own == 0, 0, ar.round(calm_q7**2, 7)), 2)

    def _level_out(self, x_q15: Array) -> Array:
        ar = self._ar
        y_q7 = clamp(ar.round(x_q15 * self.scale_q15, 8), -MOST_Q7, MOST_Q7)
        spans = y_q7.reshape(TICK // SPAN, -1)
        power_q14 = np.maximum(ar.div((spans**2).sum(axis=1), spans.shape[1]), 16384)
        gain_q10 = ar.div(131072, ar.sqrt(power_q14))
        return np.asarray(ar.round(spans * gain_q10[:, None], 10)).reshape(y_q7.shape)

    def _update(self, row: int) -> None:
        y_q7 = self._level_out(self._window.rows(row, TICK))
        sums_q22 = np.array([y_q7[lag:].T @ y_q7[: TICK - lag] for lag in range(LAGS)])
        lost = self._window.lost[row // FRAME : (row + TICK) // FRAME].sum(axis=0)
        sums_q22[0] += np.diag(lost * 16384 * FRAME)
        self._seconds = min(self._seconds + 1, MEMORY_S)
        self._lagged_q22 += self._ar.div(sums_q22 - self._lagged_q22, self._seconds)

    def measure(self) -> None:
        self._measure_leads()
        for row in range(0 if self._window.first else WINDOW - TICK, WINDOW, TICK):
            self._update(row)
        lags = range(LAGS)
        matrix_q22 = np.block([[self._lagged_q22[abs(i - j)] for j in lags] for i in lags])
        matrix_q22 += np.diag(self._ar.floor(matrix_q22.diagonal(), 7) + FLOOR_Q22)
        self.factor_q13 = factor(self._ar, matrix_q22)
