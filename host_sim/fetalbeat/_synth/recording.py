"""A mother, a fetus and interference, seen by 1 to 32 abdominal leads."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .._detect.lead_reduction import MAX_INPUT_LEADS
from .._errors import FetalbeatError
from . import interference
from .hearts import BREATH_HZ, Floats, Rate, beat_times, fetal_beat, maternal_beat, render

MAX_SAMPLES = 4_000_000
MAX_VALUES = 8 * MAX_SAMPLES
"""Of all leads: a recording and its parts then take about 2 GB."""


@dataclass(frozen=True, eq=False)
class Synthetic:
    """A generated recording and the truth about it."""

    signal: Floats
    """(samples, leads) in µV: the sum of `parts`."""
    fs: float
    fetal: NDArray[np.int64]
    """The sample nearest to each R peak."""
    maternal: NDArray[np.int64]
    parts: dict[str, Floats]
    """By name: fetal, maternal, wander, mains, muscle and contractions."""


def generate(
    seconds: float = 60,
    fs: float = 1000,
    leads: int = 4,
    seed: int = 0,
    *,
    fetal_bpm: Rate = 140,
    fetal_uv: float = 30,
    qt_ms: float = 250,
    maternal_bpm: Rate = 80,
    maternal_uv: float = 120,
    variability: float = 1,
    wander_uv: float = 30,
    mains_uv: float = 5,
    mains_hz: float = 50,
    muscle_uv: float = 2,
    contractions_uv: float = 10,
) -> Synthetic:
    """Make a recording. One seed gives the same hearts at any `fs` and with any number of leads.

    A rate is in bpm, steady or as (second, bpm) points; `variability` scales both hearts' own
    wavering around it. `fetal_uv` is the QRS from peak to peak and `maternal_uv` the R wave, in
    the first lead, which is the best; at 0 that heart has no beats. Interferences are RMS.
    """
    _require("the length in seconds", seconds, 0.1, 86400)
    _require("the sampling rate", fs, 100, 20000)
    _require("the number of leads", leads, 1, MAX_INPUT_LEADS)
    _require("the number of samples", seconds * fs, 1, min(MAX_SAMPLES, MAX_VALUES // leads))
    _require("the seed", seed, 0, 2**32 - 1)
    _require("QT in ms", qt_ms, 120, 500)
    _require("the variability", variability, 0, 3)
    _require("the mains frequency", mains_hz, 10, 1000)
    for rate in (fetal_bpm, maternal_bpm):
        points = np.array([(0, rate)] if np.isscalar(rate) else rate, float)
        if points.shape[1:] != (2,):
            raise FetalbeatError("a heart rate is a number, or a list of (second, bpm) points")
        if not (np.isfinite(points[:, 0]).all() and (np.diff(points[:, 0]) > 0).all()):
            raise FetalbeatError("the seconds of a rate curve must increase")
        for bpm in points[:, 1]:
            _require("a heart rate", bpm, 30, 300)
    for level in (fetal_uv, maternal_uv, wander_uv, mains_uv, muscle_uv, contractions_uv):
        _require("an amplitude in µV", level, 0, 100_000)

    samples = round(seconds * fs)
    rng = iter(np.random.default_rng(seed).spawn(6))
    fetal_s, fetal = _fetus(next(rng), samples, leads, fs, fetal_bpm, variability, qt_ms)
    maternal_s, maternal = _mother(next(rng), samples, leads, fs, maternal_bpm, variability)
    parts = {
        "fetal": fetal_uv * fetal,
        "maternal": maternal_uv * maternal,
        "wander": wander_uv * interference.wander(next(rng), samples, leads, fs),
        "mains": mains_uv * interference.mains(next(rng), samples, leads, fs, mains_hz),
        "muscle": muscle_uv * interference.muscle(next(rng), samples, leads, fs),
        "contractions": contractions_uv * interference.contractions(next(rng), samples, leads, fs),
    }

    def labels(times: Floats, level: float) -> NDArray[np.int64]:
        beats = np.rint(times * fs).astype(np.int64)
        return beats[(beats < samples) & (level > 0)]

    signal = sum(parts.values(), np.zeros((samples, leads)))
    return Synthetic(signal, fs, labels(fetal_s, fetal_uv), labels(maternal_s, maternal_uv), parts)


def _require(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise FetalbeatError(f"{name} must be from {low} to {high}, not {value:.10g}")


def _projections(rng: Generator, axes: int, leads: int) -> Floats:
    """(axes, leads). The first lead looks along the first axis; the others see less of it."""

    def four(rng: Generator) -> Floats:
        weights = rng.uniform(-0.7, 0.7, (axes, 4))
        weights[0] = rng.uniform(0.35, 0.8, 4) * rng.choice([-1, 1], 4)
        return weights

    # Each further four draw from a generator of their own, so that a seed keeps its first leads.
    weights = np.hstack([four(one) for one in (rng, *rng.spawn(leads // 4))])[:, :leads]
    weights[:, 0] = np.eye(axes)[0]
    return weights


def _fetus(
    rng: Generator,
    samples: int,
    leads: int,
    fs: float,
    rate: Rate,
    variability: float,
    qt_ms: float,
) -> tuple[Floats, Floats]:
    weights, phase = _projections(rng, 2, leads), rng.uniform(0, 2 * np.pi)

    def wobble(time: float) -> float:
        return variability * float(3 * np.sin(0.4 * time + phase) + rng.uniform(-1, 1))

    times = beat_times(rate, samples / fs, wobble, rng.uniform(0.15, 0.4))
    return times, render(partial(fetal_beat, qt_ms=qt_ms), times, samples, fs) @ weights


def _mother(
    rng: Generator, samples: int, leads: int, fs: float, rate: Rate, variability: float
) -> tuple[Floats, Floats]:
    """Breathing sways her rate by 3 bpm, her amplitude by 6 % and her heart's axis by 3°."""
    weights, phase = _projections(rng, 3, leads), rng.uniform(0, 2 * np.pi)

    def wobble(time: float) -> float:
        sway = 3 * np.sin(2 * np.pi * BREATH_HZ * time + phase)
        return variability * float(sway + rng.uniform(-1, 1))

    times = beat_times(rate, samples / fs, wobble, rng.uniform(0.25, 0.7))
    x, y, z = render(maternal_beat, times, samples, fs).T
    breath = np.sin(2 * np.pi * BREATH_HZ * np.arange(samples) / fs + phase)
    cos, sin = np.cos(np.radians(3) * breath), np.sin(np.radians(3) * breath)
    vector = np.stack([cos * x - sin * y, sin * x + cos * y, z], axis=1)
    return times, (1 + 0.06 * breath)[:, None] * vector @ weights
