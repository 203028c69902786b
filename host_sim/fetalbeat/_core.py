"""The vocabulary that every engine shares; it mirrors fetalbeat.h and output.h."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

RATES = (250, 500, 1000)
MAX_LEADS = 8
MISSING = -(2**31)

FS = 250
SAMPLE_MS = 4
FRAME = 25
FRAME_MS = FRAME * SAMPLE_MS
STEP_UV = 0.128

STAGES = (
    "input",
    "mains",
    "front_end",
    "maternal_df",
    "residual",
    "linear",
    "weights",
    "fetal_df",
    "path",
)

EVENT = np.dtype([("time_ms", "<u4"), ("value", "<u2"), ("kind", "u1"), ("quality", "u1")])


class Method(IntEnum):
    ADAPTIVE = 0
    CLASSIC = 1


class Kind(IntEnum):
    FETAL_BEAT = 1
    MATERNAL_BEAT = 2
    FETAL_RATE = 3
    MATERNAL_RATE = 4
    SIGNAL = 5


class Signal(IntEnum):
    STARTING = 0
    TRACKING = 1
    NO_FETUS = 2
    NO_INPUT = 3


@dataclass(frozen=True)
class Config:
    """fb_config."""

    fs_hz: int
    leads: int
    method: Method = Method.ADAPTIVE
    linear: int = 0
    nonlinear: int = 0
    decision: int = 0
    start_ms: int = 0


@dataclass(frozen=True, eq=False)
class Output:
    """What one push or flush made."""

    events: NDArray[np.void]
    """Of dtype EVENT, in the order of their making."""
    stages: dict[str, NDArray[Any]]
    """For each stage that the engine was asked to keep, its values end to end."""


class Engine(Protocol):
    """One detector on one record."""

    def push(self, samples_nv: NDArray[np.int32]) -> Output:
        """Take a C-contiguous (samples, leads) block."""

    def flush(self) -> Output:
        """End the record."""
