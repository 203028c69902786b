"""The adaptive method's view of its history, and its lists of peaks; the twin of window.h."""

import math
from dataclasses import dataclass, field

from ..._core import FRAME, SAMPLE_MS
from ..dsp.fixed import Arithmetic, Array, Value
from ..stream.output import Sink

WINDOW, AHEAD, MARGIN, TICK = 1500, 175, 60, 250
HISTORY = WINDOW + AHEAD
LAGS = 5
WINDOW_FRAMES, HISTORY_FRAMES, TICK_FRAMES = WINDOW // FRAME, HISTORY // FRAME, TICK // FRAME
WINDOW_MS, TICK_MS, HISTORY_MS = WINDOW * SAMPLE_MS, TICK * SAMPLE_MS, HISTORY * SAMPLE_MS
CENTRE_ZERO_MS = -HISTORY_MS - 6
SLOW_BEATS = 10
MOST_BEATS = 26


@dataclass(eq=False)
class Window:
    """fb_window, with the arithmetic and the sink that every stage needs."""

    ar: Arithmetic
    sink: Sink
    memory: Array
    """(MARGIN + HISTORY, leads)."""
    lost: Array
    """(HISTORY_FRAMES, leads) of bool."""
    first: bool = True

    @property
    def leads(self) -> int:
        return int(self.memory.shape[1])

    def rows(self, start: int, count: int) -> Array:
        """A view; `start` may reach into the margin."""
        return self.memory[MARGIN + start : MARGIN + start + count]


@dataclass(slots=True)
class Candidate:
    ms: Value
    height: Value
    gain_q6: Value = 0
    phase_ms: Value = 0

    @property
    def under_mother(self) -> bool:
        return bool(abs(self.phase_ms) < 60)


@dataclass
class Beats:
    beat: list[Candidate] = field(default_factory=list)
    evidence_q8: Value = 0


@dataclass(frozen=True, eq=False)
class Hers:
    """The mother as the fetal stages see her."""

    ms: list[Value]
    sharp_q12: Value
    height_q15: Array
    plain: bool


def nearest_row(x: Value, per_row: int = SAMPLE_MS) -> int:
    """An index is whole in either arithmetic."""
    return math.floor(float(x) / per_row + 0.5)
