"""The likeliest train of beats through a matched filter's peaks; the twin of beat_path.c."""

from dataclasses import dataclass

from ..._core import FRAME_MS
from ..dsp.fixed import Arithmetic, Value
from ..dsp.numeric import clamp, log2_q8
from .heart import Heart

HYPOTHESES = 16
RECENT = 4
BEAM_Q4 = 88
FIRST_RR_Q4 = 64
SLOW_MS = 425
TAIL_Q8 = 38
MOST_MISSED = 3
NO_SCORE = -10000
RR_PULL_Q4 = 7


@dataclass(slots=True)
class Beat:
    ms: Value
    gain_q3: Value
    cost_q3: Value


@dataclass(slots=True)
class Hypothesis:
    recent: list[Beat]
    """Newest first, each with the time since the one before."""
    ms: Value
    score_q4: Value
    rr_ms: Value
    former_rr_ms: Value
    missed: int = 0


@dataclass(slots=True)
class _Way:
    score_q4: Value
    cost_q4: Value
    rr_ms: Value = 0
    former_rr_ms: Value = 0
    origin: Hypothesis | None = None


class BeatPath:
    def __init__(self, ar: Arithmetic, heart: Heart) -> None:
        self._ar, self._heart = ar, heart
        self.hypotheses: list[Hypothesis] = []
        self._empty_q4: Value = 0
        self.best: Hypothesis | None = None

    def advance(self) -> None:
        for h in self.hypotheses:
            rr_ms = h.rr_ms or self._heart.longest_ms
            h.ms -= FRAME_MS
            if -h.ms > (h.missed + 1) * rr_ms + self._ar.floor(rr_ms, 3):
                h.missed += 1
                h.score_q4 -= self._heart.miss_q4

    def extend(self, ms: Value, gain_q4: Value) -> None:
        ar, heart = self._ar, self._heart
        start_q4 = self._empty_q4 + gain_q4 - heart.timing_q4
        first, second = _Way(start_q4, heart.jump_q4), _Way(NO_SCORE, 0)
        for h in self.hypotheses:
            before_q4 = h.score_q4 + h.missed * heart.miss_q4 - heart.timing_q4
            if ms - h.ms < heart.shortest_ms or before_q4 + gain_q4 <= max(
                second.score_q4, -BEAM_Q4
            ):
                continue
            new = self._price(h, ms - h.ms)
            slow_q4 = ar.floor(max(new.rr_ms - SLOW_MS, 0) * heart.slow_q4, 10)
            new.score_q4 = before_q4 + gain_q4 - new.cost_q4 - slow_q4
            alike = 16 * abs(new.rr_ms - first.rr_ms) <= new.rr_ms
            if new.score_q4 > first.score_q4:
                first, second = new, second if alike else first
            elif not alike and new.score_q4 > second.score_q4:
                second = new
        for way in (first, second):
            if way.score_q4 > -BEAM_Q4:
                self._admit(self._follow(way, ms, gain_q4))

    def settle(self) -> Value:
        kept, i = self.hypotheses, 0
        best_q4 = max((h.score_q4 for h in kept if h.missed <= MOST_MISSED), default=NO_SCORE)
        self.best = None
        while i < len(kept):
            if kept[i].missed > MOST_MISSED or kept[i].score_q4 - best_q4 <= -BEAM_Q4:
                kept[i] = kept[-1]
                kept.pop()
            else:
                kept[i].score_q4 -= best_q4
                self.best = kept[i] if kept[i].score_q4 == 0 else self.best
                i += 1
        self._empty_q4 = clamp(self._empty_q4 - best_q4, NO_SCORE // 2, 0) if kept else 0
        return best_q4 if kept else 0

    def _price(self, origin: Hypothesis, gap_ms: Value) -> _Way:
        heart = self._heart
        if gap_ms <= heart.longest_ms:
            cost_q4 = heart.jump_q4 if origin.rr_ms else FIRST_RR_Q4
            way = _Way(0, cost_q4, gap_ms, origin.rr_ms, origin)
        else:
            way = _Way(0, heart.jump_q4 + origin.missed * heart.miss_q4, 0, 0, origin)
        for rr_ms in (origin.rr_ms, origin.former_rr_ms):
            if rr_ms:
                self._keep_rhythm(gap_ms, rr_ms, way)
        return way

    def _keep_rhythm(self, gap_ms: Value, rr_ms: Value, way: _Way) -> None:
        ar, heart = self._ar, self._heart
        beats, error_ms = 1, gap_ms - rr_ms
        while 2 * error_ms > rr_ms and beats <= MOST_MISSED:
            beats, error_ms = beats + 1, error_ms - rr_ms
        if 4 * abs(error_ms) > rr_ms:
            return
        change_q4 = ar.div(error_ms * 16384, rr_ms * heart.rr_spread_q10)
        surprise_q8 = log2_q8(ar, 512 + ar.div(change_q4 * change_q4, beats)) - 9 * 256
        cost_q4 = ar.floor(surprise_q8 * TAIL_Q8, 8) + (beats - 1) * heart.miss_q4
        if cost_q4 < way.cost_q4:
            pulled_ms = rr_ms + ar.round(error_ms * RR_PULL_Q4, 4)
            way.cost_q4, way.former_rr_ms = cost_q4, 0
            way.rr_ms = clamp(pulled_ms, heart.shortest_ms, heart.longest_ms)

    def _follow(self, way: _Way, ms: Value, gain_q4: Value) -> Hypothesis:
        ar, origin = self._ar, way.origin
        gain_q3, cost_q3 = clamp(ar.floor(gain_q4, 1), -128, 127), ar.floor(way.cost_q4, 1)
        beat = Beat(ms - origin.ms if origin else 0, gain_q3, min(cost_q3, 127))
        recent = [beat, *(origin.recent[: RECENT - 1] if origin else [])]
        return Hypothesis(recent, ms, way.score_q4, way.rr_ms, way.former_rr_ms)

    def _admit(self, new: Hypothesis) -> None:
        if len(self.hypotheses) < HYPOTHESES:
            self.hypotheses.append(new)
            return
        scores_q4 = [h.score_q4 for h in self.hypotheses]
        if new.score_q4 > min(scores_q4):
            self.hypotheses[scores_q4.index(min(scores_q4))] = new
