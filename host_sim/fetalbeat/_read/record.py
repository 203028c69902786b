"""A recording in memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Record:
    """The abdominal leads of a recording."""

    signal: NDArray[np.float64]
    """(samples, leads) in µV, NaN where missing."""
    fs: float
    names: list[str]
