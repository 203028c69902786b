"""One heart's beat and rate events; the twin of rate.c."""

from ..._core import FRAME_MS, Kind
from ..dsp.fixed import Arithmetic, Value
from .output import Sink

SHORTEST_MS, LONGEST_MS = 230, 1560
LOWEST, HIGHEST = 400, 2500
LONG_AGO_MS = -30000
AGREEMENTS_TO_START = 3
STALEST_MS = {Kind.FETAL_BEAT: LONGEST_MS, Kind.MATERNAL_BEAT: 2600}


def aged(at_ms: Value) -> Value:
    return max(at_ms - FRAME_MS, LONG_AGO_MS)


class Rate:
    """`beat_kind` is FETAL_BEAT or MATERNAL_BEAT."""

    def __init__(self, ar: Arithmetic, beat_kind: Kind, sink: Sink) -> None:
        self._ar, self._sink, self._beat_kind = ar, sink, beat_kind
        self._rate_kind = Kind.FETAL_RATE if beat_kind == Kind.FETAL_BEAT else Kind.MATERNAL_RATE
        self.beat_ms: Value = LONG_AGO_MS
        self.event_ms: Value = LONG_AGO_MS
        self.rr_ms: Value = 0
        self.shown_rr_ms: Value = 0
        self.agreements = 0

    def age(self) -> None:
        self.beat_ms = aged(self.beat_ms)
        self.event_ms = aged(self.event_ms)

    def beat(self, at_ms: Value, quality: Value, sure: bool = True) -> None:
        rr_ms = at_ms - self.beat_ms
        if rr_ms <= 0:
            return
        self.settle(at_ms)
        self._sink.emit(self._beat_kind, at_ms, 0, quality)
        rr_ms = rr_ms if sure else 0
        agrees = self._agree(self.rr_ms, rr_ms)
        self.agreements = min(self.agreements + 1, AGREEMENTS_TO_START) if agrees else 0
        if self._agree(self.shown_rr_ms, rr_ms) and 2 * self.rr_ms > self.shown_rr_ms:
            self._show(at_ms, self.shown_rr_ms, rr_ms)
        elif self.agreements == AGREEMENTS_TO_START:
            self._show(at_ms, self.rr_ms, rr_ms)
        self.beat_ms, self.rr_ms = at_ms, rr_ms

    def settle(self, until_ms: Value) -> None:
        most_ms = STALEST_MS[self._beat_kind]
        stale_ms = self.event_ms + min(self._ar.floor(7 * self.shown_rr_ms, 1), most_ms)
        if until_ms > stale_ms:
            self.withdraw(stale_ms)

    def withdraw(self, at_ms: Value) -> None:
        if self.shown_rr_ms:
            self._emit(at_ms, 0)
            self.shown_rr_ms = self.agreements = 0

    def _agree(self, before_ms: Value, rr_ms: Value) -> bool:
        if not (before_ms and SHORTEST_MS <= rr_ms <= LONGEST_MS):
            return False
        allowed_ms = self._ar.floor(before_ms * max(400, min(before_ms, 800)), 12)
        return bool(abs(rr_ms - before_ms) <= allowed_ms)

    def _show(self, at_ms: Value, before_ms: Value, rr_ms: Value) -> None:
        sum_ms = before_ms + rr_ms
        value = self._ar.round(self._ar.div(2_400_000, sum_ms), 1)
        self._emit(at_ms, max(LOWEST, min(value, HIGHEST)))
        self.shown_rr_ms = rr_ms

    def _emit(self, at_ms: Value, value: Value) -> None:
        self.event_ms = max(self.event_ms, at_ms)
        self._sink.emit(self._rate_kind, self.event_ms, value)
