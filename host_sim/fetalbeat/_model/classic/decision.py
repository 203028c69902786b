"""Matonia's decision stages DS1, DS1A, DS1B and DS2; the twin of classic_decision.c.

The C looks at its deadlines at every sample. The model does so only before a peak and at the end
of a block, which gives the same beats, because nothing else can happen in between.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..dsp.fixed import Arithmetic, Array, Value

DS1, DS1A, DS1B, DS2 = 1, 2, 3, 4
FETAL_REFRACTORY_MS = 200
LONGEST_RR_MS = 1500
FIRST_LEARNING_MS = 1200
LEARNING_MS = 2000
MOST_DOUBTS = 2
SHAPE, SHIFTS = 12, 5
LARGEST_DF = 1 << 26


class Peak(NamedTuple):
    time_ms: Value
    height: Value


NONE = Peak(0, 0)


class Decision:
    """A `patient` one takes the tallest peak of a refractory period, not the first."""

    def __init__(
        self,
        ar: Arithmetic,
        fs_hz: int,
        kind: int,
        refractory_ms: int = FETAL_REFRACTORY_MS,
        patient: bool = False,
    ) -> None:
        self._ar, self._kind, self._sample_ms = ar, kind, 1000 // fs_hz
        self._refractory_ms, self._patient = refractory_ms, patient
        self._start_ms = 0  # of this block; the model's times count from the first sample
        self._span = (SHAPE + SHIFTS - 1) * fs_hz // 250
        self._df, self._signal = ar.zeros(2), ar.zeros(self._span)
        self._shape = self._held_shape = ar.zeros(SHAPE)
        self._top = self._spare = NONE
        self._beats: list[Peak] = []
        self._beat_ms: Value = -2 * LONGEST_RR_MS
        self._learn_ms: Value = FIRST_LEARNING_MS
        self._predicted: Value = 0
        self._threshold: Value = 0
        self._lowered: Value = 0
        self._tallest: Value = 0
        self._refused: Value = 0
        self._rr_ms: Value = 0
        self._opens_ms: Value = 0
        self._closes_ms: Value = 0
        self._waiting = False
        self._doubts = 0

    def run(self, df: Array, signal: Array) -> list[Peak]:
        """The beats that this block settles, timed from its first sample."""
        count, step_ms = len(df), self._sample_ms
        df = np.concatenate([self._df, np.minimum(np.maximum(df, 0), LARGEST_DF)])
        if self._kind == DS2:
            self._signal = np.concatenate([self._signal[-self._span :], signal])
        self._df, self._beats = df[count:], []
        for n, time_ms, height, valley in self._peaks(df) if count else ():
            now_ms = self._start_ms + (n - 1) * step_ms
            if now_ms - self._beat_ms >= self._refractory_ms:
                self._settle(now_ms, valley)
                if height and now_ms - self._beat_ms >= self._refractory_ms:
                    self._offer(time_ms, height, n)
        beats = [Peak(time_ms - self._start_ms, height) for time_ms, height in self._beats]
        self._start_ms += count * step_ms
        return beats

    def _peaks(self, df: Array) -> Iterable[tuple[int, Value, Value, Value]]:
        """Each peak's sample, time and height, and the lowest value since the last.

        The block's last sample is always among them, with no height unless it is a peak.
        """
        ar, before, middle, after = self._ar, df[:-2], df[1:-1], df[2:]
        is_peak = (middle > before) & (middle >= after)
        ends_on_peak, is_peak[-1] = is_peak[-1], True
        at = is_peak.nonzero()[0]
        valleys = np.minimum.reduceat(middle, np.concatenate([(0,), at[:-1] + 1]))
        before, height, after = before[at], middle[at], after[at]
        if not ends_on_peak:
            before[-1], height[-1], after[-1] = -1, 0, -1
        lean_q2 = ar.div(
            (after - before) * 2 * self._sample_ms, (height - before) + (height - after)
        )
        time_ms = self._start_ms + (at - 1) * self._sample_ms + ar.round(lean_q2, 2)
        return zip(at.tolist(), time_ms.tolist(), height.tolist(), valleys.tolist(), strict=True)

    def _settle(self, now_ms: int, lowest: Value) -> None:
        if self._top.height:
            fallen = not self._patient and lowest < self._threshold
            if not fallen and now_ms - self._top.time_ms < self._refractory_ms:
                return
            self._accept(self._top)
        while self._waiting and now_ms - self._beat_ms > self._closes_ms:
            if self._spare.height:
                self._accept(self._spare)
            else:
                self._waiting, self._beat_ms = False, -2 * LONGEST_RR_MS
                self._doubt()
        while not self._waiting and now_ms >= self._learn_ms:
            self._predict(self._tallest)
            self._tallest = self._rr_ms = 0
            self._learn_ms += LEARNING_MS

    def _offer(self, time_ms: Value, height: Value, n: int) -> None:
        if height > self._tallest:
            self._tallest = height
        if not self._predicted:
            return
        if self._waiting and time_ms - self._beat_ms <= self._opens_ms:
            self._refused = max(self._refused, height)
        elif self._waiting and self._kind == DS2:
            if self._outranks(time_ms, height) and self._hold_shape(n, alike=True):
                self._spare = Peak(time_ms, height)
            elif self._spare.height and time_ms - self._spare.time_ms >= self._refractory_ms:
                self._refused = max(self._refused, height)
        elif height > self._threshold and height > self._top.height:
            self._top = Peak(time_ms, height)
            if self._kind == DS2:
                self._hold_shape(n, alike=False)
        elif self._waiting and height > self._lowered and height > self._spare.height:
            self._spare = Peak(time_ms, height)

    def _outranks(self, time_ms: Value, height: Value) -> bool:
        level = min(10 * height // self._predicted, 10)
        rival = min(10 * self._spare.height // self._predicted, 10)
        if level == 0 or level < rival or height > 4 * self._predicted:
            return False
        due_ms = self._beat_ms + self._rr_ms
        return bool(level > rival or abs(time_ms - due_ms) < abs(self._spare.time_ms - due_ms))

    def _hold_shape(self, n: int, alike: bool) -> bool:
        recent = self._signal[n + 1 : n + 1 + self._span : 4 // self._sample_ms]
        shift = np.correlate(recent, self._shape).argmax() if self._rr_ms else SHIFTS // 2
        best = recent[shift : shift + SHAPE]
        if alike and 3 * abs(best - self._shape).sum() >= 2 * abs(best + self._shape).sum():
            return False
        self._held_shape = best
        return True

    def _accept(self, peak: Peak) -> None:
        ar, rr_ms = self._ar, peak.time_ms - self._beat_ms
        self._beats.append(peak)
        if self._kind == DS2:
            change = self._held_shape - self._shape
            self._shape = self._shape + ar.round(change, 2 if self._rr_ms else 0)
        if self._doubts == MOST_DOUBTS:
            self._doubts = 0
        elif self._waiting or not self._rr_ms or self._kind == DS1A:
            self._rr_ms = rr_ms if rr_ms <= LONGEST_RR_MS else 0
        if 4 * self._refused > 3 * peak.height:
            self._doubt()
        elif self._waiting:
            self._doubts = 0
        self._predict(ar.div(17 * self._predicted + 3 * peak.height, 20))
        self._beat_ms, self._learn_ms = peak.time_ms, peak.time_ms + LEARNING_MS
        self._top = self._spare = NONE
        self._tallest = self._refused = 0
        self._waiting = self._kind != DS1 and self._rr_ms != 0
        if self._kind == DS1A:
            self._closes_ms = ar.floor(7 * self._rr_ms, 2)
        else:
            delta_ms = ar.div(self._rr_ms, 2)
            self._opens_ms = self._rr_ms - ar.round(55 * delta_ms, 7)
            self._closes_ms = self._rr_ms + delta_ms

    def _doubt(self) -> None:
        self._doubts += 1
        if self._doubts == MOST_DOUBTS:
            self._rr_ms = 0

    def _predict(self, height: Value) -> None:
        self._predicted, self._threshold = height, self._ar.div(9 * height, 20)
        self._lowered = self._ar.floor(27 * self._threshold, 6)
