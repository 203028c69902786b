"""The `c` engine: the core compiled for this computer, through cffi."""

import threading
from collections.abc import Collection
from dataclasses import asdict
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..._core import EVENT, STAGES, Config, Output
from ..._errors import FetalbeatError


def installed_core() -> Any:
    try:
        return import_module("fetalbeat._native")
    except ImportError as error:
        raise FetalbeatError(f"the C core is not built ({error}): run `pip install .`") from error


class CEngine:
    """Other threads run during a push. `core` is another build of the extension module."""

    def __init__(self, config: Config, stages: Collection[str] = (), core: Any = None) -> None:
        core = core or installed_core()
        ffi, lib = self._ffi, self._lib = core.ffi, core.lib
        self._leads = config.leads
        self._stages = {name: STAGES.index(name) for name in stages}
        self._lock = threading.Lock()
        self._collector = ffi.gc(ffi.new("collector *"), lib.collector_free)
        self._collector.wanted = sum(1 << stage for stage in self._stages.values())
        c_config = ffi.new("fb_config *", asdict(config))
        size = lib.fb_state_size(c_config)
        self._state = ffi.new("uint32_t[]", size // 4)
        if lib.fb_init(self._state, size, c_config) != lib.FB_OK:
            raise FetalbeatError(f"the core does not accept {config}")

    def push(self, samples_nv: NDArray[np.int32]) -> Output:
        if samples_nv.dtype != np.int32 or samples_nv.shape[1:] != (self._leads,):
            raise FetalbeatError(f"the core takes int32 blocks of shape (samples, {self._leads})")
        samples = self._ffi.from_buffer(
            "int32_t[]", np.require(samples_nv, requirements=["C", "A"])
        )
        return self._run(self._lib.collect_push, samples, len(samples_nv))

    def flush(self) -> Output:
        return self._run(self._lib.collect_flush)

    def _run(self, function: Any, *arguments: object) -> Output:
        collector = self._collector
        with self._lock:
            if function(collector, self._state, *arguments) != self._lib.FB_OK:
                raise FetalbeatError("the record has been flushed")
            if collector.out_of_memory:
                raise MemoryError("no room for the core's output")
            stages = {
                name: self._take(collector.stages[stage], np.int16).astype(np.int64)
                for name, stage in self._stages.items()
            }
            return Output(
                self._take(collector.events, EVENT.newbyteorder("=")).astype(EVENT), stages
            )

    def _take(self, buffer: Any, dtype: DTypeLike) -> NDArray[Any]:
        size, buffer.size = buffer.size, 0
        return np.frombuffer(bytearray(self._ffi.buffer(buffer.bytes, size)), dtype)
