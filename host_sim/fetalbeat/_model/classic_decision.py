"""Matonia's decision stages DS1, DS1A, DS1B and DS2; the twin of classic_decision.c.

The C looks at its deadlines at every sample. The model does so only before a peak and at the end
of a block, which gives the same beats, because nothing else can happen in between.
"""

from typing import NamedTuple

import numpy as np

from .arithmetic import Arithmetic, Array, Value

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
        self._df, self._signal = ar.zeros(2), ar.zeros((SHAPE + SHIFTS - 1) * fs_hz // 250)
        self._shape = self._held_shape = ar.zeros(SHAPE)
        self._top = self._spare = NONE
        self._beats: list[Peak] = []
        self._beat_ms: Value = -2 * LONGEST_RR_MS
        self._learn_ms: Value = FIRST_LEARNING_MS
        self._predicted: Value = 0
        self._threshold: Value = 0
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
            signal = np.concatenate([self._signal, signal])
            self._signal = signal[count:]
        self._df, self._beats = df[count:], []
        middle = df[1:-1]
        done = 0
        for n in ((middle > df[:-2]) & (middle >= df[2:])).nonzero()[0].tolist():
            now_ms = self._start_ms + (n - 1) * step_ms
            if now_ms - self._beat_ms < self._refractory_ms:
                continue
            self._settle(now_ms, middle[done : n + 1])
            done = n + 1
            if now_ms - self._beat_ms >= self._refractory_ms:
                before, height, after = df[n : n + 3].tolist()
                lean = self._ar.div((after - before) * 2 * step_ms, 2 * height - before - after)
                recent = signal[n + 1 : n + 1 + len(self._signal) : 4 // step_ms]
                self._offer(Peak(now_ms + self._ar.round(lean, 2), height), recent)
        if done < count:
            self._settle(self._start_ms + (count - 2) * step_ms, middle[done:])
        beats = [Peak(time_ms - self._start_ms, height) for time_ms, height in self._beats]
        self._start_ms += count * step_ms
        return beats

    def _settle(self, now_ms: int, df: Array) -> None:
        if self._top.height:
            fallen = not self._patient and df.min() < self._threshold
            if not fallen and now_ms - self._top.time_ms < self._refractory_ms:
                return
            self._accept(self._top)
        while self._waiting and now_ms - self._beat_ms > self._closes_ms:
            if self._spare.height:
                self._accept(self._spare)
            else:
                self._waiting = False
                self._doubt()
        while not self._waiting and now_ms >= self._learn_ms:
            self._predict(self._tallest)
            self._tallest = self._rr_ms = 0
            self._learn_ms += LEARNING_MS

    def _offer(self, peak: Peak, signal: Array) -> None:
        self._tallest = max(self._tallest, peak.height)
        if not self._predicted:
            return
        if self._waiting and peak.time_ms - self._beat_ms <= self._opens_ms:
            self._refused = max(self._refused, peak.height)
        elif self._waiting and self._kind == DS2:
            if self._outranks(peak):
                shape = self._align(signal)
                if 3 * abs(shape - self._shape).sum() < 2 * abs(shape + self._shape).sum():
                    self._spare, self._held_shape = peak, shape
        elif peak.height > max(self._threshold, self._top.height):
            self._top = peak
            if self._kind == DS2:
                self._held_shape = self._align(signal)
        elif self._waiting and peak.height > max(self._lowered(), self._spare.height):
            self._spare = peak

    def _lowered(self) -> Value:
        return self._ar.floor(27 * self._threshold, 6)

    def _level(self, height: Value) -> int:
        return min(int(10 * height // self._predicted), 10)

    def _outranks(self, peak: Peak) -> bool:
        level, rival = self._level(peak.height), self._level(self._spare.height)
        if level == 0 or level < rival or peak.height > 4 * self._predicted:
            return False
        due_ms = self._beat_ms + self._rr_ms
        return level > rival or abs(peak.time_ms - due_ms) < abs(self._spare.time_ms - due_ms)

    def _align(self, signal: Array) -> Array:
        shift = np.correlate(signal, self._shape).argmax() if self._rr_ms else SHIFTS // 2
        return signal[shift : shift + SHAPE]

    def _accept(self, peak: Peak) -> None:
        ar, rr_ms = self._ar, peak.time_ms - self._beat_ms
        self._beats.append(peak)
        if self._kind == DS2:
            change = self._held_shape - self._shape
            self._shape = self._shape + ar.round(change, 2 if self._rr_ms else 0)
        if self._waiting or not self._rr_ms or self._kind == DS1A:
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
            delta_ms = max(self._rr_ms - 300, 20)
            self._opens_ms = self._rr_ms - ar.round(55 * delta_ms, 7)
            self._closes_ms = self._rr_ms + delta_ms

    def _doubt(self) -> None:
        self._doubts += 1
        if self._doubts == MOST_DOUBTS:
            self._doubts = self._rr_ms = 0

    def _predict(self, height: Value) -> None:
        self._predicted, self._threshold = height, self._ar.div(9 * height, 20)
