"""A streaming change of sampling rate, by a windowed sinc without delay."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._core import MISSING

# In samples and fractions of the lower rate: flat to 0.34, and 80 dB down from 0.5.
_REACH = 16
_CUTOFF = 0.42
_KAISER_BETA = 8.0
_PHASES = 4096

# Weights are whole numbers that add up to this. With 32-bit samples every sum is then exact in
# float64, so an offset passes untouched and the order of the additions cannot matter.
_UNITY = 2**20
_WORK_VALUES = 2**18


def _weights(ratio: float) -> NDArray[np.float64]:
    """One row of taps for each position of an output, from half a sample early to half late."""
    stretch = max(ratio, 1.0)
    half = math.ceil(_REACH * stretch)
    phases = np.linspace(-0.5, 0.5, 2 * math.ceil(_PHASES / stretch / 2) + 1)
    at = (np.arange(-half, half + 1) - phases[:, None]) / stretch
    inside = np.maximum(1 - (at / _REACH) ** 2, 0)
    taps = np.sinc(2 * _CUTOFF * at) * np.i0(_KAISER_BETA * np.sqrt(inside)) * (inside > 0)
    weights: NDArray[np.float64] = np.rint(taps * (_UNITY / taps.sum(axis=1, keepdims=True)))
    weights[:, half] += _UNITY - weights.sum(axis=1)
    return weights


class Resampler:
    """Output k lies at k / to_fs seconds, and does not depend on how the input was cut.

    It is missing if the nearest input is. Other missing inputs within reach, and those beyond the
    record's ends, count as that nearest one, so that a gap does not ring with the offset.
    """

    def __init__(self, from_fs: float, to_fs: float, leads: int) -> None:
        self._ratio = from_fs / to_fs
        self._weights = _weights(self._ratio)
        self._half = self._weights.shape[1] // 2
        self._edge = np.full((self._half, leads), MISSING, np.int32)
        self._held = self._edge
        self._first = 0  # the input at the centre of the first window in _held
        self._made = 0

    def push(self, samples_nv: NDArray[np.int32]) -> NDArray[np.int32]:
        """Take (samples, leads), and return the outputs whose inputs have all come."""
        self._held = np.concatenate([self._held, samples_nv])
        end = self._first + len(self._held) - 2 * self._half
        at = np.arange(self._made, math.ceil(end / self._ratio) + 1) * self._ratio
        at = at[np.rint(at) < end]
        output = np.empty((len(at), self._held.shape[1]), np.int32)
        if len(at):
            windows = sliding_window_view(
                self._held.T.astype(np.float64, "C"), 2 * self._half + 1, 1
            )
            step = max(1, _WORK_VALUES // windows[:, 0].size)
            for start in range(0, len(at), step):
                output[start : start + step] = self._filter(windows, at[start : start + step]).T
            self._held = self._held[end - self._first :]
            self._first = end
            self._made += len(at)
        return output

    def flush(self) -> NDArray[np.int32]:
        """Return the outputs up to the last input."""
        return self.push(self._edge)

    def _filter(self, windows: NDArray[np.float64], at: NDArray[np.float64]) -> NDArray[np.float64]:
        nearest = np.rint(at)
        phase = np.rint((at - nearest + 0.5) * (len(self._weights) - 1)).astype(np.intp)
        near = windows[:, nearest.astype(np.intp) - self._first]
        centre = near[:, :, self._half].copy()
        np.copyto(near, centre[:, :, None], where=near == MISSING)
        sums = np.einsum("lkt,kt->lk", near, self._weights[phase])
        values = np.clip(np.rint(sums / _UNITY), MISSING + 1, -MISSING - 1)
        return np.where(centre == MISSING, MISSING, values)
