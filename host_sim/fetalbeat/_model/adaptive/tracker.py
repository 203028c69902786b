"""One heart's leading track and its rival; the twin of tracker.c."""

import math

from ..dsp.fixed import Value
from .track import LONG, MEDIUM, Track
from .whitening import Whitening

FITTED_Q8 = 1536
OVERTAKE_Q8 = 128
LONG_SHARE_Q4 = 8
MOST_STRENGTH_Q2 = 8
SEARCH_REST = 4
SETTLED_NATS = 6
REST_GROWTH_Q8 = 16


class Tracker:
    def __init__(self, whitening: Whitening, rest: int) -> None:
        self._ar, self.whitening = whitening.history.ar, whitening
        self.leader, self.rival = Track(whitening), Track(whitening)
        self.searches, self.rest = 0, rest

    def challenge(self, new: Track) -> Track:
        """Return the track that is left over."""
        leader, spare = self.leader, new
        new.evidence_q8[MEDIUM] -= FITTED_Q8
        new.evidence_q8[LONG] -= FITTED_Q8 * 3 // 2
        if leader.behind and new.same_beats(leader):
            if new.evidence_q8[MEDIUM] > leader.evidence_q8[MEDIUM]:
                new.evidence_q8[LONG] = max(new.evidence_q8[LONG], leader.evidence_q8[LONG])
                new.tested = leader.tested
                self.leader, spare = new, leader
        elif len(new.beats) >= 2 and self._strength_q8(new) > self._strength_q8(self.rival):
            self.rival, spare = new, self.rival
        self.rest = self._rest_after_search()
        spare.behind = 0
        return spare

    def is_weak(self) -> bool:
        leader = self.leader
        return not leader.behind or bool(leader.credit_q8(MEDIUM) < 16 * leader.heart.strong_q4)

    def rank(self) -> bool:
        """Return whether the leader now has other beats than before."""
        leader, rival = self.leader, self.rival
        if not rival.behind:
            return False
        same = bool(leader.behind) and rival.same_beats(leader)
        if not self.is_weak():
            rival.behind = 0
        elif self._strength_q8(rival) > self._strength_q8(leader) + OVERTAKE_Q8:
            self.leader, self.rival = rival, leader
            return not same
        elif same:
            rival.behind = 0
        return False

    def _strength_q8(self, track: Track) -> Value:
        ar, evidence_q8 = self._ar, track.evidence_q8
        if not track.behind:
            return -(2**30)
        return min(
            evidence_q8[MEDIUM] + ar.floor(evidence_q8[LONG] * LONG_SHARE_Q4, 4),
            ar.floor(track.most_q8 * MOST_STRENGTH_Q2, 2),
        )

    def _rest_after_search(self) -> int:
        leader = self.leader
        nats = max(
            math.floor(min(leader.evidence_q8[MEDIUM], 2 * leader.most_q8) / 256) - SETTLED_NATS, 0
        )
        more: int = nats * min(leader.tested, 100) * REST_GROWTH_Q8 // 256
        return min(SEARCH_REST + more, 255) if leader.behind else SEARCH_REST
