"""Linear systems by Cholesky's factor; the twin of solve.c. The factor is square here."""

from .fixed import Arithmetic, Array, Value
from .numeric import clamp
from .vector import dot

LEAST_PIVOT_Q13 = 256


def _narrow(x: Value) -> Value:
    return clamp(x, 1 - 2**31, 2**31 - 1)


def factor(ar: Arithmetic, matrix_q22: Array) -> Array:
    """fb_factor_row for every row; only the lower triangle is read."""
    factor_q13 = ar.zeros(*matrix_q22.shape)
    for j in range(len(matrix_q22)):
        rest_q26 = _narrow(matrix_q22[j:, j] * 16 - factor_q13[j:, :j] @ factor_q13[j, :j])
        pivot_q13 = ar.sat16(ar.sqrt(max(rest_q26[0].item(), LEAST_PIVOT_Q13**2)))
        factor_q13[j:, j] = ar.sat16(ar.div(rest_q26, pivot_q13))
        factor_q13[j, j] = pivot_q13
    return factor_q13


def solve_lower(ar: Arithmetic, factor_q13: Array, v: Array) -> Array:
    v = v.copy()
    for i in range(len(v)):
        rest_q13 = v.item(i) * 8192 - dot(factor_q13[i, :i], v[:i])
        v[i] = ar.div(_narrow(rest_q13), factor_q13.item(i, i))
    return v


def solve_upper(ar: Arithmetic, factor_q13: Array, v: Array) -> Array:
    return solve_lower(ar, factor_q13.T[::-1, ::-1], v[::-1])[::-1]
