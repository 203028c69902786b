"""How surely a path is a fetal heart; the twin of evidence.c."""

from itertools import pairwise

from ..dsp.fixed import Arithmetic, Value
from ..dsp.numeric import clamp
from .window import SLOW_BEATS, Beats, Candidate

RIVAL = 6
SIDE_LOBE_MS = 60
BEAT_Q8 = 205
CLEAR_Q8 = 512
TALLEST_Q8 = 2560
SLOW_CLEAR_Q8 = 1280
USUAL_RR_MS = 430
USUAL_BEATS = 14
UNDER_Q8 = 384
IN_STEP_MS = 20
IN_STEP_Q8 = 205
COMPANY = 3
JITTER_Q8 = 10
MOST_JITTER_MS = 40
SKIP_Q8 = 512


def _worth_q8(ar: Arithmetic, margin_q8: Value, slow: bool) -> Value:
    if slow:
        return ar.floor(7 * min(margin_q8, SLOW_CLEAR_Q8), 3)
    return BEAT_Q8 + min(margin_q8, CLEAR_Q8 + ar.floor(margin_q8 - CLEAR_Q8, 2))


def _rival_q8(peaks: list[Candidate], beats: list[Candidate]) -> Value:
    heights = sorted(
        peak.height
        for peak in peaks
        if not peak.under_mother and all(abs(peak.ms - b.ms) >= SIDE_LOBE_MS for b in beats)
    )
    return heights[-RIVAL] if len(heights) >= RIVAL else 256


def _unevenness_q8(ar: Arithmetic, beats: list[Candidate]) -> Value:
    last_ms, *gaps_ms = (later.ms - earlier.ms for earlier, later in pairwise(beats))
    cost_q8 = 0
    for gap_ms in gaps_ms:
        count = 3 if 2 * gap_ms >= 5 * last_ms else 2 if 2 * gap_ms >= 3 * last_ms else 1
        rr_ms = ar.div(gap_ms, count)
        jitter_ms = ar.div(abs(rr_ms - last_ms) * USUAL_RR_MS, last_ms)
        cost_q8 += JITTER_Q8 * min(jitter_ms, MOST_JITTER_MS) + SKIP_Q8 * (count - 1)
        last_ms = rr_ms
    return cost_q8


def weigh_evidence(ar: Arithmetic, peaks: list[Candidate], path: Beats) -> None:
    beats = path.beat
    if len(beats) < 3:
        return
    rival_q8, slow = _rival_q8(peaks, beats), len(beats) < SLOW_BEATS
    for beat in beats:
        beat.height = clamp(beat.height - rival_q8, -256, TALLEST_Q8)
    worth_q8 = [0 if beat.under_mother else _worth_q8(ar, beat.height, slow) for beat in beats]
    under = sum(beat.under_mother for beat in beats)
    companies = [
        [
            max(worth, 0)
            for other, worth in zip(beats, worth_q8, strict=True)
            if other is not beat and abs(beat.phase_ms - other.phase_ms) <= IN_STEP_MS
        ]
        for beat in beats
    ]
    in_step = sum(len(company) >= COMPANY for company in companies)
    sum_q8 = (
        sum(worth_q8)
        + UNDER_Q8 * min(under, (len(beats) - under) // 2)
        - ar.floor(IN_STEP_Q8 * max(map(sum, companies)), 8)
        - ar.floor(_unevenness_q8(ar, beats) * (3 if slow else 2), 1)
    )
    sum_q8 = ar.floor(sum_q8, int(3 * in_step > 2 * len(beats)))
    path.evidence_q8 = ar.sat16(sum_q8 - BEAT_Q8 * max(len(beats) - USUAL_BEATS, 0))
