"""A blind search for the fetus; the twin of search.c."""

import numpy as np

from ..._core import FRAME
from ..dsp.fixed import Arithmetic, Array
from ..dsp.numeric import clamp, normalise
from ..dsp.solve import solve_lower
from ..dsp.vector import dot
from .follow import Scene, follow
from .noise import Noise
from .shape import MOST_REACH, mean_beat
from .window import LAGS, WINDOW, WINDOW_FRAMES, Beats, Window

AXES = 2
PROMISING_Q8 = 2048
AMPLE_Q8 = 5120
ROUNDS = 12
AXIS_BITS = 12
QUIET_Q7 = 1280
MOST_HALF_Q19 = 262136


def _loud_directions(window: Window, noise: Noise) -> tuple[Array, Array]:
    ar = window.ar
    units_q10: Array = 1024 * np.eye(window.leads, dtype=ar.dtype)
    inverse_q10 = np.transpose([solve_lower(ar, noise.factor_q13, unit) for unit in units_q10])
    taps, shift = normalise(ar, inverse_q10 * noise.scale_q15, 13)
    turned = ar.round(taps.T * ar.sqrt(128 * noise.calm_q7)[:, :, None], 7)
    sums = window.rows(0, WINDOW).reshape(WINDOW_FRAMES, FRAME, -1) @ turned
    white_q5 = ar.sat16(ar.round(sums, clamp(20 - shift, 0, 30))).reshape(WINDOW, -1)
    energy_q7 = ar.floor(white_q5**2, 3).sum(axis=1)
    loudest = FRAME * np.arange(WINDOW_FRAMES) + energy_q7.reshape(-1, FRAME).argmax(axis=1)
    directions = ar.div(white_q5[loudest] * 256, ar.sqrt(energy_q7[loudest, None] + QUIET_Q7))
    return normalise(ar, directions.T @ directions, AXIS_BITS)[0], directions.sum(axis=0)


def _take_axis(ar: Arithmetic, matrix: Array) -> Array:
    axis: Array = np.eye(len(matrix), dtype=ar.dtype)[matrix.diagonal().argmax()]
    for _ in range(ROUNDS):
        axis, _ = normalise(ar, matrix @ axis, AXIS_BITS)
    along = ar.div(matrix @ axis, ar.floor(dot(axis, axis), AXIS_BITS) + 1)
    matrix[:] = ar.sat16(matrix - ar.round(np.outer(along, axis), AXIS_BITS))
    return axis


def _spike(ar: Arithmetic, noise: Noise, axis: Array, loud: Array) -> Array:
    top_q25 = noise.factor_q13[: len(axis), : len(axis)] @ axis
    half_q19 = clamp(ar.div(ar.floor(top_q25, 5), noise.scale_q15), -MOST_HALF_Q19, MOST_HALF_Q19)
    return np.outer(
        2 - abs(np.arange(LAGS) - LAGS // 2), -half_q19 if loud @ axis < 0 else half_q19
    )


def search(scene: Scene) -> tuple[Array, Beats]:
    """A template, and the path that it leads to."""
    window, noise = scene.window, scene.noise
    matrix, loud = _loud_directions(window, noise)
    axes = [_take_axis(window.ar, matrix) for _ in range(min(AXES, window.leads))]
    paths = [follow(scene, _spike(window.ar, noise, axis, loud), guess=True) for axis in axes]
    best = max(paths, key=lambda path: path.evidence_q8)
    template_q19, _ = mean_beat(window, noise, best, MOST_REACH)
    path = follow(scene, template_q19)
    if PROMISING_Q8 < path.evidence_q8 < AMPLE_Q8:
        template_q19, _ = mean_beat(window, noise, path, 1)
        path = follow(scene, template_q19)
    return template_q19, path
