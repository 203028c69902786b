"""The shape of a path's beats; the twin of shape.c."""

import numpy as np

from .._core import FRAME
from .arithmetic import Array, Value
from .filter import whiten
from .noise import Noise
from .numeric import ratio_q12
from .vector import dot
from .window import LAGS, Beats, Window, nearest_row

MOST_REACH = 3
WIDTH_ROWS = 25
NARROW_Q12 = 1229


def _mean_rows(window: Window, noise: Noise, path: Beats, reach: int) -> Array:
    """From `reach` rows before the beats to as many after."""
    ar = window.ar
    sums, total = ar.zeros(2 * reach + 1, window.leads), ar.zeros(window.leads)
    for beat in path.beat:
        row = nearest_row(beat.ms)
        weight = ar.round(noise.calm_q7[row // FRAME], 3 if beat.under_mother else 1)
        total += weight
        sums += weight * window.rows(row - reach, len(sums))
    return np.asarray(ar.div(16 * sums, np.maximum(total, 1)))


def mean_beat(window: Window, noise: Noise, path: Beats, reach: int) -> tuple[Array, bool]:
    """The template, and whether it was taken early or late."""
    mean_q19 = _mean_rows(window, noise, path, reach + LAGS // 2)
    templates_q19 = [mean_q19[i : i + LAGS] for i in range(2 * reach + 1)]
    whites_q7 = [whiten(window.ar, noise, template_q19) for template_q19 in templates_q19]
    energies: list[Value] = [dot(white_q7, white_q7) for white_q7 in whites_q7]
    energies[reach] += window.ar.floor(energies[reach], 1)
    best = energies.index(max(energies))
    return templates_q19[best], best != reach


def measure_shape(window: Window, noise: Noise, path: Beats) -> tuple[Value, bool]:
    """The centre in 1/16 ms, and whether the beats are too wide."""
    ar = window.ar
    y_q7 = noise.in_noise_q7(_mean_rows(window, noise, path, WIDTH_ROWS // 2))
    energy, slope = (y_q7**2).sum(axis=1), (ar.sat16(np.diff(y_q7, axis=0)) ** 2).sum().item()
    beat, moment = energy.sum().item(), dot(energy, np.arange(WIDTH_ROWS) - WIDTH_ROWS // 2)
    return ar.round(ratio_q12(ar, moment, beat), 6), ratio_q12(ar, slope, beat) < NARROW_Q12
