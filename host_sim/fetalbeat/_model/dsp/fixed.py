"""The model's two arithmetics; the twin of fixed.h.

Both count in the same units, so their stages can be compared directly. Operands are Python
numbers or NumPy arrays of `dtype`. Every method takes either, unless it says otherwise.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Value: TypeAlias = Any
"""An int or a float, as the arithmetic has it, or an array of them."""


class Float:
    """float64: nothing is rounded to a step, and nothing saturates."""

    dtype: type = np.float64

    def floor(self, x: Value, n: Value) -> Value:
        return x / (1 << n)

    def round(self, x: Value, n: Value) -> Value:
        return x / (1 << n)

    def sat16(self, x: Value) -> Value:
        return x

    def div(self, x: Value, y: Value) -> Value:
        return x / y

    def sqrt(self, x: Value) -> Value:
        return np.sqrt(x) if isinstance(x, np.ndarray) else math.sqrt(x)

    def sqrt_above(self, x: Value) -> Value:
        """For a divisor that rounding must not make too small."""
        return self.sqrt(x)

    def bits(self, x: Value) -> int:
        """The bit length of a scalar, to choose a scaling by."""
        return int(x).bit_length()

    def zeros(self, *shape: int) -> Array:
        return np.zeros(shape, self.dtype)


class Fixed(Float):
    """The core's integers."""

    dtype = np.int64

    def floor(self, x: Value, n: Value) -> Value:
        return x >> n

    def round(self, x: Value, n: Value) -> Value:
        return (x + ((1 << n) >> 1)) >> n

    def sat16(self, x: Value) -> Value:
        if isinstance(x, np.ndarray):
            return np.minimum(np.maximum(x, -32768), 32767)
        return max(-32768, min(x, 32767))

    def div(self, x: Value, y: Value) -> Value:
        """Toward zero, as in C."""
        quotient = x // y
        return quotient + ((quotient < 0) & (quotient * y != x))

    def sqrt(self, x: Value) -> Value:
        """Rounded down; exact for the core's operands, which are below 2**32."""
        return np.sqrt(x).astype(np.int64) if isinstance(x, np.ndarray) else math.isqrt(x)

    def sqrt_above(self, x: Value) -> Value:
        return self.sqrt(x) + 1


Arithmetic: TypeAlias = Float
