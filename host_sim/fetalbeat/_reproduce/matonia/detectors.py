"""The 48 detectors, their scores on a signal, and the scores that the paper states."""

from typing import NamedTuple

import numpy as np

from ..._analyse.scoring import match
from ..._detect.engines.kernels import CKernels, ModelKernels
from ..._synth.hearts import Floats

TOLERANCE_MS = 25
LOS, NOS, DSS = ("LO1", "LO2", "LO3"), ("NO1", "NO2", "NO3", "NO4"), ("DS1", "DS1A", "DS1B", "DS2")
TP, FALSE, ERROR, ERROR_SD = range(4)


class Stated(NamedTuple):
    """For all interferences at -10 dB."""

    detector: str
    tp: float | None
    false: int | None = None
    error: str | None = None


PAPER = (
    Stated("LO1 + NO3", 98.1, 28, "5.92 ± 3.04"),
    Stated("LO1 + NO3 + DS1", 97.1),
    Stated("LO1 + NO3 + DS1B", 98.5),
    Stated("LO1 + NO3 + DS2", None, 10),
    Stated("LO3 + NO4", 97.3, 39, "1.61 ± 1.94"),
    Stated("LO3 + NO4 + DS1", 94.5),
    Stated("LO3 + NO4 + DS2", 99.3, 16),
    Stated("LO2", 60.9, 112, "6.43 ± 6.08"),
    Stated("LO2 + DS1", 54.1),
    Stated("LO2 + DS2", 68.6),
)
HEADLINES = tuple(stated for stated in PAPER if "DS" not in stated.detector)


def evaluate(kernels: CKernels | ModelKernels, signal: Floats, beats_ms: Floats) -> Floats:
    """The scores on one signal, as (LO, NO, DS, figure)."""
    scores = np.zeros((len(LOS), len(NOS), len(DSS), 4))
    for lo in range(len(LOS)):
        x, linear_ms = kernels.linear(lo + 1, signal)
        for no in range(len(NOS)):
            df, nonlinear_ms = kernels.nonlinear(no + 1, x)
            for ds in range(len(DSS)):
                found_ms = kernels.decision(ds + 1, df, x) - linear_ms - nonlinear_ms
                pairs = match(beats_ms, found_ms, 1000, TOLERANCE_MS)
                errors = np.abs(pairs.errors_ms) if pairs.tp else np.array([np.nan])
                scores[lo, no, ds] = pairs.sensitivity, pairs.fp, errors.mean(), errors.std()
    return scores


def mean(scores: Floats, detector: str) -> list[float]:
    """The figures of such a detector as "LO1 + DS2", over any leading axes and unnamed parts."""
    named = detector.split(" + ")
    for axis, parts in enumerate((LOS, NOS, DSS), -4):
        if chosen := [i for i, part in enumerate(parts) if part in named]:
            scores = scores.take(chosen, axis)
    return [float(value) for value in np.nanmean(scores.reshape(-1, 4), axis=0)]
