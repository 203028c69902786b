"""What the core costs on an emulated microcontroller. These are counts, not cycles or current."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._core import Config, Method
from .._detect.engines.emulated import Emulated, core_image
from .._errors import FetalbeatError

if TYPE_CHECKING:
    from .._mcu.image import Image

PUSH_MS = 100
_PUSHES_PER_S = 1000 // PUSH_MS
_HARNESS = "harness"


@dataclass(frozen=True)
class Cost:
    seconds: float
    mean: int
    """Instructions per second of signal, over all pushes."""
    worst: int
    """The most in any one second."""
    worst_push: int
    """The most in one push of PUSH_MS."""
    worst_flush: int
    state_bytes: int
    stack_bytes: int
    flash_bytes: int
    by_source: dict[str, int]
    by_function: dict[str, int]
    """Instructions per second of signal, the dearest first. They add up to `mean`."""


def only(method: Method) -> list[str]:
    """The compiler flags that leave the other method out."""
    return [f"-DFB_WITH_{other.name}=0" for other in Method if other != method]


def measure(
    target: str,
    records: Iterable[tuple[NDArray[np.int32], Config]],
    link: Callable[[str, Sequence[str]], "Image"] = core_image,
) -> Cost:
    """Push each record through a build that has only its method, and keep the worst of each cost.

    Events go to a handler that stores them; it counts as instructions and stack, but not as flash.
    """
    seconds = 0.0
    most: Counter[str] = Counter()
    by_source: Counter[str] = Counter()
    by_function: Counter[str] = Counter()
    for samples_nv, config in records:
        if len(samples_nv) < config.fs_hz:
            raise FetalbeatError("a record must be at least 1 s long to be measured")
        image = link(target, only(config.method))
        from .._mcu.machine import Machine  # only now is the extra known to be there

        machine = Machine(image, count=True)
        engine = Emulated(machine, config)
        before, totals = machine.profile(), [machine.instructions]
        step = config.fs_hz // _PUSHES_PER_S
        for start in range(0, len(samples_nv), step):
            engine.push(samples_nv[start : start + step])
            totals.append(machine.instructions)
        for function, count in (machine.profile() - before).items():
            by_source["event handler" if function.source == _HARNESS else function.source] += count
            by_function[function.name] += count
        engine.flush()
        seconds += len(samples_nv) / config.fs_hz
        harness_bytes = sum(f.size for f in image.functions if f.source == _HARNESS)
        most |= Counter(
            worst=int(np.subtract(totals[_PUSHES_PER_S:], totals[:-_PUSHES_PER_S]).max()),
            worst_push=int(np.diff(totals).max()),
            worst_flush=machine.instructions - totals[-1],
            state_bytes=engine.state_bytes,
            stack_bytes=machine.stack_bytes(),
            flash_bytes=len(image.flash) - harness_bytes,
        )

    def per_second(counts: Counter[str]) -> dict[str, int]:
        return {name: round(count / seconds) for name, count in counts.most_common()}

    return Cost(
        seconds,
        mean=round(by_source.total() / seconds),
        by_source=per_second(by_source),
        by_function=per_second(by_function),
        **most,
    )
