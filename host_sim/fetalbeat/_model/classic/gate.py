"""How far one lead's beats can be trusted as fetal; the twin of classic_gate.c."""

from ..dsp.fixed import Arithmetic, Value
from ..stream.rate import LONG_AGO_MS, LONGEST_MS, SHORTEST_MS, aged

HELD, PHASES = 12, 3
ONE_Q12 = 4096
DISTRUST_Q12 = 819
FAINTEST = 30
ON_HER_QRS_MS, SAME_PHASE_MS = 50, 12
MOST_IN_A_ROW = 5


class Gate:
    def __init__(self, ar: Arithmetic, by_rhythm: bool) -> None:
        self._ar, self._strictness = ar, 16 if by_rhythm else 8
        self.held: list[tuple[Value, Value]] = []
        """The latest beats' times and qualities."""
        self.score_q12: Value = 0
        self._beat_ms: Value = LONG_AGO_MS
        self._rr_ms: Value = 0
        self._phases_ms: list[Value] = [0] * PHASES
        self._misses = self._echoes = 0
        self._was_echo = False

    def age(self, settled_ms: int) -> None:
        self._beat_ms = aged(self._beat_ms)
        self.held = [(aged(at_ms), quality) for at_ms, quality in self.held]
        if settled_ms - self._beat_ms > LONGEST_MS:
            self.score_q12, self.held = 0, []

    def beat(self, at_ms: Value, quality: Value, phase_ms: Value) -> None:
        ar, rr_ms = self._ar, at_ms - self._beat_ms
        steady_q12 = 0
        if quality >= FAINTEST and SHORTEST_MS <= rr_ms <= LONGEST_MS:
            change_q12 = ar.div(self._strictness * ONE_Q12 * abs(rr_ms - self._rr_ms), rr_ms)
            steady_q12 = max(0, ONE_Q12 - change_q12)
        self.score_q12 += ar.round(steady_q12 - self.score_q12, 4)
        self._misses = 0 if steady_q12 else min(self._misses + 1, MOST_IN_A_ROW)
        recurs = any(abs(phase_ms - before_ms) <= SAME_PHASE_MS for before_ms in self._phases_ms)
        echo = recurs or abs(phase_ms) <= ON_HER_QRS_MS
        if echo:
            self._echoes = min(self._echoes + 1, MOST_IN_A_ROW)
        elif not self._was_echo:
            self._echoes = 0
        self._beat_ms, self._rr_ms, self._was_echo = at_ms, rr_ms, echo
        self._phases_ms = [phase_ms, *self._phases_ms[:-1]]
        if quality >= FAINTEST:
            self.held = [*self.held[1 - HELD :], (at_ms, quality)]
        if MOST_IN_A_ROW in (self._misses, self._echoes):
            self.score_q12, self.held = min(self.score_q12, DISTRUST_Q12), []
