"""The best path through a list of peaks; the twin of path.c."""

from dataclasses import dataclass, replace

from ..dsp.fixed import Arithmetic, Value
from .window import Candidate

WAYS = 3
NO_WAY = -32768


@dataclass(frozen=True)
class Rhythm:
    shortest_ms: int
    longest_ms: int
    stiffness: int
    jump_q6: int
    skip_q6: int
    break_q6: int
    brisk_ms: int = 0


@dataclass(slots=True)
class Way:
    peak: Candidate
    score_q6: Value
    before: "Way | None"
    rr_ms: Value = 0
    per_ms_q12: Value = 0


def _extend(
    ar: Arithmetic, start: Way, ways: list[Way], peak: Candidate, rhythm: Rhythm, to: list[Way]
) -> None:
    """Offers `to` the best way on from the peak that has this start and these ways."""
    gap_ms = peak.ms - start.peak.ms
    best_q6 = to[-1].score_q6 if len(to) == WAYS else NO_WAY
    best = None
    if gap_ms <= rhythm.longest_ms and start.score_q6 > best_q6:
        best_q6, best = start.score_q6, Way(peak, start.score_q6, start, gap_ms)
    for way in ways:
        score_q6, rr_ms = way.score_q6, gap_ms
        if score_q6 <= best_q6:
            break
        if 2 * gap_ms >= 5 * way.rr_ms:
            score_q6, rr_ms = score_q6 - 2 * rhythm.skip_q6, ar.round(gap_ms * 21845, 16)
        elif 2 * gap_ms >= 3 * way.rr_ms:
            score_q6, rr_ms = score_q6 - rhythm.skip_q6, ar.round(gap_ms, 1)
        change_q12 = abs(rr_ms - way.rr_ms) * way.per_ms_q12
        score_q6 -= min(ar.floor(min(3 * change_q12, change_q12 + 32768), 8), rhythm.jump_q6)
        score_q6 -= ar.floor(max(rhythm.brisk_ms - rr_ms, 0), 1)
        if score_q6 > best_q6 and rhythm.shortest_ms <= rr_ms <= rhythm.longest_ms:
            best_q6, best = score_q6, Way(peak, score_q6, way, rr_ms)
    if best is not None:
        to.append(best)
        to.sort(key=lambda way: -way.score_q6)
        del to[WAYS:]


def _better(best: Way | None, ways: list[Way]) -> Way | None:
    return ways[0] if ways and ways[0].score_q6 > (best.score_q6 if best else 0) else best


def best_path(ar: Arithmetic, peaks: list[Candidate], rhythm: Rhythm) -> list[Candidate]:
    reach_ms = rhythm.longest_ms + rhythm.longest_ms // 4
    reached: list[tuple[Way, list[Way]]] = []
    ended: Way | None = None
    best: Way | None = None
    newest = 0
    for peak in peaks:
        if peak.gain_q6 < -2 * rhythm.skip_q6:
            continue
        while newest < len(reached) and peak.ms - reached[newest][0].peak.ms >= rhythm.shortest_ms:
            ended = _better(ended, reached[newest][1])
            newest += 1
        start = Way(peak, peak.gain_q6, None)
        if ended and ended.score_q6 > rhythm.break_q6:
            start = Way(peak, peak.gain_q6 + ended.score_q6 - rhythm.break_q6, ended)
        to: list[Way] = []
        for earlier, ways in reversed(reached[:newest]):
            if peak.ms - earlier.peak.ms <= reach_ms:
                _extend(ar, earlier, ways, peak, rhythm, to)
        for way in to:
            way.score_q6 += peak.gain_q6
            way.per_ms_q12 = ar.div(rhythm.stiffness * 4096, way.rr_ms)
        reached.append((start, to))
        best = _better(best, to)
    path = []
    while best:
        path.append(replace(best.peak))
        best = best.before
    return path[::-1]
