"""Sums of products; the twin of vector.c."""

import numpy as np

from .fixed import Arithmetic, Array, Value


def dot(a: Array, b: Array) -> Value:
    """fb_dot and fb_dot_wide, as a Python number."""
    return np.dot(a, b).item()


def correlate(ar: Arithmetic, x: Array, stride: int, taps: Array, shift: int, count: int) -> Array:
    """fb_correlate; `x` and `taps` are read as flat, in C's order."""
    if count == 0:
        return ar.zeros(0)
    flat: Array = np.ascontiguousarray(x, ar.dtype)
    strides = (stride * flat.itemsize, flat.itemsize)
    windows: Array = np.ndarray((count, taps.size), flat.dtype, flat.data, 0, strides)
    y: Array = ar.sat16(ar.round(windows @ taps.ravel(), shift))
    return y
