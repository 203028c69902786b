"""Removes the mother's beats from the history; the twin of cancel.c, for all leads at once."""

import numpy as np

from ..._core import FRAME
from ..dsp.fixed import Array, Value
from ..dsp.numeric import clamp, normalise, ratio_q12
from ..dsp.vector import dot
from .maternal import Maternal
from .peaks import vertex_q8
from .window import LAGS, WINDOW, Window, nearest_row

BEFORE, BEAT, REACH, EDGE, FITS = 50, 150, 8, 3, 3
READY_ROW = WINDOW + BEFORE + REACH + LAGS // 2
HALF_QRS, HALF_FIT = 17, 21
QRS = slice(BEFORE - HALF_QRS, BEFORE + HALF_QRS + 1)
FIT = slice(BEFORE - HALF_FIT, BEFORE + HALF_FIT + 1)
FADE_Q3 = np.minimum(HALF_FIT + 1 - abs(np.arange(-HALF_FIT, HALF_FIT + 1)), 8)[:, None]
MEMORY = 16
PASSES = 3
MOST_MISFITS = 3
SHRINK_Q8 = 128
FIRST_USUAL_Q12 = 205
LEAST_LIMIT_Q12 = 8


class Cancel:
    """fb_cancel, with an fb_cancel_lead in each column."""

    def __init__(self, window: Window, maternal: Maternal) -> None:
        self._ar, self._window, self._maternal = window.ar, window, maternal
        self._padded_q19 = window.ar.zeros(EDGE + BEAT + EDGE, window.leads)
        self._template_q19 = self._padded_q19[EDGE:-EDGE]
        self._usual_q12 = window.ar.zeros(FITS, window.leads)
        self._beats = [0] * window.leads
        self._misfits = [0] * window.leads
        self._drift_q8: Value = 0
        self.done = 0
        self.centre_ms: Value = 0
        self.sharp_q12: Value = 0
        self.likeness_q12: Value = 0

    def height_q19(self) -> Array:
        return np.asarray(abs(self._template_q19[QRS]).max(axis=0))

    def _matched_taps(self) -> Array:
        ar, qrs_q19 = self._ar, self._template_q19[QRS]
        top_q19 = self.height_q19() + 256
        share, _ = normalise(ar, ar.div(self._maternal.weight_q8 * 2**22, top_q19), 8)
        return np.asarray(ar.round(qrs_q19 * ar.div(share * 2**19, top_q19), 19))

    def _describe(self, taps: Array) -> None:
        ar, energy = self._ar, (taps**2).sum(axis=1)
        total, moment = energy.sum().item(), dot(energy, np.arange(-HALF_QRS, HALF_QRS + 1))
        self.centre_ms = ar.round(ratio_q12(ar, moment, 4 * total), 8)
        self.sharp_q12 = ratio_q12(ar, (np.diff(taps, axis=0) ** 2).sum().item(), total)

    def _align_q8(self, taps: Array, row: int) -> Value:
        starts = range(row - REACH - HALF_QRS, row + REACH - HALF_QRS + 1)
        wide = np.array([np.vdot(self._window.rows(start, len(taps)), taps) for start in starts])
        match = normalise(self._ar, wide, 14)[0].tolist()
        best = REACH if match[REACH] == max(match) else match.index(max(match))
        between_q8 = vertex_q8(self._ar, *match[best - 1 : best + 2]) if best % (2 * REACH) else 0
        return (row - REACH + best) * 256 + between_q8

    def _restart(self, c: int, beats: int) -> None:
        self._beats[c], self._misfits[c] = min(beats, MEMORY), 0
        self._usual_q12[:, c] = FIRST_USUAL_Q12

    def start(self, rows: list[int]) -> list[int]:
        for again in range(PASSES):
            if again:
                taps = self._matched_taps()
                aligned = [nearest_row(self._align_q8(taps, row), 256) for row in rows]
                rows = [clamp(row, 0, READY_ROW - 1) for row in aligned]
            beats = np.sort([self._window.rows(row - BEFORE, BEAT) for row in rows], axis=0)
            beats = beats[1:-1] if len(rows) > 2 else beats
            self._template_q19[:] = self._ar.div(16 * beats.sum(axis=0), len(beats))
        for c in range(self._window.leads):
            self._restart(c, len(rows))
        return rows

    def _delay(self, by_q8: Value) -> Array:
        ar, t = self._ar, self._padded_q19
        near_q10, far_q10, bend_q10 = ar.div(8 * by_q8, 3), ar.div(by_q8, 3), ar.round(by_q8**2, 7)
        sum_q29 = (
            (1024 - 2 * bend_q10) * t[2:-2]
            + (bend_q10 + near_q10) * t[1:-3]
            + (bend_q10 - near_q10) * t[3:-1]
            + far_q10 * (t[4:] - t[:-4])
        )
        return np.asarray(ar.sat16(ar.round(sum_q29, 14)))

    def _fit(self, delayed_q15: Array, error_q15: Array) -> None:
        ar = self._ar
        before, beat, after = delayed_q15[:-2][FIT], delayed_q15[1:-1][FIT], delayed_q15[2:][FIT]
        for i, value in enumerate((beat, after - before, after + before - 2 * beat)):
            shapes_q15 = ar.round(ar.sat16(value) * FADE_Q3, 3)
            pairs = zip(error_q15[FIT].T, shapes_q15.T, strict=True)
            amount_q12 = np.array([ratio_q12(ar, dot(e, s), dot(s, s)) for e, s in pairs])
            limit_q12 = 2 * self._usual_q12[i] + LEAST_LIMIT_Q12
            amount_q12 = clamp(ar.round(amount_q12 * SHRINK_Q8, 8), -limit_q12, limit_q12)
            self._usual_q12[i] += ar.round(abs(amount_q12) - self._usual_q12[i], 3)
            error_q15[FIT] = ar.sat16(error_q15[FIT] - ar.round(amount_q12 * shapes_q15, 12))

    def _learn(self, c: int, beat_q15: Array, error_q15: Array, span: slice) -> None:
        ar = self._ar
        every, inside = abs(error_q15[span]).sum(), abs(error_q15[QRS]).sum()
        size = abs(beat_q15[QRS]).sum()
        self._misfits[c] = self._misfits[c] + 1 if 2 * inside > max(size, every) else 0
        harmful = every > 2 * abs(error_q15[span] + beat_q15[span]).sum()
        if harmful or self._misfits[c] == MOST_MISFITS or self._beats[c] == 0:
            self._restart(c, 0)
        self._beats[c] = min(self._beats[c] + 1, MEMORY)
        limit = 32767 if self._beats[c] <= 2 else ar.floor(every, 6) + ar.floor(size, 6)
        step_q29 = clamp(error_q15[span], -limit, limit) * ar.div(16384, self._beats[c])
        moved_q19 = self._template_q19[span, c] + ar.round(step_q29, 10)
        self._template_q19[span, c] = clamp(moved_q19, -16 * 32768, 16 * 32767)

    def _hold_still(self, moved_q8: Value) -> None:
        drift_q8 = self._drift_q8 + self._ar.round(moved_q8 - self._drift_q8, 4)
        step = 1 if drift_q8 > 3 * 256 else -1 if drift_q8 < -3 * 256 else 0
        self._drift_q8 = drift_q8 - step * 256
        self._template_q19[:] = self._padded_q19[EDGE - step : EDGE - step + BEAT].copy()

    def beat(self, row: int, following: int) -> Value:
        ar, window, maternal = self._ar, self._window, self._maternal
        taps = self._matched_taps()
        self._describe(taps)
        at_q8 = self._align_q8(taps, row)
        at = nearest_row(at_q8, 256)
        start = at - BEFORE
        span = slice(max(self.done - start, 0), clamp(following - at, FIT.stop, BEAT))
        lost = window.lost[max(start, 0) // FRAME : -(-(start + span.stop) // FRAME)].any(axis=0)
        x_q15, delayed_q15 = window.rows(start, BEAT), self._delay(at_q8 - at * 256)
        beat_q15 = delayed_q15[1:-1]
        error_q15 = ar.sat16(x_q15 - beat_q15)
        explained, left = (beat_q15[QRS] ** 2).sum(axis=0), (error_q15[QRS] ** 2).sum(axis=0)
        pairs = zip(explained.tolist(), left.tolist(), strict=True)
        likeness_q12: Array = np.array([ratio_q12(ar, a, a + b) for a, b in pairs], ar.dtype)
        for c in [] if window.first else np.flatnonzero(~lost).tolist():
            self._learn(c, beat_q15[:, c], error_q15[:, c], span)
        self._fit(delayed_q15, error_q15)
        x_q15[span] = error_q15[span]
        maternal.likeness_q12 += ar.round(likeness_q12 - maternal.likeness_q12, 2)
        self.done = start + span.stop
        self.likeness_q12 = ar.round(dot(maternal.weight_q8, likeness_q12), 8)
        self._hold_still(at_q8 - row * 256)
        return ar.round(at_q8, 6)
