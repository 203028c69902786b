"""The classic method's public kernels on whole signals, in C or in the model."""

from typing import Any

import numpy as np

from ..._errors import FetalbeatError
from ..._model.classic.decision import Decision
from ..._model.classic.linear import Linear
from ..._model.classic.nonlinear import Nonlinear
from ..._model.dsp.fixed import Arithmetic, Array
from .c import installed_core


class ModelKernels:
    """LO and NO also return their delay in ms; DS returns the beats' times in ms."""

    def __init__(self, ar: Arithmetic, fs_hz: int) -> None:
        self._ar, self._fs_hz = ar, fs_hz

    def linear(self, kind: int, x: Array) -> tuple[Array, int]:
        kernel = Linear(self._ar, self._fs_hz, kind)
        return kernel.filter(x.astype(self._ar.dtype)), kernel.delay_ms

    def nonlinear(self, kind: int, x: Array) -> tuple[Array, int]:
        kernel = Nonlinear(self._ar, self._fs_hz, kind)
        return kernel.run(x), kernel.delay_ms

    def decision(self, kind: int, df: Array, x: Array) -> Array:
        return np.array([ms for ms, _ in Decision(self._ar, self._fs_hz, kind).run(df, x)])


class CKernels:
    """The same, for 16-bit signals."""

    def __init__(self, fs_hz: int) -> None:
        core = installed_core()
        self._ffi, self._lib, self._fs_hz = core.ffi, core.lib, fs_hz

    def _start(self, name: str, kind: int) -> Any:
        state = self._ffi.new(f"{name} *")
        if getattr(self._lib, f"{name}_init")(state, self._fs_hz, kind) != self._lib.FB_OK:
            raise FetalbeatError(f"{name} has no kind {kind} at {self._fs_hz} Hz")
        return state

    def _pointer(self, values: Array, dtype: str) -> Any:
        return self._ffi.from_buffer(f"{dtype}_t[]", np.ascontiguousarray(values, dtype))

    def linear(self, kind: int, x: Array) -> tuple[Array, int]:
        state, y = self._start("fb_linear", kind), x.astype(np.int16)
        self._lib.fb_linear_run(state, self._pointer(y, "int16"), len(y))
        return y, state.delay_ms

    def nonlinear(self, kind: int, x: Array) -> tuple[Array, int]:
        state, df = self._start("fb_nonlinear", kind), np.zeros(len(x), np.int32)
        self._lib.fb_nonlinear_run(
            state, self._pointer(x, "int16"), self._pointer(df, "int32"), len(x)
        )
        return df, state.delay_ms

    def decision(self, kind: int, df: Array, x: Array) -> Array:
        state, count = self._start("fb_decision", kind), min(len(df), len(x))
        beats = np.zeros((count // 48 + 2, 2), np.int32)
        signals = self._pointer(df, "int32"), self._pointer(x, "int16")
        found = self._lib.fb_decision_run(
            state, *signals, count, self._ffi.from_buffer("fb_peak[]", beats)
        )
        return beats[:found, 0]
