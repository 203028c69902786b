"""Compare builds of the core with the fixed-point model, value by value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import FRAME_MS, MISSING, STAGES, Config, Engine, Output
from .._detect.engines import open_engine
from .._read.samples import as_nanovolts
from .._synth import generate

Samples = NDArray[np.int32]

_BLOCK_S = 60


@dataclass(frozen=True)
class Difference:
    """Where an engine first departs from the model."""

    stage: str
    """One of STAGES, or "events"."""
    sample: int
    """Counted from 0 through all of that stage's output, with leads interleaved."""
    expected: object
    actual: object
    """An int, an event as a dict, or None where that side made nothing."""
    after_s: float | None
    """How much of the record had been pushed, where that is known."""


@dataclass(frozen=True)
class Comparison:
    values: int
    events: int
    """How many of each the model made."""
    differences: dict[str, Difference | None]
    """By engine."""


def compare(samples_nv: Samples, config: Config, engines: Sequence[str]) -> Comparison:
    """Run the model once, and each engine beside it."""
    block = _BLOCK_S * config.fs_hz
    found = _in_step(samples_nv, config, engines, range(block, len(samples_nv), block))
    for name, coarse in found.differences.items():
        if coarse and coarse.after_s:
            # Later stages feed back into earlier ones, so only the first frame names the cause.
            end = round(coarse.after_s * config.fs_hz)
            cuts = [*range(block, end - 2 * block, block)]
            frame = config.fs_hz * FRAME_MS // 1000
            cuts += range(max(cuts, default=0) + frame, end + 1, frame)
            fine = _in_step(samples_nv, config, [name], cuts).differences[name]
            found.differences[name] = fine or coarse
    return found


def compare_events(samples_nv: Samples, config: Config, engine: Engine, name: str) -> Comparison:
    """For a board, which gives no stages and may hand out an event a push later than the model."""
    actual, expected = (
        np.concatenate([each.push(samples_nv).events, each.flush().events])
        for each in (engine, open_engine("fixed", config))
    )
    found = first_unequal(expected, actual)
    return Comparison(0, len(expected), {name: found and Difference("events", *found, None)})


def _in_step(
    samples_nv: Samples, config: Config, names: Sequence[str], cuts: Sequence[int]
) -> Comparison:
    blocks = np.split(samples_nv, cuts)
    running = {name: _outputs(open_engine(name, config, STAGES), blocks) for name in names}
    differences: dict[str, Difference | None] = dict.fromkeys(names)
    done = dict.fromkeys([*STAGES, "events"], 0)
    ends = [*cuts, len(samples_nv), len(samples_nv)]
    model = _outputs(open_engine("fixed", config, STAGES), blocks)
    for expected, end in zip(model, ends, strict=True):
        for name, outputs in list(running.items()):
            actual = next(outputs)
            for stage, start in done.items():
                if found := first_unequal(expected[stage], actual[stage]):
                    after_s = end / config.fs_hz
                    differences[name] = Difference(stage, start + found[0], *found[1:], after_s)
                    del running[name]
                    break
        done = {stage: count + len(expected[stage]) for stage, count in done.items()}
        if not running:
            break
    events = done.pop("events")
    return Comparison(sum(done.values()), events, differences)


def _outputs(engine: Engine, blocks: Sequence[Samples]) -> Iterator[dict[str, NDArray[Any]]]:
    def by_name(output: Output) -> dict[str, NDArray[Any]]:
        return {**output.stages, "events": output.events}

    for block in blocks:
        yield by_name(engine.push(block))
    yield by_name(engine.flush())


def first_unequal(expected: NDArray[Any], actual: NDArray[Any]) -> tuple[int, Any, Any] | None:
    """The first index at which two arrays differ, and what each has there."""
    shared = min(len(expected), len(actual))
    unequal = np.flatnonzero(expected[:shared] != actual[:shared])
    if len(unequal) == 0 and len(expected) == len(actual):
        return None
    index = int(unequal[0]) if len(unequal) else shared

    def item(values: NDArray[Any]) -> object:
        if index >= len(values):
            return None
        value, fields = values[index].item(), values.dtype.names
        return dict(zip(fields, value, strict=True)) if fields else value

    return index, item(expected), item(actual)


def generated_records() -> Iterator[tuple[str, Samples, int]]:
    """(name, samples, rate) of a few short records that cover every rate and number of leads."""
    yield "generated-clean", as_nanovolts(generate(20, 1000, 4, seed=1).signal), 1000

    offsets_uv = [300_000, -175_000, 0]
    noisy = generate(25, 500, 3, seed=2, mains_uv=300, mains_hz=60.2, muscle_uv=4).signal
    faulty = as_nanovolts(noisy + offsets_uv)
    faulty[:40, 0] = faulty[4000:4003, 1] = faulty[5000:6000, 2] = faulty[8000:8700] = MISSING
    faulty[6500:6800, 0], faulty[10_000:10_010, 1] = 2**31 - 1, MISSING + 1
    yield "generated-gaps-and-rails", faulty, 500

    weak = generate(15.03, 250, 1, seed=3, fetal_uv=12, fetal_bpm=[(0, 160), (15, 100)]).signal
    yield "generated-weak", as_nanovolts(weak), 250

    rng = np.random.default_rng(4)
    loud = rng.integers(MISSING, 2**31, (8001, 2)) >> np.repeat([[16], [9], [0]], 2667, axis=0)
    yield "generated-loud-noise", loud.astype(np.int32), 1000
