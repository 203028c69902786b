"""Beat times and beat shapes. Times are in seconds, and a shape's R peak is at 0."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.polynomial.hermite import hermval
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Rate: TypeAlias = float | Sequence[tuple[float, float]]
"""A steady rate in bpm, or (second, bpm) points joined by straight lines."""

BREATH_HZ = 0.27
_REACH_S = 0.6  # no wave lies further from its R peak

# The maternal P, Q, R, S and T waves: centre and standard deviation in ms, then the dipole.
_MATERNAL_WAVES = (
    (-160, 22, (0.07, 0.05, -0.03)),
    (-24, 7, (-0.14, 0.10, -0.22)),
    (0, 10, (1.00, 0.10, 0.05)),
    (12, 9, (0.00, 0.45, 0.10)),
    (27, 8, (-0.28, -0.20, 0.40)),
    (225, 50, (0.12, 0.07, -0.06)),
    (265, 30, (0.12, 0.03, -0.08)),
)


def beat_times(
    rate: Rate, seconds: float, wobble: Callable[[float], float], first: float
) -> Floats:
    """Beats from `first` on; each interval follows the rate plus `wobble(time)` bpm."""
    points = np.array([(0, rate)] if np.isscalar(rate) else rate, float)
    times, now = [], first
    while now < seconds:
        times.append(now)
        now += 60 / (float(np.interp(now, *points.T)) + wobble(now))
    return np.array(times)


def _hermite(t: Floats, centre_ms: float, sigma_ms: float, weights: Sequence[float]) -> Floats:
    u = (1000 * t - centre_ms) / sigma_ms
    return np.asarray(hermval(u, weights) * np.exp(-u * u / 2))


def fetal_beat(t: Floats, qt_ms: float = 250) -> Floats:
    """Matonia's beat as Hermite functions, 1 from peak to peak, and a second, biphasic axis.

    P (56 ms, 10 %), PQ segment (45 ms), QRS (50 ms), ST segment (70 ms) and T (130 ms, 25 %) are
    the paper's; another QT stretches the last two. The paper gives no orders or scales: P and T
    are of order 0 and 5 sigma wide, the QRS is of orders 0 and 2 and 7 sigma wide.
    """
    t_width_ms = 130 * (qt_ms - 50) / 200
    p_wave = _hermite(t, -25 - 45 - 28, 56 / 5, [0.10])
    qrs = _hermite(t, 0, 50 / 7, [0.5, 0, -0.25]) / (1 + 2 * np.exp(-1.5))
    t_wave = _hermite(t, qt_ms - 25 - t_width_ms / 2, t_width_ms / 5, [0.25])
    return np.stack([p_wave + qrs + t_wave, _hermite(t, 0, 50 / 7, [0, 0.4])], axis=-1)


def maternal_beat(t: Floats) -> Floats:
    """An adult's heart vector, whose R wave is about 1 long."""
    waves = [np.outer(_hermite(t, at, sigma, [1]), way) for at, sigma, way in _MATERNAL_WAVES]
    return np.asarray(np.sum(waves, axis=0))


def ectopic_beat(t: Floats) -> Floats:
    """A ventricular beat: no P wave, a wide QRS on another axis, and a T wave against it."""
    return np.asarray(
        np.outer(_hermite(t, 0, 22, [1]), (-0.7, 0.9, 0.6))
        + np.outer(_hermite(t, 45, 20, [1]), (0.4, -0.2, 0.3))
        + np.outer(_hermite(t, 250, 55, [1]), (0.2, -0.3, -0.2))
    )


def render(shape: Callable[[Floats], Floats], times: Floats, samples: int, fs: float) -> Floats:
    """(samples, axes): the shape at each time, which need not fall on a sample."""
    signal = np.zeros((samples, shape(np.zeros(1)).shape[1]))
    for time in times:
        start = max(0, int((time - _REACH_S) * fs))
        stop = min(samples, int((time + _REACH_S) * fs))
        signal[start:stop] += shape(np.arange(start, stop) / fs - time)
    return np.asarray(signal)
