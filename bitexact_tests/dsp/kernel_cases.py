"""Seeded operands for the vector and biquad kernels, up to the limits that they promise."""

import numpy as np
from fetalbeat._model.dsp.tables import BAND
from scipy import signal

GUARD = 0x5A5A
# Impulse responses that sum to 3.98, just inside the limit: one smooth, one alternating.
LOUD = ((4075, 0, 0, 12288, 0), (4075, 0, 0, -12288, 0))


def samples(rng, count):
    """Small, of any size, or on the rails."""
    kinds = rng.integers(-9, 9, count), rng.integers(-32768, 32768, count)
    return [*kinds, rng.choice([-32768, 32767], count), np.full(count, -32768)][rng.integers(4)]


def taps(rng, count):
    """As large as a 32-bit accumulator allows, with room for rounding."""
    values = samples(rng, count)
    return np.trunc(values * min(1, 65000 / max(1, np.abs(values).sum()))).astype(np.int64)


def correlation(rng):
    """x, stride, taps, shift and count, often in the shapes that have their own fast path."""
    shapes = [(4, 40), (8, 80), (12, 96), (4, 16), (1, rng.integers(40)), rng.integers(0, 22, 2)]
    stride, n_taps = map(int, shapes[rng.integers(len(shapes))])
    count = int(rng.integers(24))
    x = samples(rng, max(count - 1, 0) * stride + n_taps)
    return x, stride, taps(rng, n_taps), int(rng.integers(20)), count


def cascade(rng):
    """Sections, and an input that is often the one that drives the first section hardest."""
    choices = np.array([*BAND, *LOUD])
    sections = choices[rng.integers(len(choices), size=rng.integers(1, 5))]
    count = int(rng.integers(1, 90))
    b, a = sections[0, :3], np.r_[2**14, -sections[0, 3:]]
    worst = np.where(signal.lfilter(b, a, signal.unit_impulse(count))[::-1] > 0, -32768, 32767)
    return sections, worst if rng.random() < 0.4 else samples(rng, count)
