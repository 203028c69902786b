"""What a detector found."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .._printable import count


def _no_changes() -> NDArray[np.float64]:
    return np.empty((0, 2))


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Beats, rates and signal states. Every position is a sample index at `fs`."""

    fs: float
    fetal: NDArray[np.int64]
    maternal: NDArray[np.int64]
    fetal_quality: NDArray[np.uint8] | None = None
    """0 to 100 for each fetal beat, or None if the method gives none."""
    fetal_rate: NDArray[np.float64] = field(default_factory=_no_changes)
    """Rows of (position, bpm), each valid until the next; NaN means no rate."""
    maternal_rate: NDArray[np.float64] = field(default_factory=_no_changes)
    states: list[tuple[int, str]] = field(default_factory=list)
    """(position, "tracking", "no_fetus" or "no_input"), each valid until the next."""
    reason: str | None = None
    """Why a finished record has no fetal beats."""

    def __repr__(self) -> str:
        lines = [f"<Result at {self.fs:g} Hz"]
        for heart in ("fetal", "maternal"):
            beats = np.asarray(getattr(self, heart))
            text = np.array2string(beats, 200, threshold=6, edgeitems=3, formatter={"all": str})
            lines.append(f"{heart + ':':9} {count(len(beats), 'beat')} {text}")
        if self.reason:
            lines.append(f"reason:   {self.reason}")
        return "\n  ".join(lines) + ">"
