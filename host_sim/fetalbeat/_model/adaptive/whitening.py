"""For each frame, the matrix that whitens the leads' noise; the twin of whitening.c."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..._core import FRAME
from ..dsp.fixed import Arithmetic, Array, Value
from ..dsp.numeric import clamp, excess_bits
from .heart import Heart
from .history import HISTORY_FRAMES, History, first_row

BAND_LIMIT = 4095
LEAST_VARIANCE = 32
ONE_Q28 = 1 << 28
MOST_INVERSE_Q16 = 1 << 23
MOST_ENTRY_Q27 = 1 << 25


class Entry(NamedTuple):
    exponent: int
    quietness: list[Value]
    matrix: Array


def band_signal(history: History, heart: Heart, age: int) -> Array:
    near = heart.near
    x_q15 = history.rows(first_row(age) - 1 - 2 * near, FRAME + 2 * near + 1)
    pairs = x_q15[near:] + x_q15[:-near]
    total = pairs[near + 1 :] + heart.sign * pairs[:FRAME]
    y: Array = clamp(history.ar.floor(total, heart.band_shift), -BAND_LIMIT - 1, BAND_LIMIT)
    return y


def _limited(x: Value, most: int) -> Value:
    return clamp(x, -most, most)


def _inverted_row(
    ar: Arithmetic, inverse_q16: list[list[Value]], row_q28: list[Value]
) -> list[Value]:
    shared_q28 = [
        _limited(ar.floor(sum(a * b for a, b in zip(row, row_q28, strict=False)), 16), ONE_Q28)
        for row in inverse_q16
    ]
    rest_q28 = ONE_Q28 - sum(ar.floor(x * x, 28) for x in shared_q28)
    pivot_q16 = ar.div(1 << 30, ar.sqrt(max(rest_q28, ONE_Q28 >> 12)))
    own_q16 = []
    for j in range(len(shared_q28)):
        sum_q44 = -sum(inverse_q16[k][j] * shared_q28[k] for k in range(j, len(shared_q28)))
        own_q16.append(_limited(ar.floor(ar.floor(sum_q44, 28) * pivot_q16, 16), MOST_INVERSE_Q16))
    return [*own_q16, pivot_q16]


def whitening_of(ar: Arithmetic, covariance: Array, lost: int, loading_shift: int) -> Entry:
    scales_q30: list[Value] = []
    inverse_q16: list[list[Value]] = []
    matrix_q27 = ar.zeros(*covariance.shape)
    for i, row in enumerate(covariance.tolist()):
        variance = row[i] + ar.floor(row[i], loading_shift) + LEAST_VARIANCE
        up = (32 - ar.bits(variance)) // 2
        level = ar.sqrt_above(variance * 4**up)
        own_q30 = 0 if lost >> i & 1 else ar.div(1 << 30, level) * 2**up
        row_q28 = [ar.floor(ar.floor(row[j] * own_q30, 15) * scales_q30[j], 17) for j in range(i)]
        scales_q30.append(own_q30)
        inverse_q16.append(_inverted_row(ar, inverse_q16, row_q28))
        matrix_q27[i, : i + 1] = [
            _limited(ar.floor(entry * scale, 19), MOST_ENTRY_Q27)
            for entry, scale in zip(inverse_q16[i], scales_q30, strict=True)
        ]
    shift = excess_bits(ar, matrix_q27, 14)
    return Entry(27 - shift, [ar.floor(x, 15) for x in scales_q30], ar.round(matrix_q27, shift))


class Whitening:
    """One heart's. `entries` is by age."""

    def __init__(self, history: History, heart: Heart) -> None:
        self.history, self.heart = history, heart
        zeros = history.ar.zeros(history.leads, history.leads)
        self._none = Entry(0, [0] * history.leads, zeros)
        self.entries = deque([self._none] * HISTORY_FRAMES, HISTORY_FRAMES)
        self._last = self._last_two = zeros
        self._triangle = np.tril_indices(history.leads)

    def age(self) -> None:
        self.entries.appendleft(self._none)

    def measure(self, age: int) -> None:
        history = self.history
        y = band_signal(history, self.heart, age - 1)
        newest = y.T @ y
        covariance = newest + self._last_two
        self._last, self._last_two = newest, newest + self._last
        entry = whitening_of(history.ar, covariance, history.lost[age], self.heart.loading_shift)
        self.entries[age] = entry
        words = [entry.exponent, *entry.quietness, *entry.matrix[self._triangle]]
        history.sink.trace("weights", words)
