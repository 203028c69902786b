"""Whether a stretch's fetal beats can be trusted to make an average whose QT means something."""

import numpy as np
from numpy.typing import NDArray

from .average import Average
from .rhythm import BROKEN, GOOD
from .scoring import match
from .subtraction import Beats, Floats

_MIN_COVERED = 0.5
_MIN_REGULAR = 0.85
_MAX_SHARED = 2 / 3  # hearts in step at two to one share half of the fetal beats
_MIN_ALIKE = 0.75
_QRS_MS = 40  # either side of the mark


def rhythm_fault(
    fetal: Beats, kinds: NDArray[np.intp], maternal: Beats, samples: int, fs: float
) -> str | None:
    """`kinds` are those of the intervals between the `fetal` beats of a stretch of `samples`."""
    if np.diff(fetal)[kinds == GOOD].sum() < _MIN_COVERED * samples:
        return "regular fetal beats cover less than half of the time"
    if np.mean(kinds[kinds != BROKEN] == GOOD) < _MIN_REGULAR:
        return "too many of the intervals are irregular"
    if match(fetal, maternal, fs).tp > _MAX_SHARED * len(fetal):
        return "the fetal beats fall on the maternal ones"
    return None


def shape_fault(cuts: Floats, beat: Average) -> str | None:
    """Most of the (beats, leads, times) must hold half to one and a half times the mean QRS."""
    qrs = np.abs(beat.time_ms) <= _QRS_MS
    each, mean = (x - x.mean(axis=-1, keepdims=True) for x in (cuts[..., qrs], beat.mean[:, qrs]))
    whole = ~np.isnan(each).any(axis=2)
    each = np.nan_to_num(each)
    misfits = zip(np.var(each - mean, axis=2).T, whole.T, strict=True)
    noise = np.array([np.median(misfit[known]) if known.any() else 1 for misfit, known in misfits])
    weighted = mean / (noise[:, None] + 1e-12)
    expected = whole @ np.sum(mean * weighted, axis=1)
    found = np.einsum("blt,lt->b", each, weighted)
    alike = np.abs(found - expected) < expected / 2
    sound = alike.sum() > _MIN_ALIKE * np.count_nonzero(expected)
    return None if sound else "the fetal beats do not look alike"
