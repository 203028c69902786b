"""Matonia's nonlinear operations NO1-4; the twin of classic_nonlinear.c."""

import numpy as np

from ..dsp.fixed import Arithmetic, Array, Value

NO1, NO2, NO3, NO4 = 1, 2, 3, 4
LARGEST = 8191


class Nonlinear:
    """Rectify or square, then take one or two moving averages of 2**shift samples."""

    def __init__(self, ar: Arithmetic, fs_hz: int, kind: int, shift: int | None = None) -> None:
        self._ar = ar
        self._shift = shift or (3 if fs_hz == 250 else 4)
        self.squares = kind in (NO2, NO4)
        self._window: Array = np.ones(1 << self._shift, ar.dtype)
        self._pasts = [ar.zeros(len(self._window) - 1) for _ in range(1 if kind <= NO2 else 2)]
        self.delay_ms = len(self._pasts) * (len(self._window) - 1) * 500 // fs_hz

    def run(self, x: Array) -> Array:
        size = np.minimum(np.abs(x), LARGEST)
        df: Array = size * (size if self.squares else 256)
        for stage, past in enumerate(self._pasts if len(x) else ()):
            joined = np.concatenate([past, df])
            self._pasts[stage] = joined[len(df) :]
            df = self._ar.floor(np.correlate(joined, self._window), self._shift)
        return df

    def amplitude(self, df: Value) -> Value:
        """A detection function's value in quarter steps of the signal that it came from."""
        return self._ar.sqrt(16 * df) if self.squares else self._ar.floor(df, 6)
