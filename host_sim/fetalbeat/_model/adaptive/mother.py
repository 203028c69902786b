"""One tick of the mother: find, remove and report her beats; the twin of mother.c."""

from ..._core import SAMPLE_MS, Kind
from ..dsp.fixed import Value
from ..stream.rate import Rate
from .cancel import READY_ROW, Cancel
from .maternal import Maternal, maternal_beats
from .window import (
    CENTRE_ZERO_MS,
    HISTORY,
    MARGIN,
    MOST_BEATS,
    TICK,
    TICK_MS,
    Hers,
    Window,
    nearest_row,
)

REFRACTORY_MS = 280
ALIKE_Q12 = 2048
PLAIN_Q12 = 3072
LEAST_BEATS = 2


class Mother:
    def __init__(self, window: Window) -> None:
        self._window = window
        self.maternal = Maternal(window.ar, window.leads)
        self._cancel = Cancel(window, self.maternal)
        self._likeness_q12: Value = 0
        self.rate = Rate(window.ar, Kind.MATERNAL_BEAT, window.sink)
        self._times: list[Value] = []
        self._plain = False

    @property
    def seen(self) -> bool:
        return len(self._times) >= LEAST_BEATS and bool(self._likeness_q12 > ALIKE_Q12)

    @property
    def hers(self) -> Hers:
        ar, cancel = self._window.ar, self._cancel
        height_q15 = ar.sat16(ar.floor(cancel.height_q19(), 4))
        return Hers(self._times, cancel.sharp_q12, height_q15, self._plain)

    def slide(self) -> None:
        self._times = [ms - TICK_MS for ms in self._times if ms > TICK_MS // 2]
        self._cancel.done = max(self._cancel.done - TICK, -MARGIN)

    def _find(self) -> tuple[list[int], int]:
        """The rows of the new beats that are ready, and of the one after them."""
        window = self._window
        after_ms = -1 if window.first else (READY_ROW - 2 * TICK) * SAMPLE_MS
        if self._times:
            after_ms = max(after_ms, self._times[-1] + REFRACTORY_MS)
        df_q10 = self.maternal.df_q10()
        window.sink.trace("maternal_df", df_q10)
        rows = [nearest_row(b.ms) for b in maternal_beats(window.ar, df_q10) if b.ms > after_ms]
        ready = [row for row in rows if row < READY_ROW]
        return ready, [*rows, 2 * HISTORY][len(ready)]

    def tick(self) -> None:
        ar, cancel = self._window.ar, self._cancel
        rows, after = self._find()
        if self._window.first and rows:
            cancel.done = -MARGIN
            rows = cancel.start(rows)
        for row, following in zip(rows, [*rows[1:], after], strict=False):
            ms = cancel.beat(row, following)
            if self._window.first and not self._times:
                self._likeness_q12 = cancel.likeness_q12
            self._times = [*self._times, ms][-MOST_BEATS:]
            self._likeness_q12 += ar.round(cancel.likeness_q12 - self._likeness_q12, 2)
            if max(cancel.likeness_q12, self._likeness_q12) > ALIKE_Q12:
                at_ms = ms + cancel.centre_ms + CENTRE_ZERO_MS
                self.rate.beat(at_ms, ar.round(100 * cancel.likeness_q12, 12))
        self._plain = bool(self._likeness_q12 > PLAIN_Q12 and self.rate.shown_rr_ms)
        self.rate.settle(min((READY_ROW - HISTORY) * SAMPLE_MS, self._window.sink.last_ms))
