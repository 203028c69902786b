"""Maternal template subtraction in one lead; the twin of classic_template.c."""

from ..dsp.fixed import Arithmetic, Array, Value

BEFORE_MS, LENGTH_MS, HALF_QRS_MS = 200, 500, 48
BEATS = 15
UNIT_GAIN_Q12 = 4096
GAIN_RANGE_Q12 = 819


class Template:
    """Its methods take a window of LENGTH_MS whose R peak lies BEFORE_MS in."""

    def __init__(self, ar: Arithmetic, fs_hz: int) -> None:
        self._ar = ar
        r_peak, half = BEFORE_MS * fs_hz // 1000, HALF_QRS_MS * fs_hz // 1000
        self.qrs = slice(r_peak - half, r_peak + half + 1)
        self.mean_q4 = ar.zeros(LENGTH_MS * fs_hz // 1000)
        self.beats = 0

    def match(self, window: Array) -> Value:
        return window[self.qrs] @ self._ar.round(self.mean_q4[self.qrs], 4)

    def subtract(self, window: Array) -> Value:
        ar, qrs = self._ar, self.qrs
        if not self.beats:
            self.mean_q4 = 16 * window
        self.beats = min(self.beats + 1, BEATS)
        mean = ar.round(self.mean_q4, 4)
        slope = ar.zeros(len(mean))
        slope[1:-1] = ar.floor(mean[2:] - mean[:-2], 1)
        error = window - mean
        gain_q12 = self._fit(error[qrs], mean[qrs], GAIN_RANGE_Q12)
        shift_q12 = self._fit(error[qrs], slope[qrs], UNIT_GAIN_Q12)
        before = abs(window[qrs]).sum().item() + 1
        window[:] = ar.sat16(error - ar.round(gain_q12 * mean + shift_q12 * slope, 12))
        self.mean_q4 = self.mean_q4 + ar.div(16 * error, self.beats)
        after = abs(window[qrs]).sum().item() + 1
        return max(0, 100 - ar.div(100 * after, before))

    def _fit(self, error: Array, basis: Array, limit_q12: int) -> Value:
        ar, energy = self._ar, (basis @ basis).item() + 1
        along = max(-energy, min((error @ basis).item(), energy))
        shift = max(ar.bits(energy) - 18, 0)
        ratio_q12 = ar.div(ar.floor(along, shift) * UNIT_GAIN_Q12, ar.floor(energy, shift))
        return max(-limit_q12, min(ratio_q12, limit_q12))
