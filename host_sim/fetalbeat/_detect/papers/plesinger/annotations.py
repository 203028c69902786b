"""Plešinger's preliminary list and its three repairs (sections 2.4 and 2.5). Times are in ms."""

from bisect import bisect_left

import numpy as np

from ..common import peaks_above
from ..recording import Beats, Floats
from .channels import SCORE_PEAK_MS

OVER_AVERAGE = 2
MAX_SCORE_DISTANCE = 30
C_H = 1.2
SHORTEST_RR, LONGEST_RR = 300, 550
OWN_QRS = 40  # a peak this near belongs to the same complex
GROUP = 3  # the fewest beats that give a rate
RECENT = 8  # the most
MAX_MOVED = 4
SAME_BEAT = 10
STABLE = 0.08  # the part by which the intervals of a stable rate differ


def preliminary(response: Floats, score: Floats, between: list[slice]) -> Beats:
    """The peaks of SR that pass all of the paper's tests."""
    peaks, score_peaks = peaks_above(response, 0, OWN_QRS), peaks_above(score, 0, SCORE_PEAK_MS)
    beats = []
    for segment in between:
        floor = OVER_AVERAGE * response[segment].mean()
        for peak in _within(peaks, segment.start, segment.stop):
            around = _within(peaks, peak - SHORTEST_RR, peak + SHORTEST_RR)
            if (
                response[peak] >= floor
                and len(_within(score_peaks, peak - MAX_SCORE_DISTANCE, peak + MAX_SCORE_DISTANCE))
                and (C_H * response[around[around != peak]] < response[peak]).all()
            ):
                beats.append(peak)
    return np.array(beats, np.int64)


def flank_isolated(beats: Beats, response: Floats) -> Beats:
    """Give each isolated beat two neighbours, at the distance where SR is best on both sides."""
    distances = np.arange(SHORTEST_RR, LONGEST_RR + 1)
    padded = np.pad(response, LONGEST_RR)
    done: list[int] = []
    for beat, following in zip(beats.tolist(), [*beats[1:], np.inf], strict=False):
        previous = done[-1] if done else -np.inf
        added = [beat]
        if min(beat - previous, following - beat) > LONGEST_RR:
            centre = beat + LONGEST_RR
            distance = int(
                distances[np.argmax(padded[centre - distances] * padded[centre + distances])]
            )
            added += [
                at
                for at in (beat - distance, beat + distance)
                if previous + SHORTEST_RR <= at <= following - SHORTEST_RR
                and 0 <= at < len(response)
            ]
        done += sorted(added)
    return np.array(done, np.int64)


def extend_groups(beats: Beats, response: Floats) -> Beats:
    """Add a peak of SR one interval past each end of a stable group, until none can be added."""
    while True:
        count = len(beats)
        beats = _extend_right(beats, response)
        last = len(response) - 1
        beats = last - _extend_right(last - beats[::-1], response[::-1])[::-1]
        if len(beats) == count:
            return beats


def _extend_right(beats: Beats, response: Floats) -> Beats:
    done: list[int] = []
    for beat, following in zip(beats.tolist(), [*beats[1:], np.inf], strict=False):
        done.append(beat)
        while following - done[-1] > LONGEST_RR and (rr := _stable_rr(done[-RECENT:])):
            peak = _peak_near(response, done[-1] + rr, STABLE * rr)
            if peak is None or following - peak < SHORTEST_RR:
                break
            done.append(peak)
    return np.array(done, np.int64)


def move_misidentified(beats: Beats, response: Floats, certain: Beats) -> Beats:
    """Where a stable rate jumps, take the peaks of SR that continue it, if they rejoin the list."""
    done = beats.tolist()
    i = GROUP
    while i < len(done):
        group = done[max(0, i - RECENT) : i]
        rr = _stable_rr(group)
        if rr and abs(done[i] - done[i - 1] - rr) > STABLE * rr:
            path = [done[i - 1]]
            while len(path) <= MAX_MOVED + 1 and (
                peak := _peak_near(response, path[-1] + rr, STABLE * rr)
            ):
                j = bisect_left(done, peak - SAME_BEAT)
                if j < len(done) and done[j] <= peak + SAME_BEAT:
                    if not np.isin(done[i:j], certain).any():
                        done[i:j] = path[1:]
                    break
                path.append(peak)
        i += 1
    return np.array(done, np.int64)


def _within(times: Beats, after: int, before: int) -> Beats:
    return times[times.searchsorted(after, "right") : times.searchsorted(before)]


def _stable_rr(recent: list[int]) -> float | None:
    """The median interval of the group that ends the list, if it is long enough and stable."""
    intervals = np.diff(recent)
    breaks = np.flatnonzero(intervals > LONGEST_RR)
    intervals = intervals[breaks[-1] + 1 :] if len(breaks) else intervals
    if len(intervals) < GROUP - 1:
        return None
    rr = float(np.median(intervals))
    return rr if np.median(np.abs(intervals - rr)) <= STABLE * rr / 2 else None


def _peak_near(response: Floats, due: float, reach: float) -> int | None:
    """The best peak of SR within reach, if above the local mean. One at the edge counts half."""
    first = round(due - reach)
    peaks = first + peaks_above(response[first : round(due + reach) + 1], 0, 1)
    if not len(peaks):
        return None
    peak = int(peaks[np.argmax(response[peaks] * (1 - 0.5 * np.abs(peaks - due) / reach))])
    around = response[max(0, peak - SHORTEST_RR) : peak + SHORTEST_RR]
    return peak if response[peak] > around.mean() else None
