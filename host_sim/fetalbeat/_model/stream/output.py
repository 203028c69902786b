"""How a method hands out events and stage values; the twin of output.c."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from ..._core import EVENT, FRAME_MS, Kind, Output
from ..dsp.fixed import Arithmetic, Array, Value

LONG_AGO_MS = -(1 << 30)


class Sink:
    """fb_output and the sink behind it. Times are ms from the end of the current frame."""

    def __init__(self, ar: Arithmetic, stages: Collection[str]) -> None:
        self.now_ms = self.first_ms = self.last_ms = 0
        self._ar = ar
        self._events: list[tuple[int, int, int, int]] = []
        self._stages: dict[str, list[Array]] = {name: [] for name in stages}

    def next_frame(self) -> None:
        self.now_ms += FRAME_MS
        self.first_ms = max(self.first_ms - FRAME_MS, LONG_AGO_MS)
        self.last_ms -= FRAME_MS

    def emit(self, kind: Kind, at_ms: Value, value: Value = 0, quality: Value = 0) -> None:
        """Drop a beat outside the record, and move any other event into it."""
        at_ms = round(at_ms)
        inside_ms = max(self.first_ms, min(at_ms, self.last_ms))
        if inside_ms == at_ms or kind not in (Kind.FETAL_BEAT, Kind.MATERNAL_BEAT):
            time_ms = (self.now_ms + int(inside_ms)) % 2**32
            self._events.append((time_ms, round(value), kind, round(quality)))

    def trace(self, stage: str, values: ArrayLike) -> None:
        if stage in self._stages:
            self._stages[stage].append(np.array(values, self._ar.dtype).ravel())

    def take(self) -> Output:
        """Everything since the last call."""
        stages = {
            name: np.concatenate([self._ar.zeros(0), *parts])
            for name, parts in self._stages.items()
        }
        output = Output(np.array(self._events, EVENT), stages)
        self._events, self._stages = [], {name: [] for name in self._stages}
        return output
