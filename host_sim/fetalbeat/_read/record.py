"""A recording in memory."""

from dataclasses import KW_ONLY, dataclass
from datetime import datetime, time

import numpy as np
from numpy.typing import NDArray

from .._printable import count, duration, some


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """The abdominal leads of a recording."""

    signal: NDArray[np.float64]
    """(samples, leads) in µV, NaN where missing."""
    fs: float
    names: list[str]
    _: KW_ONLY
    start: datetime | time | None = None
    """The clock at the first sample, if it is known."""
    fetal: NDArray[np.int64] | None = None
    """The true beats of a generated record, as sample indices."""
    maternal: NDArray[np.int64] | None = None

    def __repr__(self) -> str:
        text = f"{duration(len(self.signal) / self.fs)} at {self.fs:g} Hz; {some(self.names)}"
        if self.fetal is not None:
            text += f"; {count(len(self.fetal), 'true fetal beat')}"
        return f"<Record: {text}>"
