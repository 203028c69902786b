"""The classic method; the twin of classic.c, which explains it."""

import numpy as np

from ..._core import FRAME, FRAME_MS, FS, SAMPLE_MS, Config, Kind, Signal
from ..._errors import FetalbeatError
from ..dsp.fixed import Arithmetic, Array, Value
from ..stream.output import Sink
from ..stream.rate import LONG_AGO_MS, Rate, aged
from .decision import DS1, DS1A, DS1B, DS2, FETAL_REFRACTORY_MS, Decision
from .gate import ON_HER_QRS_MS, Gate
from .linear import LO3, Linear
from .nonlinear import NO4, Nonlinear
from .template import BEFORE_MS, LENGTH_MS, Template

HISTORY_FRAMES = 8
HISTORY, HISTORY_MS = HISTORY_FRAMES * FRAME, HISTORY_FRAMES * FRAME_MS
BOX, SEARCH = 7, 6
MATERNAL_DELAY_MS = BOX // 2 * SAMPLE_MS + 10
MATERNAL_REFRACTORY_MS = 300
MATERNAL_KEPT = 6
LIKE_ENOUGH = 50
MATERNAL_SETTLED_MS, FETAL_SETTLED_MS = -500, -HISTORY_MS - 300
WARM_UP_FRAMES, STARTING_FRAMES, TAIL_FRAMES = 24, 120, 6
LOCK_Q12, DROP_Q12, SWITCH_Q12 = 2048, 1024, 205


class Lead:
    def __init__(self, ar: Arithmetic, config: Config) -> None:
        self.template = Template(ar, FS)
        self.linear = Linear(ar, FS, config.linear or LO3)
        self.nonlinear = Nonlinear(ar, FS, config.nonlinear or NO4)
        self.decision = Decision(ar, FS, config.decision or DS1A)
        self.gate = Gate(ar, config.decision >= DS1B)
        self.level_q5: Value = 0
        self.lost = 0


