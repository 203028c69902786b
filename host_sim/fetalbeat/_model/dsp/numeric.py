"""Scaling, ratios, logarithms and interpolation; the twin of numeric.c."""

import math

import numpy as np

from .fixed import Arithmetic, Array, Value


def clamp(x: Value, low: Value, high: Value) -> Value:
    if isinstance(x, np.ndarray):
        return np.maximum(low, np.minimum(x, high))
    return max(low, min(x, high))


def nearest(x: Value, n: int) -> int:
    """fb_round for an index, which is whole in either arithmetic."""
    return math.floor(float(x) / (1 << n) + 0.5)


def excess_bits(ar: Arithmetic, values: Array, bits: int) -> int:
    return max(ar.bits(np.abs(values).max()) - bits, 0)


def ratio_q12(ar: Arithmetic, a: Value, b: Value) -> Value:
    shift = max(ar.bits(b) - 16, 0)
    divisor = ar.floor(b, shift)
    dividend = clamp(ar.floor(a, shift), -7 * divisor, 7 * divisor)
    return ar.div(dividend * 4096, divisor) if divisor else 0


def log2_q8(ar: Arithmetic, x: Value) -> Value:
    whole = ar.bits(x) - 1
    return whole * 256 + ar.floor(x * 256, whole) - 256


def vertex_q8(ar: Arithmetic, left: Value, top: Value, right: Value) -> Value:
    return ar.div(128 * (right - left), max(2 * top - left - right, 1))


def dither_q12(turn: int) -> int:
    return turn * 7 % 16 * 256 - 1920
