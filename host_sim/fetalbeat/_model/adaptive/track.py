"""One template, followed through the history a frame at a time; the twin of track.c."""

from ..._core import FRAME_MS
from ..dsp.fixed import Value
from ..dsp.numeric import clamp
from ..stream.rate import aged
from .beat_path import Beat, BeatPath
from .heart import FETUS
from .history import HALF_QRS_MS, NO_PHASE, OLDEST
from .matched_filter import Levels, matched_filter
from .mean_beat import MeanBeat
from .whitening import Whitening

TRACK_BEATS = 20
PHASES = 3
BRIEF, MEDIUM, LONG = range(3)
LEAKS_Q10 = (85, 26, 6)
UNDER_MOTHER_Q4 = 52
IN_STEP_MS = 22
IN_STEP_TOLL_Q4 = 32
LEAST_SHARE_Q4 = -8
SAME_BEAT_MS = 40
COMPARED_BEATS = 8


class Track:
    """`behind` is 0 while it is not in use."""

    def __init__(self, whitening: Whitening) -> None:
        self._history = whitening.history
        self._ar = self._history.ar
        self.mean = MeanBeat(self._ar, self._history.leads)
        self.levels = Levels()
        self.most_q8: Value = 0
        self.ahead_q3: Value = 0
        self.rr_ms: Value = 0
        self.start(whitening, -1)

    def start(self, whitening: Whitening, age: int) -> None:
        self.whitening, self.heart = whitening, whitening.heart
        self.evidence_q8: list[Value] = [0] * len(LEAKS_Q10)
        self.path = BeatPath(self._ar, self.heart)
        self.beats: list[Beat] = []
        self._phases_ms: list[Value] = [NO_PHASE] * PHASES
        self.in_step_q8: Value = 0
        self.behind, self.tested = age + 1, 0

    def age(self) -> None:
        if self.behind:
            self.behind = min(self.behind + 1, OLDEST + 1)
            for beat in self.beats:
                beat.ms = aged(beat.ms)

    def credit_q8(self, span: int) -> Value:
        return min(self.evidence_q8[span], self.most_q8) if self.behind else 0

    def is_due(self) -> bool:
        return self.behind > self.heart.delay

    def step(self, learning: bool) -> None:
        self.behind -= 1
        silent = self._history.is_silent(self.behind)
        gained_q4 = self._extend_path(self.behind)
        self.evidence_q8 = [
            old + (0 if silent else 16 * gained_q4) - self._ar.round(old * leak_q10, 10)
            for old, leak_q10 in zip(self.evidence_q8, LEAKS_Q10, strict=True)
        ]
        if (best := self.path.best) and best.rr_ms and not best.former_rr_ms:
            self.rr_ms = best.rr_ms
        self._commit(0 if silent else self.heart.lag_ms, learning)
        self.tested = min(self.tested + learning, 255)

    def refit(self) -> None:
        self._commit(0, False)
        self.mean.forget()
        for beat in self.beats:
            share_q4 = clamp(LEAST_SHARE_Q4 + self._ar.floor(beat.gain_q3, 1), 1, 16)
            self.mean.learn(self.whitening, beat.ms, share_q4)
        self.mean.describe(self.whitening)

    def same_beats(self, other: "Track") -> bool:
        compared = self.beats[-COMPARED_BEATS:]
        shared = sum(any(abs(a.ms - b.ms) <= SAME_BEAT_MS for b in other.beats) for a in compared)
        return 2 * shared > len(compared) + 1

    def _phase_of(self, ms: Value) -> Value:
        return self._history.maternal_phase(ms) if self.heart is FETUS else NO_PHASE

    def _extend_path(self, age: int) -> Value:
        peaks = matched_filter(self.mean, self.levels, self.whitening, age)
        self.path.advance()
        for ms, gain_q4 in peaks:
            phase_ms = self._phase_of(ms - FRAME_MS * age)
            most_q4 = UNDER_MOTHER_Q4 if abs(phase_ms) < HALF_QRS_MS else gain_q4
            self.path.extend(ms, min(gain_q4, most_q4))
        return self.path.settle()

    def _commit(self, lag_ms: int, learning: bool) -> None:
        self.ahead_q3 = 0
        if (best := self.path.best) is None:
            return
        end_ms = -FRAME_MS * self.behind
        times_ms = [end_ms + best.ms]
        for beat in best.recent[:-1]:
            times_ms.append(times_ms[-1] - beat.ms)
        for ms, beat in zip(times_ms[::-1], best.recent[::-1], strict=True):
            follows = not self.beats or ms >= self.beats[-1].ms + self.heart.shortest_ms
            if ms >= end_ms - lag_ms:
                self.ahead_q3 = max(self.ahead_q3, beat.gain_q3)
            elif follows:
                self._add_beat(Beat(ms, beat.gain_q3, beat.cost_q3))
                if learning:
                    self.mean.learn(self.whitening, ms, 16)
                    self.mean.describe(self.whitening)

    def _add_beat(self, beat: Beat) -> None:
        phase_ms = self._phase_of(beat.ms)
        repeated = phase_ms != NO_PHASE and any(
            abs(phase_ms - older_ms) <= IN_STEP_MS for older_ms in self._phases_ms
        )
        self.beats = [*self.beats, beat][-TRACK_BEATS:]
        toll_q4 = self.heart.toll_q4 + repeated * IN_STEP_TOLL_Q4
        self.evidence_q8 = [old - 16 * toll_q4 for old in self.evidence_q8]
        self._phases_ms = [phase_ms, *self._phases_ms[:-1]]
        self.in_step_q8 += self._ar.floor(256 * repeated - self.in_step_q8, 3)
