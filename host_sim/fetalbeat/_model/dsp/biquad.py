"""A cascade of second-order sections; the twin of biquad.c."""

from collections.abc import Sequence

import numpy as np

from .fixed import Arithmetic, Array, Value


class BiquadCascade:
    """Rows of fb_biquad and their states, for one signal."""

    def __init__(self, ar: Arithmetic, sections: Sequence[Sequence[int]]) -> None:
        self._ar = ar
        self._sections = sections
        self.states: list[tuple[Value, Value]] = [(0, 0)] * len(sections)

    def filter(self, x_q15: Array) -> Array:
        ar, floor = self._ar, self._ar.floor
        for i, (b0, b1, b2, a1, a2) in enumerate(self._sections):
            s1_q27, s2_q27 = self.states[i]
            wide_q27 = []
            for x in x_q15.tolist():
                y_q27 = b0 * x + s1_q27
                s1_q27 = b1 * x + s2_q27 + floor(y_q27 * a1, 14)
                s2_q27 = b2 * x + floor(y_q27 * a2, 14)
                wide_q27.append(y_q27)
            self.states[i] = s1_q27, s2_q27
            x_q15 = ar.sat16(ar.round(np.array(wide_q27, ar.dtype), 12))
        return x_q15
