"""What is worked out from a recording and its beats, in bounded memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._detect.result import Result
from .._read.inputs import Input
from .comparison import Comparison
from .morphology import Stretch, typical
from .rhythm import Rhythm
from .wideband import Piece, pieces

Progress = Callable[[float], object]
"""Told each further part of the work that is done; the parts add up to 1."""


@dataclass(frozen=True, eq=False)
class Findings:
    source: Input
    method: str
    engine: str
    result: Result
    guide: Result
    """The beats that the subtraction goes by: `result`, with the mother's if it lacks them."""
    rhythm: Rhythm
    stretches: list[Stretch]
    liu_qt_ms: float | None
    comparison: Comparison | None
    inputs: list[Path]
    """The files that were read."""
    notes: list[str]
    """The warnings that were given on the way, without the names of folders."""

    @property
    def typical(self) -> Stretch:
        return typical(self.stretches)

    def pieces(self, progress: Progress = float) -> Iterator[Piece]:
        """Another pass over the recording, with the mother subtracted."""
        return pieces(self.source.blocks(), self.source.length, self.guide, progress)

    def clearest_leads(self, most: int) -> list[int]:
        """Those whose mean fetal QRS stands highest over their noise, in their own order."""
        count, beat = len(self.source.names), self.typical.fetal
        if not beat:
            return [round(at) for at in np.linspace(0, count - 1, min(count, most))]
        clarity = np.ptp(beat.mean, axis=1) / (np.median(beat.error, axis=1) + 1e-12)
        return sorted(np.argsort(-clarity, kind="stable")[:most].tolist())
