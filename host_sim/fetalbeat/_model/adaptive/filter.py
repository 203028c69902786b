"""The filter over leads and lags; the twin of filter.c. A template is (LAGS, leads)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._core import FRAME
from ..dsp.fixed import Arithmetic, Array
from ..dsp.numeric import levels, normalise, typical
from ..dsp.solve import solve_lower, solve_upper
from .noise import Noise, around
from .window import LAGS, WINDOW, WINDOW_FRAMES, Window

TAP_BITS = 11
BEAT_BITS = 11
LOUD = 11


def whiten(ar: Arithmetic, noise: Noise, template_q19: Array) -> Array:
    return solve_lower(ar, noise.factor_q13, noise.in_noise_q7(template_q19).ravel())


def design(ar: Arithmetic, noise: Noise, template_q19: Array) -> Array:
    white, _ = normalise(ar, whiten(ar, noise, template_q19), TAP_BITS)
    v = solve_upper(ar, noise.factor_q13, white).reshape(template_q19.shape)
    return normalise(ar, v * noise.scale_q15, TAP_BITS)[0]


def fetal_df(window: Window, noise: Noise, template_q19: Array) -> tuple[Array, Array]:
    """The detection function, and the expected height in each frame."""
    ar = window.ar
    taps = design(ar, noise, template_q19)
    window.sink.trace("weights", taps)
    parts_q4 = taps * template_q19
    share, _ = normalise(ar, abs(parts_q4).sum(axis=0), 12)
    beat_q4 = max(parts_q4.sum().item(), 0)
    shift = max(ar.bits(beat_q4) - 4 - BEAT_BITS, 0)

    turned = ar.round(taps * noise.calm_q7[:, None, :], 7).reshape(WINDOW_FRAMES, -1, 1)
    x_q15 = window.rows(-(LAGS // 2), WINDOW + LAGS - 1).ravel()
    lagged = sliding_window_view(x_q15, taps.size)[:: window.leads]
    y = ar.sat16(ar.round(lagged.reshape(WINDOW_FRAMES, FRAME, -1) @ turned, shift))[..., 0]
    boost_q8 = ar.div((1 + share.sum()) * 32768, 128 + noise.calm_q7 @ share)

    own = ar.sat16(ar.round(levels(ar, y.ravel()) * boost_q8, 8))
    level = np.maximum(typical(own), ar.floor(around(own, 1, 1) * (2048 // LOUD), 10))
    scale_q16 = ar.sat16(ar.div(5 * 256 * boost_q8, level))
    df_q8 = ar.sat16(ar.floor(y * scale_q16[:, None], 8)).ravel()
    window.sink.trace("fetal_df", df_q8)
    return df_q8, ar.sat16(ar.div(5 * 256 * ar.floor(beat_q4, 4 + shift), level))
