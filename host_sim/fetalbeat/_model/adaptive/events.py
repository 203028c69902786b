"""Turns the leading tracks' final beats into events; the twin of events.c."""

from dataclasses import dataclass

from ..._core import FRAME_MS, Kind, Signal
from ..dsp.fixed import Arithmetic, Value
from ..dsp.numeric import clamp
from ..stream.output import Sink
from ..stream.rate import LONG_AGO_MS, LONGEST_MS, SHORTEST_MS, Rate, aged
from .heart import FETUS, MOTHER, Heart
from .track import Track

PEAK_MS = -6
UNSEEN_Q3 = -20
CLEAR_Q3 = 6
RATED_BEATS = 5
FULL_QUALITY_Q3 = 40
RATELESS_FRAMES = 3
NO_INPUT_FRAMES = 8
LOCKING_FRAMES = 60


@dataclass
class HeartEvents:
    rate: Rate
    done_ms: Value = LONG_AGO_MS
    trusted: bool = False


def _first_supported(track: Track) -> int:
    earned_q3, most_q3, first = 0, 0, len(track.beats)
    for i, beat in reversed(list(enumerate(track.beats))):
        if beat.ms <= LONG_AGO_MS:
            break
        earned_q3 += beat.gain_q3
        if earned_q3 > most_q3:
            most_q3, first = earned_q3, i
        earned_q3 -= beat.cost_q3
    return first


def _is_seen(track: Track, i: int) -> bool:
    gains_q3 = [*(beat.gain_q3 for beat in track.beats), track.ahead_q3]
    return bool(gains_q3[i] >= UNSEEN_Q3 and max(gains_q3[i : i + 2]) >= CLEAR_Q3)


def _gives_rate(track: Track, i: int) -> bool:
    beat = track.beats[i]
    return bool(i >= len(track.beats) - RATED_BEATS and beat.gain_q3 >= beat.cost_q3)


class Events:
    def __init__(self, ar: Arithmetic, sink: Sink) -> None:
        self._ar, self._sink = ar, sink
        self.hearts = {
            MOTHER: HeartEvents(Rate(ar, Kind.MATERNAL_BEAT, sink)),
            FETUS: HeartEvents(Rate(ar, Kind.FETAL_BEAT, sink)),
        }
        self._silent_ms: Value = LONG_AGO_MS
        self._signal_ms: Value = LONG_AGO_MS
        self._signal = Signal.STARTING

    def age(self) -> None:
        for own in self.hearts.values():
            own.rate.age()
            own.done_ms = aged(own.done_ms)
        self._silent_ms, self._signal_ms = aged(self._silent_ms), aged(self._signal_ms)

    def mind_silence(self, silence: int) -> None:
        if silence >= RATELESS_FRAMES and self._sink.last_ms > -FRAME_MS:
            for own in self.hearts.values():
                own.rate.withdraw(-FRAME_MS * silence)
            self._silent_ms = 0

    def break_off(self, heart: Heart) -> None:
        own = self.hearts[heart]
        own.rate.withdraw(own.rate.beat_ms + own.rate.shown_rr_ms)
        own.trusted = False

    def report(self, track: Track, trusted: bool, heart: Heart) -> None:
        own = self.hearts[heart]
        if trusted:
            for i in range(0 if own.trusted else _first_supported(track), len(track.beats)):
                self._report_beat(heart, track, i)
            if track.beats:
                own.done_ms = max(own.done_ms, track.beats[-1].ms)
        elif heart is FETUS:
            self.break_off(heart)
        own.trusted = trusted
        own.rate.settle(min(-FRAME_MS * heart.delay - heart.lag_ms, self._sink.last_ms))

    def update_signal(self, frames: int, silence: int) -> None:
        fetal = self.hearts[FETUS]
        if self._sink.last_ms <= -FRAME_MS:
            return
        if silence >= NO_INPUT_FRAMES:
            self._set_signal(Signal.NO_INPUT, -FRAME_MS * silence)
        elif self._signal == Signal.TRACKING:
            if not fetal.trusted or fetal.rate.beat_ms < -3 * LONGEST_MS:
                self._set_signal(Signal.NO_FETUS, fetal.rate.beat_ms + SHORTEST_MS)
        elif self._signal == Signal.NO_INPUT:
            self._set_signal(Signal.NO_FETUS, -FRAME_MS)
        elif frames >= LOCKING_FRAMES:
            self._set_signal(Signal.NO_FETUS, -FRAME_MS * (frames + 1))

    def _set_signal(self, signal: Signal, at_ms: Value) -> None:
        if signal != self._signal:
            self._signal, self._signal_ms = signal, max(self._signal_ms, at_ms)
            self._sink.emit(Kind.SIGNAL, self._signal_ms, signal)

    def _report_beat(self, heart: Heart, track: Track, i: int) -> None:
        own, beat = self.hearts[heart], track.beats[i]
        at_ms = beat.ms + PEAK_MS
        if beat.ms <= own.done_ms:
            return
        own.done_ms = beat.ms
        fetal_seen = _is_seen(track, i) and at_ms >= self._signal_ms
        if beat.gain_q3 >= UNSEEN_Q3 if heart is MOTHER else fetal_seen:
            if heart is FETUS:
                self._set_signal(Signal.TRACKING, at_ms)
            quality = clamp(self._ar.div(beat.gain_q3 * 100, FULL_QUALITY_Q3), 0, 100)
            sure = _gives_rate(track, i) and at_ms > self._silent_ms
            own.rate.beat(at_ms, quality, sure)
            own.done_ms = beat.ms + heart.shortest_ms - 1
