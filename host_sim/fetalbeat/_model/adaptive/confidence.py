"""How likely it is that the leading fetal track is right; the twin of confidence.c."""

from ..dsp.fixed import Arithmetic, Value
from ..dsp.numeric import clamp, log2_q8
from .confidence_table import WEIGHTS_Q10
from .identity import mother_known_q8
from .track import BRIEF, LONG, MEDIUM, Track

JUDGED_BEATS = 8
TRACED_BEATS = 4
NAMES = (
    "constant",
    "brief evidence",
    "medium evidence",
    "long evidence",
    "at the mother's rate",
    "the rival's evidence",
    "in step with the mother",
    "time since the search",
    "cost of the intervals",
    "gain of the beats",
    "slow",
    "fast",
    "slow, times medium evidence",
    "time without a fetus",
    "the first seconds",
    "no mother",
    "clarity",
    "width",
    "swell",
    "size",
)


def figures_q4(
    ar: Arithmetic, leader: Track, rival: Track, mother: Track, frames: int, drought: int
) -> list[Value]:
    def credit_q4(track: Track, span: int, low: int, high: int) -> Value:
        return clamp(ar.floor(track.credit_q8(span), 4), 16 * low, 16 * high)

    beats, mean = leader.beats[-JUDGED_BEATS:], leader.mean
    rr_q8 = log2_q8(ar, leader.rr_ms or 32767)
    slow_q8 = clamp(rr_q8 - 2260, 0, 256)
    costs_q3 = sum(min(beat.cost_q3, 32) for beat in beats)
    gains_q3 = sum(clamp(beat.gain_q3, -32, 32) for beat in beats)
    return [
        256,
        credit_q4(leader, BRIEF, -6, 4),
        credit_q4(leader, MEDIUM, -8, 16),
        credit_q4(leader, LONG, -16, 32),
        clamp(256 - 8 * abs(rr_q8 - log2_q8(ar, mother.rr_ms + 1)), 0, 256),
        credit_q4(rival, MEDIUM, 0, 20),
        leader.in_step_q8,
        min(4 * leader.tested, 240),
        ar.div(8 * costs_q3, len(beats)) if beats else 256,
        ar.div(8 * gains_q3, len(beats)) if beats else 0,
        slow_q8,
        clamp(2180 - rr_q8, 0, 256),
        ar.floor(slow_q8 * credit_q4(leader, MEDIUM, -4, 12), 8),
        ar.floor(log2_q8(ar, max(drought, 64)) - 6 * 256, 2),
        clamp(2 * (200 - frames), 0, 256),
        256 - mother_known_q8(ar, mother),
        log2_q8(ar, max(leader.levels.clarity_q6, 16)) - 7 * 256,
        clamp(mean.width_q8 - 180, 0, 500),
        clamp(mean.swell_q8 - 400, 0, 1000),
        clamp(mean.size_q8 - 1700, 0, 400),
    ]


def confidence_q8(ar: Arithmetic, figures: list[Value]) -> Value:
    return ar.floor(sum(a * b for a, b in zip(figures, WEIGHTS_Q10, strict=True)), 6)
