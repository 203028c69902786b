"""Finds a template in one frame, and scores each peak; the twin of matched_filter.c."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._core import FRAME, SAMPLE_MS
from ..dsp.fixed import Arithmetic, Array, Value
from ..dsp.numeric import clamp, excess_bits, log2_q8, vertex_q8
from ..dsp.vector import correlate
from .heart import MOTHER, Heart
from .history import first_row
from .mean_beat import MeanBeat
from .whitening import Entry, Whitening

MOST_PEAKS = 6
MOST_HEIGHT_Q6 = 1024
MOST_EXPECTED_Q6 = 4096
MOST_CLARITY_Q6 = 512
NOISE_SPREAD_Q10 = 768


class Match(NamedTuple):
    ms: Value
    gain_q4: Value


@dataclass
class Levels:
    spread_q10: Value = 0
    clarity_q6: Value = 0


class Fir(NamedTuple):
    taps: Array
    shift: int
    expected_q10: Value


def design(ar: Arithmetic, mean: MeanBeat, entry: Entry, shapes_q12: Array) -> Fir | None:
    white = mean.shares @ entry.matrix.T
    shift = excess_bits(ar, white, 12)
    white = ar.floor(white, shift)
    norm = ar.sqrt((white * white).sum().item())
    if norm == 0:
        return None
    expected_q10 = ar.floor(16 * norm, clamp(entry.exponent + 6 - shift - mean.exponent, 0, 30))
    weights = ar.floor(white * ar.div(1 << 24, norm), 12) @ entry.matrix
    shift = excess_bits(ar, weights, 13)
    taps = ar.round(shapes_q12.T @ ar.floor(weights, shift), 15)
    return Fir(taps, clamp(entry.exponent - 1 - shift, 0, 24), expected_q10)


def gain_q4(ar: Arithmetic, heart: Heart, height_q6: Value, expected_q6: Value) -> Value:
    spread_q4 = ar.floor(expected_q6 * heart.height_spread_q8, 10)
    variance_q8, error_q6 = 256 + spread_q4 * spread_q4, height_q6 - expected_q6
    twice_q4 = (
        ar.floor(height_q6 * height_q6, 8)
        - ar.div(error_q6 * error_q6, variance_q8)
        - ar.floor((log2_q8(ar, variance_q8) - 8 * 256) * 177, 12)
    )
    whole_q4 = ar.floor(twice_q4, 1)
    return min(whole_q4, heart.most_gain_q4 + ar.floor(whole_q4 - heart.most_gain_q4, 4))


def _follow_scale_q4(ar: Arithmetic, heart: Heart, levels: Levels, z_q10: Array) -> Value:
    if heart.adapting_q4 == 0:
        return heart.scale_q4
    usual_q10 = ar.div(16 * NOISE_SPREAD_Q10, heart.scale_q4)
    spread_q10 = levels.spread_q10 or usual_q10
    sum_q10 = np.minimum(np.abs(z_q10), ar.floor(5 * spread_q10, 1)).sum().item()
    spread_q10 += ar.round(ar.div(sum_q10, len(z_q10)) - spread_q10, 3)
    levels.spread_q10 = max(spread_q10, ar.floor(usual_q10, 1))
    blend_q14 = usual_q10 * (16 - heart.adapting_q4) + levels.spread_q10 * heart.adapting_q4
    return ar.div(16 * usual_q10 * heart.scale_q4, blend_q14)


def matched_filter(mean: MeanBeat, levels: Levels, whitening: Whitening, age: int) -> list[Match]:
    history, heart = whitening.history, whitening.heart
    ar, before, outputs = history.ar, heart.step + 1, FRAME // heart.step + 3
    fir = design(ar, mean, whitening.entries[age], history.shapes_q12[heart])
    if fir is None:
        return []
    rows = (outputs - 1) * heart.step + heart.taps
    x_q15 = history.rows(first_row(age) - before - heart.taps // 2, rows)
    z_q10 = correlate(ar, x_q15, heart.step * history.leads, fir.taps, fir.shift, outputs)
    history.sink.trace("maternal_df" if heart is MOTHER else "fetal_df", z_q10)
    scale_q4 = _follow_scale_q4(ar, heart, levels, z_q10)
    expected_q6 = ar.floor(fir.expected_q10 * scale_q4, 8)
    levels.clarity_q6 += ar.round(min(expected_q6, MOST_CLARITY_Q6) - levels.clarity_q6, 3)
    expected_q6 = clamp(expected_q6, heart.least_expected_q6, MOST_EXPECTED_Q6)
    peaks, z = [], z_q10.tolist()
    for i, (left, top, right) in enumerate(zip(z, z[1:], z[2:], strict=False), 1):
        if top > left and top >= right and top > 0:
            late_q8 = vertex_q8(ar, left, top, right)
            height_q6 = ar.floor((top + ar.floor((right - left) * late_q8, 10)) * scale_q4, 8)
            if height_q6 >= heart.least_peak_q6:
                ms = SAMPLE_MS * (i * heart.step - before - FRAME) + mean.centre_ms
                gain = gain_q4(ar, heart, min(height_q6, MOST_HEIGHT_Q6), expected_q6)
                peaks.append(Match(ms + ar.round(late_q8 * heart.step, 6), gain))
    return peaks[:MOST_PEAKS]