class Classic:
    def __init__(self, ar: Arithmetic, config: Config, sink: Sink) -> None:
        options = ((config.linear, LO3), (config.nonlinear, NO4), (config.decision, DS2))
        if not all(0 <= option <= last for option, last in options):
            raise FetalbeatError(f"the model does not accept {config}")
        self._ar, self._sink = ar, sink
        self._leads = [Lead(ar, config) for _ in range(config.leads)]
        self._history = ar.zeros(config.leads, HISTORY)
        self._maternal_df = Nonlinear(ar, FS, NO4, shift=4)
        self._maternal_decision = Decision(ar, FS, DS1, MATERNAL_REFRACTORY_MS, patient=True)
        self._maternal_ms: list[Value] = [LONG_AGO_MS] * MATERNAL_KEPT
        self._likeness: Value = LIKE_ENOUGH
        self._maternal = Rate(ar, Kind.MATERNAL_BEAT, sink)
        self._fetal = Rate(ar, Kind.FETAL_BEAT, sink)
        self._chosen: Lead | None = None
        self._signal = Signal.STARTING
        self._signal_ms: Value = LONG_AGO_MS
        self._frames = 0

    def frame(self, frame: Array, lost: int) -> None:
        self._step(frame, lost, True)

    def flush(self) -> None:
        sink, silence = self._sink, self._ar.zeros(FRAME, len(self._leads))
        lost = sum((lead.lost & 1) << i for i, lead in enumerate(self._leads))
        for i in range(HISTORY_FRAMES - 1 + TAIL_FRAMES):
            sink.next_frame()
            self._step(silence, lost, i < HISTORY_FRAMES - 1)

    def _step(self, frame: Array, lost: int, inside: bool) -> None:
        sink = self._sink
        self._frames = min(self._frames + 1, STARTING_FRAMES)
        self._history = np.concatenate([self._history[:, FRAME:], frame.T], axis=1)
        self._maternal_ms = [aged(at_ms) for at_ms in self._maternal_ms]
        self._signal_ms = aged(self._signal_ms)
        self._maternal.age()
        self._fetal.age()
        for i, lead in enumerate(self._leads):
            lead.lost = (lead.lost << 1 | lost >> i & 1) & 0xFF
            lead.gate.age(min(FETAL_SETTLED_MS, sink.last_ms))
        self._find_mother()
        self._maternal.settle(min(MATERNAL_SETTLED_MS, sink.last_ms))
        if self._frames >= HISTORY_FRAMES:
            if inside:
                sink.trace("residual", self._history[:, :FRAME].T)
            for lead, history in zip(self._leads, self._history, strict=True):
                self._find_fetus(lead, history[:FRAME])
            self._choose()
            self._report()

    def _find_mother(self) -> None:
        ar = self._ar
        sums = self._history[:, -FRAME - BOX :].cumsum(axis=1)
        size = ar.sat16(ar.floor(abs(sums[:, BOX:] - sums[:, :FRAME]).sum(axis=0), 4))
        df = self._maternal_df.run(size)
        self._sink.trace("maternal_df", self._maternal_df.amplitude(df))
        for time_ms, _ in self._maternal_decision.run(df, size):
            at_ms = time_ms - FRAME_MS - self._maternal_df.delay_ms - MATERNAL_DELAY_MS
            likeness = self._subtract(at_ms)
            self._maternal_ms = [at_ms, *self._maternal_ms[:-1]]
            self._likeness += ar.round(likeness - self._likeness, 2)
            if self._likeness >= LIKE_ENOUGH and at_ms <= self._sink.last_ms:
                self._maternal.beat(at_ms, likeness)

    def _subtract(self, at_ms: Value) -> Value:
        r_peak = int((HISTORY_MS + at_ms + SAMPLE_MS // 2) // SAMPLE_MS)
        start, lost_bit = r_peak - BEFORE_MS // SAMPLE_MS, HISTORY_FRAMES - 1 - r_peak // FRAME
        pairs = zip(self._leads, self._history, strict=True)
        live = [(lead.template, x) for lead, x in pairs if not lead.lost >> lost_bit & 1]
        start = max(
            [start, *range(start - SEARCH, start + SEARCH + 1)],
            key=lambda at: sum(template.match(x[at:]) for template, x in live),
        )
        window = slice(start, start + LENGTH_MS // SAMPLE_MS)
        return max((template.subtract(x[window]) for template, x in live), default=0)

    def _find_fetus(self, lead: Lead, residual: Array) -> None:
        ar, amplitude = self._ar, lead.nonlinear.amplitude
        x = lead.linear.filter(residual)
        df = lead.nonlinear.run(x)
        self._sink.trace("linear", x)
        self._sink.trace("fetal_df", amplitude(df))
        lead.level_q5 += amplitude(ar.div(df.sum().item(), FRAME)) - ar.round(lead.level_q5, 3)
        if self._frames < WARM_UP_FRAMES:
            return
        for time_ms, height in lead.decision.run(df, x):
            at_ms = time_ms - HISTORY_MS - lead.linear.delay_ms - lead.nonlinear.delay_ms
            quality = max(0, min(ar.div(400 * amplitude(height), lead.level_q5 + 8) - 50, 100))
            hers = (ms for ms in self._maternal_ms if ms <= at_ms + ON_HER_QRS_MS)
            if at_ms <= self._sink.last_ms:
                lead.gate.beat(at_ms, quality, at_ms - next(hers, LONG_AGO_MS))

    def _choose(self) -> None:
        best = max(self._leads, key=lambda lead: lead.gate.score_q12)
        if self._chosen and self._chosen.gate.score_q12 < DROP_Q12:
            self._chosen = None
        needed_q12 = self._chosen.gate.score_q12 + SWITCH_Q12 if self._chosen else LOCK_Q12
        if best.gate.score_q12 >= needed_q12:
            self._chosen = best
        self._sink.trace("path", [lead.gate.score_q12 for lead in self._leads])

    def _report(self) -> None:
        if all(lead.lost >> HISTORY_FRAMES - 1 for lead in self._leads):
            self._announce(Signal.NO_INPUT, -HISTORY_MS)
        elif self._chosen:
            for at_ms, quality in self._chosen.gate.held:
                if at_ms >= self._fetal.beat_ms + FETAL_REFRACTORY_MS:
                    self._announce(Signal.TRACKING, at_ms)
                    self._fetal.beat(at_ms, quality)
        elif self._signal != Signal.STARTING or self._frames == STARTING_FRAMES:
            self._announce(Signal.NO_FETUS, -HISTORY_MS)
        self._fetal.settle(min(FETAL_SETTLED_MS, self._sink.last_ms))

    def _announce(self, signal: Signal, at_ms: Value) -> None:
        if signal != self._signal and at_ms <= self._sink.last_ms:
            self._signal, self._signal_ms = signal, max(at_ms, self._signal_ms)
            if signal != Signal.TRACKING:
                self._fetal.withdraw(self._signal_ms)
            self._sink.emit(Kind.SIGNAL, self._signal_ms, signal)
