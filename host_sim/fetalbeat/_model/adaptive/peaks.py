"""The tallest peaks of a detection function; the twin of peaks.c."""

import numpy as np

from ..dsp.fixed import Arithmetic, Array, Value
from ..dsp.numeric import rank
from .window import Candidate

MOST_PEAKS = 40
PEAK_SPACING = 10


def vertex_q8(ar: Arithmetic, before: Value, top: Value, after: Value) -> Value:
    bend = 2 * top - before - after
    return ar.div((after - before) * 128, bend) if bend else 0


def find_peaks(ar: Arithmetic, df: Array, least: Value) -> list[Candidate]:
    inner, values = df[1:-1], df.tolist()
    at: list[int] = []
    for i in (np.flatnonzero((inner > least) & (inner >= df[2:]) & (inner > df[:-2])) + 1).tolist():
        if not at or i - at[-1] >= PEAK_SPACING:
            at.append(i)
        elif values[i] > values[at[-1]]:
            at[-1] = i
    if len(at) > MOST_PEAKS:
        least = rank(df[at], len(at) - MOST_PEAKS - 1)
    return [
        Candidate(4 * i + ar.round(vertex_q8(ar, *values[i - 1 : i + 2]), 6), values[i])
        for i in at
        if values[i] > least
    ]
