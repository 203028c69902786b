"""The `float` and `fixed` engines: keep the time, and hand frames to a method, as stream.c does."""

from collections.abc import Callable, Collection
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..._core import FRAME_MS, SAMPLE_MS, Config, Method, Output
from ..._errors import FetalbeatError
from ..adaptive.adaptive import Adaptive
from ..classic.classic import Classic
from ..dsp.fixed import Arithmetic, Array
from ..dsp.tables import FRONT_END_DELAY_MS
from ..front_end.front_end import FrontEnd
from .output import Sink


class Detector(Protocol):
    """What follows the front end."""

    def frame(self, frame: Array, lost: int, /) -> None:
        """Take a (FRAME, leads) frame, and a bit for each lead that was lost in it."""

    def flush(self) -> None:
        """Report what was still undecided."""


METHODS: dict[Method, Callable[[Arithmetic, Config, Sink], Detector]] = {
    Method.ADAPTIVE: Adaptive,
    Method.CLASSIC: Classic,
}


class ModelEngine:
    """One detector on one record, in the given arithmetic."""

    def __init__(self, ar: Arithmetic, config: Config, stages: Collection[str] = ()) -> None:
        if config.method not in METHODS:
            raise FetalbeatError(f"the model has no method {config.method!r}")
        self._period_ms = 1000 // config.fs_hz
        self._pending: NDArray[np.int32] = np.empty((0, config.leads), np.int32)
        self._ready = True
        self._sink = sink = Sink(ar, stages)
        sink.now_ms = config.start_ms - FRONT_END_DELAY_MS
        sink.first_ms = FRONT_END_DELAY_MS
        sink.last_ms = FRONT_END_DELAY_MS - self._period_ms
        self._front = FrontEnd(ar, config, sink)
        self._method = METHODS[config.method](ar, config, sink)

    def push(self, samples_nv: NDArray[np.int32]) -> Output:
        self._check()
        samples_nv = np.concatenate([self._pending, samples_nv])
        length = FRAME_MS // self._period_ms
        whole = len(samples_nv) // length * length
        for start in range(0, whole, length):
            self._sink.last_ms += FRAME_MS
            self._run_frame(samples_nv[start : start + length])
        self._pending = samples_nv[whole:].copy()
        return self._sink.take()

    def flush(self) -> Output:
        self._check()
        self._ready = False
        sink = self._sink
        sink.last_ms += len(self._pending) * self._period_ms
        if sink.last_ms >= sink.first_ms:
            while sink.last_ms > -SAMPLE_MS:
                self._run_frame(self._pending)
                self._pending = self._pending[:0]
            self._method.flush()
        return sink.take()

    def _check(self) -> None:
        if not self._ready:
            raise FetalbeatError("the record has been flushed")

    def _run_frame(self, samples_nv: NDArray[np.int32]) -> None:
        self._sink.next_frame()
        self._method.frame(*self._front.frame(samples_nv))
