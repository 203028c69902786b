"""Maternal subtraction that keeps the fetal P and T waves. Signals are (leads, samples)."""

from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.signal import find_peaks, oaconvolve
from scipy.signal.windows import tukey

Floats: TypeAlias = NDArray[np.float64]
Beats: TypeAlias = NDArray[np.int64]

_QRS_S = 0.06  # either side of a maternal beat
_ALIGN_S = 0.03
_CYCLE_S = (0.45, 0.8)  # at most this much before and after a beat belongs to it
_CYCLE_SPLIT = 0.68  # of an RR interval: past the T wave, ahead of the P wave
_MIN_BEATS = 4
_IN_STEP = 0.25
_MISSED_GAIN = (0.6, 1.5)
_ROUNDS_IN_STEP = 12


class _Cycles:
    """For one heart, each sample's beat and its place in a template of the whole cycle."""

    def __init__(self, beats: Beats, samples: int, fs: float) -> None:
        self.centre, after = (round(seconds * fs) for seconds in _CYCLE_S)
        self._size = self.centre + after + 1
        times = np.arange(samples)
        self.beat = np.searchsorted(beats[:-1] + _CYCLE_SPLIT * np.diff(beats), times)
        lag = times - beats[self.beat] + self.centre
        self.lag = np.where((lag >= 0) & (lag < self._size), lag, self._size)
        self._usable = np.bincount(self.lag, minlength=self._size + 1) >= _MIN_BEATS
        self._usable[self._size] = False

    def template(self, lead: Floats, weight: Floats) -> Floats:
        total, count = (np.bincount(self.lag, x, self._size + 1) for x in (weight * lead, weight))
        return np.asarray(self._usable * total / (count + 1e-30))


def subtract_mother(signal: Floats, fs: float, maternal: Beats, fetal: Beats) -> Floats:
    """Take away her mean cycle, then what gain, slope and curvature explain of each QRS."""
    if len(maternal) < _MIN_BEATS:
        return signal
    half, reach = round(_QRS_S * fs), round(_ALIGN_S * fs)
    pad = half + reach
    padded = np.pad(signal, ((0, 0), (pad, pad)), constant_values=np.nan)
    present = ~np.isnan(padded)
    padded[~present] = 0
    maternal, fetal = _place(padded, maternal + pad, half, reach), fetal + pad
    mother = _Cycles(maternal, padded.shape[1], fs)
    # Hearts that keep step leak into each other's mean, so then the two are fitted in turn.
    fetus = _Cycles(fetal, padded.shape[1], fs) if _keep_step(maternal, fetal) else None
    qrs = maternal[:, None] + np.arange(-half, half + 1)
    for lead, known in zip(padded, present, strict=True):
        power = np.bincount(mother.beat, lead**2) / np.maximum(np.bincount(mother.beat, known), 1)
        calm = np.minimum(np.median(power) / (power + 1e-12) + 1e-6, 1)
        weight = calm[mother.beat] ** 2 * known  # a cycle with an artefact counts for less
        template, other = mother.template(lead, weight), np.zeros_like(lead)
        if fetus:
            for _ in range(_ROUNDS_IN_STEP):
                other = fetus.template(lead - template[mother.lag], weight)[fetus.lag]
                template = mother.template(lead - other, weight)
        lead -= template[mother.lag] * known
        shape = template[mother.centre - half : mother.centre + half + 1]
        slope = np.gradient(shape)
        basis = np.stack([shape, slope, np.gradient(slope)]) * tukey(len(shape), 0.4)
        lead[qrs] -= (lead[qrs] - other[qrs]) @ np.linalg.pinv(basis) @ basis
    return np.where(present, padded, np.nan)[:, pad:-pad]


def _place(signal: Floats, beats: Beats, half: int, reach: int) -> Beats:
    """Move each beat, by up to `reach`, to where it is most like the median QRS.

    Add those that the detector did not report, as while it starts, if they are like it too.
    """
    around = signal[:, beats[:, None] + np.arange(-half - reach, half + reach + 1)]
    median = np.median(around[:, :, reach:-reach], axis=1)
    median -= median.mean(axis=1, keepdims=True)
    likeness = np.einsum("lbst,lt->bs", sliding_window_view(around, 2 * half + 1, 2), median)
    found = [beats + likeness.argmax(axis=1) - reach]
    rr = max(int(np.median(np.diff(beats))), 4 * half)
    firsts = np.append(0, beats + rr // 2)
    stops = np.append(beats - rr // 2, signal.shape[1])
    for first, stop in zip(firsts, stops, strict=True):
        if stop - first > max(rr // 2, 2 * half):
            gain = oaconvolve(signal[:, first:stop], median[:, ::-1], "valid", axes=1).sum(axis=0)
            gain /= np.sum(median**2) + 1e-12
            found.append(first + half + find_peaks(gain, _MISSED_GAIN, distance=rr // 2)[0])
    return np.unique(np.concatenate(found))


def _keep_step(maternal: Beats, fetal: Beats) -> bool:
    """Whether the fetal beats favour one, two or three places in the maternal cycle."""
    if len(fetal) < _MIN_BEATS:
        return False
    phase = np.interp(fetal, maternal, np.arange(len(maternal)))
    return bool(abs(np.exp(2j * np.pi * np.outer([1, 2, 3], phase)).mean(axis=1)).max() > _IN_STEP)
