"""Matonia's linear operations LO1-3; the twin of classic_linear.c."""

from ..dsp.biquad import BiquadCascade
from ..dsp.fixed import Arithmetic
from ..dsp.tables import LO, LO_DELAYS_MS, LO_STARTS

LO1, LO2, LO3 = 1, 2, 3


class Linear(BiquadCascade):
    def __init__(self, ar: Arithmetic, fs_hz: int, kind: int) -> None:
        design = kind - 1 + (3 if fs_hz == 500 else 0)
        super().__init__(ar, LO[LO_STARTS[design] : LO_STARTS[design + 1]])
        self.delay_ms = LO_DELAYS_MS[design]
