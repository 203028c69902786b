"""Matonia's four interferences. Each is (samples, leads), with an RMS of about 1 in every lead."""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, sosfilt

from .hearts import Floats

_CONTRACTION_S = 60
_CONTRACTION_EVERY_S = 150


def _sine(rng: Generator, samples: int, leads: int, cycles_per_sample: float) -> Floats:
    phase = 2 * np.pi * cycles_per_sample * np.arange(samples)[:, None]
    return np.asarray(np.sqrt(2) * np.sin(phase + rng.uniform(-np.pi, np.pi, leads)))


def wander(rng: Generator, samples: int, leads: int, fs: float) -> Floats:
    """0.5 Hz at a random phase."""
    return _sine(rng, samples, leads, 0.5 / fs)


def mains(rng: Generator, samples: int, leads: int, fs: float, hz: float = 50) -> Floats:
    """The power line at a random phase, without harmonics."""
    return _sine(rng, samples, leads, hz / fs)


def muscle(rng: Generator, samples: int, leads: int, fs: float) -> Floats:
    """White Gaussian noise."""
    return rng.standard_normal((leads, samples)).T


def contractions(rng: Generator, samples: int, leads: int, fs: float) -> Floats:
    """Noise of 0.1-3 Hz under a raised cosine, 60 s long, every 150 s."""
    band = butter(2, (0.1, 3), "bandpass", fs=fs, output="sos")
    noise = sosfilt(band, muscle(rng, samples, leads, fs), axis=0)
    since_s = (np.arange(samples) / fs + rng.uniform(5, 25)) % _CONTRACTION_EVERY_S
    noise *= np.sin(np.pi * np.minimum(since_s / _CONTRACTION_S, 1))[:, None] ** 2
    return np.asarray(noise / np.sqrt(np.mean(noise**2, axis=0)))
