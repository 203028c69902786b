"""What a detector found."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


def _no_changes() -> NDArray[np.float64]:
    return np.empty((0, 2))


@dataclass(frozen=True, eq=False)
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
