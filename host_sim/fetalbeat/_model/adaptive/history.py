"""The last few seconds of the front end's output; the twin of history.c, without the ring."""

from collections import deque

import numpy as np

from ..._core import FRAME
from ..dsp.fixed import Arithmetic, Array, Value
from ..dsp.tables import SHAPES
from ..stream.output import Sink
from ..stream.rate import aged
from .heart import HEARTS, SHAPES_Q12, Heart

HISTORY_FRAMES = 44
HISTORY_ROWS = HISTORY_FRAMES * FRAME
OLDEST = HISTORY_FRAMES - 2
MATERNAL_BEATS = 14
NO_PHASE = 2000
CYCLE_START_MS = -260
HALF_QRS_MS = 40


def first_row(age: int) -> int:
    return -FRAME * (age + 1)


class History:
    """fb_history and fb_scene. `lost` is by age."""

    def __init__(self, ar: Arithmetic, leads: int, sink: Sink) -> None:
        self.ar, self.leads, self.sink = ar, leads, sink
        self.x_q15 = ar.zeros(HISTORY_ROWS, leads)
        self.lost = deque([(1 << leads) - 1] * HISTORY_FRAMES, HISTORY_FRAMES)
        self.frames = 0
        self.maternal_ms: list[Value] = []
        self.shapes_q12: dict[Heart, Array] = {
            h: np.array(SHAPES_Q12[h], ar.dtype).reshape(SHAPES, -1) for h in HEARTS
        }

    def push(self, frame_q15: Array, lost: int) -> None:
        self.x_q15 = np.concatenate([self.x_q15[FRAME:], frame_q15])
        self.lost.appendleft(lost)
        self.frames = min(self.frames + 1, 255)
        self.maternal_ms = [aged(ms) for ms in self.maternal_ms]

    def rows(self, row: int, count: int) -> Array:
        """A view, (count, leads)."""
        return self.x_q15[HISTORY_ROWS + row : HISTORY_ROWS + row + count]

    def is_silent(self, age: int) -> bool:
        return self.lost[age] + 1 == 1 << self.leads

    def add_maternal(self, ms: Value) -> None:
        self.maternal_ms = [ms, *self.maternal_ms][:MATERNAL_BEATS]

    def maternal_phase(self, ms: Value) -> Value:
        for beat_ms in self.maternal_ms:
            if (phase_ms := ms - beat_ms) >= CYCLE_START_MS:
                return min(phase_ms, NO_PHASE)
        return NO_PHASE
