"""The core, cross-compiled and run on an emulated microcontroller."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._core import EVENT, STAGES, Config, Output
from ..._errors import FetalbeatError
from ..._mcu.targets import TARGETS, require_tools

if TYPE_CHECKING:
    from ..._mcu.image import Image
    from ..._mcu.machine import Machine

ENTRIES = ("fb_init", "fb_state_size", "fb_push", "fb_flush", "harness_setup")
_BLOCK = 8192  # the most instants in one fb_push
_LOG = np.dtype([("items", "u4"), ("capacity", "u4"), ("count", "u4")])
_LOG_ITEMS = 32 * _BLOCK
_STRUCT_BYTES = 64  # room for fb_config or fb_sink
_DIRTY = 0xCD


def core_image(target: str, flags: Sequence[str] = ()) -> "Image":
    """The core and harness.c, linked for `target`."""
    require_tools()
    from ..._mcu.toolchain import HERE, build, core_sources

    return build(target, [*core_sources(), HERE / "harness.c"], ENTRIES, flags)


def open_target(name: str, config: Config, stages: Collection[str] = ()) -> "Emulated":
    """The engine named after a target."""
    if name not in TARGETS:
        known = ", ".join(["c", "fixed", "float", *TARGETS])
        raise FetalbeatError(f"unknown engine {name!r}: choose from {known}")
    image = core_image(name)
    from ..._mcu.machine import Machine

    return Emulated(Machine(image), config, stages)


class Emulated:
    """An Engine on a machine that runs a `core_image`."""

    def __init__(self, machine: "Machine", config: Config, stages: Collection[str] = ()) -> None:
        self._machine = machine
        self._leads = config.leads
        self._stages = {name: 1 + STAGES.index(name) for name in stages}
        self._logs = np.zeros(1 + len(STAGES), _LOG)
        for index in (0, *self._stages.values()):
            self._logs[index] = (machine.allocate(_LOG_ITEMS * EVENT.itemsize), _LOG_ITEMS, 0)
        self._logs_at = machine.put(self._logs)
        self._samples_at = machine.allocate(4 * config.leads * _BLOCK)
        self._sink_at, config_at = machine.allocate(_STRUCT_BYTES), machine.allocate(_STRUCT_BYTES)
        words = [config.start_ms, config.fs_hz, config.leads, config.method]
        words += [config.linear, config.nonlinear, config.decision, len(stages)]
        words_at = machine.put(np.array(words, np.uint32))
        machine.call("harness_setup", config_at, self._sink_at, self._logs_at, words_at)

        # The state is as bad as a caller may make it: not cleared, and aligned to 4 but not to 8.
        self.state_bytes = machine.call("fb_state_size", config_at)
        self._state_at = machine.put(np.full(4 + self.state_bytes, _DIRTY, np.uint8)) + 4
        self._call("fb_init", self.state_bytes, config_at)

    def push(self, samples_nv: NDArray[np.int32]) -> Output:
        if samples_nv.dtype != np.int32 or samples_nv.shape[1:] != (self._leads,):
            raise FetalbeatError(f"the core takes int32 blocks of shape (samples, {self._leads})")
        parts = []
        for start in range(0, max(len(samples_nv), 1), _BLOCK):
            block = samples_nv[start : start + _BLOCK]
            self._machine.write(self._samples_at, block)
            self._call("fb_push", self._samples_at, len(block), self._sink_at)
            parts.append(self._collect())
        events = np.concatenate([part.events for part in parts])
        stages = {s: np.concatenate([part.stages[s] for part in parts]) for s in self._stages}
        return Output(events, stages)

    def flush(self) -> Output:
        self._call("fb_flush", self._sink_at)
        return self._collect()

    def _call(self, function: str, *arguments: int) -> None:
        if status := self._machine.call(function, self._state_at, *arguments):
            raise FetalbeatError(f"{function} returned status {status} on the emulated chip")

    def _collect(self) -> Output:
        logs = self._machine.read(self._logs_at, np.uint32, 3 * len(self._logs)).reshape(-1, 3)
        self._machine.write(self._logs_at, self._logs.view(np.uint32))

        def items(index: int, dtype: np.dtype[Any]) -> NDArray[Any]:
            address, capacity, count = logs[index].tolist()
            assert count <= capacity
            return self._machine.read(address, dtype, count) if count else np.empty(0, dtype)

        stages = {
            name: items(index, np.dtype(np.int16)).astype(np.int64)
            for name, index in self._stages.items()
        }
        return Output(items(0, EVENT), stages)
