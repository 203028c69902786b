"""The fetal side's events: beats, rate and signal state; the twin of report.c."""

from ..._core import FRAME_MS, Kind, Signal
from ..dsp.fixed import Value
from ..dsp.numeric import clamp
from ..stream.rate import LONG_AGO_MS, LONGEST_MS, Rate, aged
from .gate import Gate
from .window import (
    CENTRE_ZERO_MS,
    HISTORY_MS,
    TICK_FRAMES,
    TICK_MS,
    WINDOW_FRAMES,
    WINDOW_MS,
    Beats,
    Window,
)

BACKLOG = 24
LAG_MS = 600
LATE_MS = 600
RECENT_MS = WINDOW_MS - HISTORY_MS - LAG_MS - TICK_MS - LATE_MS
NEIGHBOURS = 2
CLEAR_Q8 = 768
OWN_Q8 = 256
RATE_QUALITY = 20
OLD_RATE_QUALITY = 50
REFRACTORY_MS = 230


class Report:
    def __init__(self, window: Window) -> None:
        self._window = window
        self._rate = Rate(window.ar, Kind.FETAL_BEAT, window.sink)
        self._signal = Signal.STARTING
        self._signal_ms: Value = LONG_AGO_MS
        self._backlog: list[tuple[Value, Value]] = []

    def age(self) -> None:
        self._rate.age()
        self._signal_ms = aged(self._signal_ms)
        self._backlog = [(aged(at_ms), quality) for at_ms, quality in self._backlog]

    def _set_signal(self, signal: Signal, at_ms: Value) -> None:
        if signal != self._signal:
            self._signal, self._signal_ms = signal, max(self._signal_ms, at_ms)
            self._window.sink.emit(Kind.SIGNAL, self._signal_ms, signal)

    def _quality(self, path: Beats, beat: int) -> Value:
        near = range(beat - NEIGHBOURS, beat + NEIGHBOURS + 1)
        sum_q8 = sum(min(path.beat[clamp(i, 0, len(path.beat) - 1)].height, CLEAR_Q8) for i in near)
        own = path.beat[beat]
        if own.height < 0 and sum_q8 >= 3 * CLEAR_Q8:
            return -1
        hers = beat > 0 and path.beat[beat - 1].under_mother and own.under_mother
        most = RATE_QUALITY - 1 if hers and own.height < CLEAR_Q8 else 100
        sum_q8 = min(sum_q8, len(near) * (own.height + OWN_Q8))
        return min(self._window.ar.div(100 * sum_q8, len(near) * CLEAR_Q8), most)

    def _beat(self, at_ms: Value, quality: Value) -> None:
        if quality >= 0 and at_ms > max(self._rate.beat_ms + REFRACTORY_MS, self._signal_ms):
            self._set_signal(Signal.TRACKING, at_ms)
            least = OLD_RATE_QUALITY if at_ms < RECENT_MS else RATE_QUALITY
            self._rate.beat(at_ms, quality, quality >= least)

    def _fall_silent(self, signal: Signal, final_ms: Value) -> None:
        since_ms = {
            Signal.STARTING: -HISTORY_MS - FRAME_MS,
            Signal.TRACKING: self._rate.beat_ms + REFRACTORY_MS,
        }.get(self._signal, final_ms - TICK_MS)
        self._set_signal(signal, since_ms)

    def tick(self, gate: Gate, path: Beats, last: bool) -> None:
        rate = self._rate
        final_ms = min(WINDOW_MS - HISTORY_MS - (0 if last else LAG_MS), self._window.sink.last_ms)
        from_ms = RECENT_MS
        zero_ms = self._window.ar.round(gate.centre_q4, 4) + CENTRE_ZERO_MS
        beats = [(zero_ms + beat.ms, self._quality(path, i)) for i, beat in enumerate(path.beat)]
        backlog, self._backlog = [] if gate.changed else self._backlog, []
        if gate.fresh or not gate.open:
            rate.withdraw(rate.beat_ms + rate.shown_rr_ms)
            from_ms = LONG_AGO_MS
        if gate.open:
            for at_ms, quality in backlog + [b for b in beats if from_ms <= b[0] < final_ms]:
                self._beat(at_ms, quality)
        elif gate.credit_q8:
            leaving = [beat for beat in beats if beat[0] < zero_ms + TICK_MS + FRAME_MS]
            self._backlog = (backlog + leaving)[:BACKLOG]
        rate.settle(final_ms)
        if self._window.lost[WINDOW_FRAMES - TICK_FRAMES : WINDOW_FRAMES].all():
            self._fall_silent(Signal.NO_INPUT, final_ms)
        elif not gate.open or rate.beat_ms < final_ms - 2 * LONGEST_MS:
            self._fall_silent(Signal.NO_FETUS, final_ms)
