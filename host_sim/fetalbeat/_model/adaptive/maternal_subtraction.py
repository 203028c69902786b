"""Takes the mother's beats out of the history; the twin of maternal_subtraction.c."""

import math

import numpy as np

from ..._core import FRAME, SAMPLE_MS
from ..dsp.fixed import Array, Value
from ..dsp.numeric import clamp, dither_q12, nearest, ratio_q12, vertex_q8
from ..dsp.vector import correlate, dot
from .history import HISTORY_ROWS, History
from .track import Track

BEFORE, CYCLE, EDGE, REACH = 50, 125, 3, 3
HALF_QRS, HALF_FIT, FADE = 17, 21, 8
QRS, FIT = 2 * HALF_QRS + 1, 2 * HALF_FIT + 1
CYCLE_MEMORY = 16
MOST_SCALE_Q12 = 10240
SCALE_PULL = 16
RIDGE_Q4 = 32
SHY_Q4 = 64
ORDERS = np.array([[0, 1, 0], [-1, 0, 1], [1, -2, 1]])


def holds_cycle(ms: Value) -> bool:
    return REACH + BEFORE - HISTORY_ROWS <= nearest(ms, 2) <= BEFORE - CYCLE - REACH


class Subtraction:
    def __init__(self, history: History) -> None:
        self._ar, self._history = history.ar, history
        self.means_q15 = history.ar.zeros(history.leads, EDGE + CYCLE + EDGE)
        self._beats = [0] * history.leads
        self._turn = self.done_ms = 0
        self._drift_q8: Value = 0

    def start(self, track: Track, lead: int) -> None:
        rows = [nearest(beat.ms, 2) for beat in track.beats if holds_cycle(beat.ms)]
        rows = [row for row in rows if not self._lost_near(row) >> lead & 1]
        cycles = [self._history.rows(row - BEFORE, CYCLE)[:, lead] for row in rows]
        ranked = np.sort(cycles or self._ar.zeros(1, CYCLE), axis=0)
        kept = ranked[1:-1] if len(rows) > 2 else ranked
        self.means_q15[lead, EDGE:-EDGE] = self._ar.div(kept.sum(axis=0), len(kept))
        self._beats[lead], self._drift_q8 = len(rows), 0

    def subtract(self, ms: Value, rr_ms: Value) -> None:
        lost = self._lost_near(nearest(ms, 2))
        heard = [c for c in range(self._history.leads) if not lost >> c & 1]
        row, late_q8, scale_q12 = self._place(nearest(ms, 2), heard)
        start = clamp(self.done_ms // SAMPLE_MS - (row - BEFORE), 0, BEFORE - HALF_FIT)
        span = slice(start, clamp(math.floor(rr_ms / SAMPLE_MS), BEFORE + HALF_FIT + 1, CYCLE))
        for c in heard:
            self._subtract_lead(c, row, late_q8, scale_q12, span)
        self._turn += 1
        self.done_ms = SAMPLE_MS * (row - BEFORE + span.stop)
        self._hold_still(256 * row + late_q8 - 64 * ms)

    def _lost_near(self, row: int) -> int:
        lost = 0
        for age in range((-row - HALF_QRS - 1) // FRAME, (HALF_QRS - row - 1) // FRAME + 1):
            lost |= self._history.lost[age]
        return lost

    def _place(self, row: int, heard: list[int]) -> tuple[int, Value, Value]:
        """The beat's row, how much later than that it is, and its height."""
        ar = self._ar
        match_q12: list[Value] = [0] * (2 * REACH + 1)
        own_q12 = late_q8 = 0
        for c in heard:
            qrs_q15 = self.means_q15[c, EDGE + BEFORE - HALF_QRS :][:QRS]
            seen_q15 = self._history.rows(row - HALF_QRS - REACH, QRS + 2 * REACH)[:, c]
            own, error_q15 = dot(qrs_q15, qrs_q15), seen_q15[REACH:-REACH] - qrs_q15
            misfit = 8 * dot(error_q15, error_q15) + ar.floor(own, 1)
            own_q12 += ratio_q12(ar, own, misfit)
            for i, product in enumerate(np.correlate(seen_q15, qrs_q15).tolist()):
                match_q12[i] += ratio_q12(ar, product, misfit)
        top_q12 = max(match_q12)
        best = REACH if match_q12[REACH] == top_q12 else match_q12.index(top_q12)
        if 0 < best < 2 * REACH:
            late_q8 = vertex_q8(ar, *match_q12[best - 1 : best + 2])
            top_q12 += ar.floor((match_q12[best + 1] - match_q12[best - 1]) * late_q8, 10)
        scale_q12 = ratio_q12(ar, top_q12 + SCALE_PULL, own_q12 + SCALE_PULL)
        return row + best - REACH, late_q8, clamp(scale_q12, 0, MOST_SCALE_Q12)

    def _delayed(self, lead: int, by_q8: Value) -> Array:
        ar = self._ar
        near, far, bend = ar.div(32 * by_q8, 3), ar.div(4 * by_q8, 3), ar.round(by_q8 * by_q8, 5)
        taps_q12: Array = np.array([-far, bend + near, 4096 - 2 * bend, bend - near, far], ar.dtype)
        return correlate(ar, self.means_q15[lead], 1, taps_q12, 12, CYCLE + 2)

    def _fade(self, x_q15: Array) -> None:
        for end in (x_q15[: FADE - 1], x_q15[:-FADE:-1]):
            end[:] = self._ar.round(end * np.arange(1, FADE), 3)

    def _fit(self, beat_q15: Array, error_q15: Array) -> None:
        """`beat_q15` starts one row before the error."""
        ar, misfit = self._ar, dot(error_q15, error_q15) * SHY_Q4
        for order in ORDERS:
            shape_q15 = correlate(ar, beat_q15, 1, order, 0, FIT)
            self._fade(shape_q15)
            power = dot(shape_q15, shape_q15) * RIDGE_Q4 + misfit
            amount_q12 = ratio_q12(ar, 16 * dot(error_q15, shape_q15), power)
            error_q15[:] = ar.sat16(error_q15 - ar.round(amount_q12 * shape_q15, 12))

    def _learn(self, lead: int, seen_q15: Array, beat_q15: Array, span: slice) -> None:
        ar, errors_q15 = self._ar, (seen_q15 - beat_q15)[span]
        size = np.abs(beat_q15[BEFORE - HALF_QRS :][:QRS]).sum()
        beats = self._beats[lead] = min(self._beats[lead] + 1, CYCLE_MEMORY)
        limit = 65535 if beats <= 2 else ar.floor(2 * np.abs(errors_q15).sum() + size, 6)
        steps_q27 = clamp(errors_q15, -limit, limit) * ar.div(4096, beats) + dither_q12(self._turn)
        mean_q15 = self.means_q15[lead, EDGE:][span]
        mean_q15[:] = ar.sat16(mean_q15 + ar.round(steps_q27, 12))

    def _subtract_lead(
        self, lead: int, row: int, late_q8: Value, scale_q12: Value, span: slice
    ) -> None:
        ar, delayed_q15 = self._ar, self._delayed(lead, late_q8)
        beat_q15, x_q15 = delayed_q15[1:-1], self._history.rows(row - BEFORE, CYCLE)[:, lead]
        self._learn(lead, x_q15, beat_q15, span)
        self._fade(beat_q15[span])
        x_q15[span] = ar.sat16(x_q15[span] - ar.round(beat_q15[span] * scale_q12, 12))
        self._fit(delayed_q15[BEFORE - HALF_FIT :], x_q15[BEFORE - HALF_FIT :][:FIT])

    def _hold_still(self, moved_q8: Value) -> None:
        self._drift_q8 += self._ar.round(moved_q8 - self._drift_q8, 3)
        if step := 1 if self._drift_q8 > 256 else -1 if self._drift_q8 < -256 else 0:
            self._drift_q8 -= 256 * step
            self.means_q15[:, EDGE:-EDGE] = np.roll(self.means_q15, step, axis=1)[:, EDGE:-EDGE]
