"""The adaptive method: its history and its ticks; the twin of adaptive.c."""

import numpy as np

from ..._core import FRAME, Config
from ..dsp.fixed import Arithmetic, Array
from ..stream.output import Sink
from .follow import Scene
from .gate import Gate
from .maternal import STEP
from .mother import Mother
from .noise import Noise
from .report import Report
from .window import (
    AHEAD,
    HISTORY,
    HISTORY_FRAMES,
    MARGIN,
    TICK,
    TICK_FRAMES,
    WINDOW,
    WINDOW_FRAMES,
    Window,
)


class Adaptive:
    def __init__(self, ar: Arithmetic, config: Config, sink: Sink) -> None:
        lost = np.zeros((HISTORY_FRAMES, config.leads), bool)
        self._window = window = Window(ar, sink, ar.zeros(MARGIN + HISTORY, config.leads), lost)
        self._mother, self._noise = Mother(window), Noise(window)
        self._gate, self._report = Gate(window), Report(window)
        self._high_q19 = ar.zeros(config.leads).tolist()
        self._last_q15 = ar.zeros(1, config.leads)
        self._frames = 0

    def _tick(self, last: bool) -> None:
        window = self._window
        self._mother.tick()
        self._noise.measure()
        start = 0 if window.first else WINDOW - TICK
        window.sink.trace("residual", window.rows(start, WINDOW - start))
        scene = Scene(window, self._noise, self._mother.hers)
        path = self._gate.decide(scene, self._mother.seen)
        self._report.tick(self._gate, path, last)
        window.first = False

    def _slide(self) -> None:
        for kept, by in (
            (self._window.memory, TICK),
            (self._mother.maternal.envelope, TICK // STEP),
            (self._window.lost, TICK_FRAMES),
        ):
            kept[:-by] = kept[by:]
        self._mother.slide()
        self._frames -= TICK_FRAMES

    def _store(self, frame_q15: Array, lost: Array) -> None:
        ar = self._window.ar
        if self._frames == HISTORY_FRAMES:
            self._slide()
        leads_q19 = (12 * np.diff(frame_q15, axis=0, prepend=self._last_q15)).T.tolist()
        for c, lead_q19 in enumerate(leads_q19):
            high_q19 = self._high_q19[c]
            for i, step_q19 in enumerate(lead_q19):
                lead_q19[i] = high_q19 = step_q19 + ar.floor(high_q19, 1)
            self._high_q19[c] = high_q19
        x_q15 = self._window.rows(self._frames * FRAME, FRAME)
        x_q15[:] = ar.sat16(ar.round(np.transpose(leads_q19), 4))
        self._last_q15 = frame_q15[-1:].copy()
        self._mother.maternal.frame(frame_q15, self._frames)
        self._window.lost[self._frames] = lost
        self._frames += 1
        self._report.age()
        self._mother.rate.age()

    def frame(self, frame_q15: Array, lost: int) -> None:
        self._store(frame_q15, lost >> np.arange(self._window.leads) & 1)
        if self._frames == HISTORY_FRAMES:
            self._tick(last=False)

    def flush(self) -> None:
        window = self._window
        lost, added = window.lost[self._frames - 1].copy(), 0
        last = window.first and self._frames < WINDOW_FRAMES
        while not last:
            window.sink.next_frame()
            self._store(window.ar.zeros(FRAME, window.leads), lost)
            added += FRAME
            if self._frames == HISTORY_FRAMES:
                last = added >= AHEAD
                self._tick(last)
