"""Order statistics, scaling and logarithms; the twin of numeric.c."""

import numpy as np

from ..._core import FRAME
from .fixed import Arithmetic, Array, Value

SILENT = 5


def clamp(x: Value, low: Value, high: Value) -> Value:
    if isinstance(x, np.ndarray):
        return np.minimum(np.maximum(x, low), high)
    return max(low, min(x, high))


def rank(values: Array, k: int) -> Value:
    return np.partition(values, k)[k].item()


def levels(ar: Arithmetic, x: Array) -> Array:
    """fb_level of each frame of `x`, down its first axis."""
    sums = np.abs(x).reshape(-1, FRAME, *x.shape[1:]).sum(axis=1)
    return np.where(sums > 0, ar.sat16(ar.floor(sums + 3, 2)), 0)


def typical(frame_levels: Array) -> Value:
    heard = frame_levels[frame_levels != 0]
    return SILENT + (rank(heard, len(heard) // 2) if len(heard) else 0)


def normalise(ar: Arithmetic, values: Array, bits: int) -> tuple[Array, int]:
    shift = ar.bits(np.abs(values).max()) - bits
    return ar.round(values, shift) if shift > 0 else values * (1 << -shift), shift


def ratio_q12(ar: Arithmetic, a: Value, b: Value) -> Value:
    shift = max(ar.bits(b) - 16, 0)
    divisor = ar.floor(b, shift)
    dividend = clamp(ar.floor(a, shift), -7 * divisor, 7 * divisor)
    return ar.div(dividend * 4096, divisor) if divisor else 0


def log2_q8(ar: Arithmetic, x: Value) -> Value:
    whole = ar.bits(x) - 1
    return whole * 256 + ar.floor(x * 256, whole) - 256
