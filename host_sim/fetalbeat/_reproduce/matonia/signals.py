"""The paper's generated signals, and the ways to read its "all the interferences at -10 dB"."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._core import STEP_UV
from ..._synth import interference
from ..._synth.hearts import Floats, beat_times, fetal_beat, render

FS = 500
QRS_UV = 30
RATES = (100, 140, 180)
SNRS_DB = (10, 5, 0, -5, -10)
WORST_DB = SNRS_DB[-1]
SOURCES = {
    "low frequency": interference.wander,
    "power line": interference.mains,
    "muscle": interference.muscle,
    "contractions": interference.contractions,
}
NOISES = (*SOURCES, "all")
EQUAL = (1, 1, 1, 1)
SHARES = (*np.eye(4).tolist(), EQUAL)
"""For each of NOISES, the sources' relative powers."""
CONTRACTION_TOP_S = 20


@dataclass(frozen=True, eq=False)
class Parts:
    """A fetal ECG in µV, and (samples, SOURCES) of interference with unit power."""

    fetal: Floats
    beats_ms: Floats
    sources: Floats

    def noise(
        self,
        shares: Sequence[float],
        snr_db: float,
        power: Callable[[Floats], float] = lambda x: float(np.mean(x**2)),
    ) -> Floats:
        """The sources' sum, scaled by equation 12."""
        noise = self.sources @ np.sqrt(shares)
        return np.asarray(noise * np.sqrt(power(self.fetal) / power(noise) / 10 ** (snr_db / 10)))

    def signal(self, noise: Floats) -> Floats:
        """In the core's steps."""
        return np.asarray((self.fetal + noise) / STEP_UV)

    def snr_db(self, noise: Floats) -> float:
        """Equation 12, over the whole signal."""
        return float(10 * np.log10(np.mean(self.fetal**2) / np.mean(noise**2)))


def generate(seed: int, bpm: int, seconds: int) -> Parts:
    rng, samples = np.random.default_rng([seed, bpm]), seconds * FS
    times = beat_times(bpm, seconds - 0.2, lambda _: rng.uniform(-10, 10), 0.3)
    fetal = QRS_UV * render(fetal_beat, times, samples, FS)[:, 0]
    sources = np.hstack([source(rng, samples, 1, FS) for source in SOURCES.values()])
    return Parts(fetal, 1000 * times, sources)


def _each(parts: Parts) -> list[Floats]:
    return [parts.noise(shares, WORST_DB) for shares in SHARES]


def _top_power(signal: Floats) -> float:
    return float(uniform_filter1d(signal**2, CONTRACTION_TOP_S * FS).max())


LITERAL = "literal: equal powers, their sum at -10 dB"
FITTED = "fitted: power line and muscle have 1/6 of the power"
READINGS: dict[str, Callable[[Parts], list[Floats]]] = {
    LITERAL: lambda x: [x.noise(EQUAL, WORST_DB)],
    "each at -10 dB, then summed": lambda x: [np.sum(_each(x)[:-1], axis=0)],
    "each at -10 dB, then averaged": lambda x: [np.mean(_each(x)[:-1], axis=0)],
    "the mean over all five noises at -10 dB": _each,
    "power taken at the height of a contraction": lambda x: [x.noise(EQUAL, WORST_DB, _top_power)],
    "a ratio of peak-to-peak amplitudes": lambda x: [
        x.noise(EQUAL, WORST_DB, lambda signal: np.ptp(signal) ** 2)
    ],
    "20 log of the power ratio, not 10 log": lambda x: [x.noise(EQUAL, WORST_DB / 2)],
    FITTED: lambda x: [x.noise((5, 1, 1, 5), WORST_DB)],
}
"""The noises over which each reading takes the mean."""
