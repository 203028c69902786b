"""The shape of a path's beats; the twin of shape.c."""

from typing import NamedTuple

import numpy as np

from ..._core import FRAME
from ..dsp.fixed import Array, Value
from ..dsp.numeric import ratio_q12
from ..dsp.vector import dot
from .filter import whiten
from .noise import Noise
from .window import LAGS, Beats, Hers, Window, nearest_row

MOST_REACH = 3
WIDTH_ROWS = 25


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


class Shape(NamedTuple):
    centre_q4: Value
    sharp_q12: Value
    large: bool


def measure_shape(window: Window, noise: Noise, mother: Hers, path: Beats) -> Shape:
    ar = window.ar
    y_q7 = noise.in_noise_q7(_mean_rows(window, noise, path, WIDTH_ROWS // 2))
    energy, slope = (y_q7**2).sum(axis=1), (ar.sat16(np.diff(y_q7, axis=0)) ** 2).sum().item()
    beat, moment = energy.sum().item(), dot(energy, np.arange(WIDTH_ROWS) - WIDTH_ROWS // 2)
    top_q7, hers_q7 = abs(y_q7).max(axis=0), noise.in_noise_q7(mother.height_q15 * 16)
    large = top_q7.max() > 2 * hers_q7[top_q7.argmax()]
    centre_q4 = ar.round(ratio_q12(ar, moment, beat), 6)
    return Shape(centre_q4, ratio_q12(ar, slope, beat), large)
