"""A template: the mean of a heart's QRS complexes; the twin of mean_beat.c."""

import numpy as np

from ..._core import FRAME
from ..dsp.fixed import Arithmetic, Array, Value
from ..dsp.numeric import clamp, dither_q12, excess_bits, log2_q8, nearest, ratio_q12
from ..dsp.tables import SHAPES
from ..dsp.vector import dot
from .history import OLDEST
from .whitening import Whitening

MEAN_ROWS = 24
MEAN_MIDDLE = 12
SETTLED_BEATS = 4
OWN_NOISE_Q2 = 16


class MeanBeat:
    def __init__(self, ar: Arithmetic, leads: int) -> None:
        self._ar = ar
        self.mean_q15 = ar.zeros(MEAN_ROWS, leads)
        self.weights: list[Value] = [0] * leads
        self.shares = ar.zeros(SHAPES, leads)
        self.exponent = self.beats = 0
        self.centre_ms: Value = 0
        self.width_q8: Value = 0
        self.size_q8: Value = 0
        self.swell_q8: Value = 0

    def forget(self) -> None:
        self.beats, self.weights = 0, [0] * len(self.weights)

    def seed(self, shape: int, direction: Array) -> None:
        self.shares = np.zeros_like(self.shares)
        self.shares[shape] = self._ar.floor(direction, excess_bits(self._ar, direction, 13))
        self.exponent = self.centre_ms = 0

    def learn(self, whitening: Whitening, ms: Value, share_q4: Value) -> None:
        ar, heart, row = self._ar, whitening.heart, nearest(ms, 2)
        age = (-row - 1) // FRAME
        if not heart.delay <= age <= OLDEST:
            return
        ages = (clamp(at, heart.delay, OLDEST) for at in (age, age + 2, age - 2))
        around = zip(*(whitening.entries[at].quietness for at in ages), strict=True)
        steps_q12 = ar.zeros(len(self.weights))
        for c, (own, before, after) in enumerate(around):
            quietness = clamp(min(before, after), own, ar.floor(own * OWN_NOISE_Q2, 2))
            if quietness == 0:
                continue
            weight, total = ar.floor(quietness * quietness * share_q4 + 15, 4), self.weights[c]
            if self.beats >= SETTLED_BEATS and total != 0:
                weight = min(weight, ar.floor(total, 1) + 1)
            self.weights[c] = total + weight - ar.div(total, heart.memory)
            steps_q12[c] = ratio_q12(ar, weight, self.weights[c])
        errors_q15 = whitening.history.rows(row - MEAN_MIDDLE, MEAN_ROWS) - self.mean_q15
        self.mean_q15 += ar.round(errors_q15 * steps_q12 + dither_q12(self.beats), 12)
        self.beats += 1

    def describe(self, whitening: Whitening) -> None:
        ar, heart = self._ar, whitening.heart
        heard_q15 = self.mean_q15 * np.not_equal(self.weights, 0)
        first = MEAN_MIDDLE - heart.taps // 2
        wide = whitening.history.shapes_q12[heart] @ heard_q15[first : first + heart.taps]
        self.exponent = excess_bits(ar, wide, 13)
        self.shares = ar.floor(wide, self.exponent)

        x_q15 = self.mean_q15[:, self._clearest_lead()]
        top_q15 = max(np.abs(x_q15).max().item(), 1)
        slope = ar.floor(np.diff(x_q15), max(ar.bits(top_q15) - 10, 0))
        slopes, curvatures = 1 + dot(slope, slope), 1 + dot(np.diff(slope), np.diff(slope))
        moment = dot(slope * slope, np.arange(1, MEAN_ROWS) - MEAN_MIDDLE)
        self.centre_ms = ar.round(ratio_q12(ar, moment, 2 * slopes) * heart.centring_q4, 13)
        self.width_q8 = log2_q8(ar, slopes) - log2_q8(ar, curvatures)
        self.size_q8 = log2_q8(ar, top_q15)
        energy, rise = (1 + (x * x).sum().item() for x in (heard_q15, np.diff(heard_q15, axis=0)))
        self.swell_q8 = log2_q8(ar, 1 + ratio_q12(ar, energy, 8 * rise)) - 9 * 256

    def _clearest_lead(self) -> int:
        powers = (1 + (self.shares * self.shares).sum(axis=0)).tolist()
        clarities_q8 = [
            log2_q8(self._ar, power) + log2_q8(self._ar, weight + 1)
            for power, weight in zip(powers, self.weights, strict=True)
        ]
        return clarities_q8.index(max(clarities_q8))
