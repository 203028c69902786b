"""The shape of a path's beats; the twin of shape.c."""

import numpy as np

from .._core import FRAME
from .arithmetic import Array, Value
from .filter import whiten
from .noise import Noise
from .numeric import ratio_q12
from .vector import dot
from .window import LAGS, Beats, Window, nearest_row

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


def is_wide(window: Window, noise: Noise, path: Beats) -> bool:
    y_q7 = noise.in_noise_q7(_mean_rows(window, noise, path, WIDTH_ROWS // 2))
    steps_q7 = window.ar.sat16(np.diff(y_q7, axis=0))
    slope, beat = (steps_q7**2).sum().item(), (y_q7**2).sum().item()
    return bool(ratio_q12(window.ar, slope, beat) < NARROW_Q12)
