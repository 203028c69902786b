"""The mains canceller; the twin of mains.c, whose header explains it."""

from typing import TypeAlias

import numpy as np

from ..._core import FRAME, FS
from ..dsp.fixed import Arithmetic, Array, Value
from ..dsp.tables import SINE_Q15
from ..dsp.vector import dot

HERTZ = 2**32 // FS
NOMINAL_HZ = (50, 60)
RANGE_HZ = 2
LOCK_SHARE_Q10 = 870
PATIENCE_FRAMES = 10
FAINT = 100
LARGEST_PHASOR = 400_000
REDO_GAIN_Q10 = 512
STEP_PER_RADIAN_Q15 = 834
TO_AMPLITUDE_Q14 = 1311

Phasor: TypeAlias = tuple[Value, Value]


def _square(phasor: Phasor) -> Value:
    return phasor[0] ** 2 + phasor[1] ** 2


def _make_up_q4(x_q15: Array, holes: bool) -> int:
    return 16 * FRAME // max(int(np.count_nonzero(x_q15)), FRAME // 2 + 1) if holes else 16


class Mains:
    """fb_mains."""

    def __init__(self, ar: Arithmetic, leads: int) -> None:
        self._ar = ar
        self._sine_q15: Array = np.array(SINE_Q15, ar.dtype)
        self._probes = {hz: self._oscillate(0, hz * HERTZ) for hz in NOMINAL_HZ}
        self._phasors: list[Phasor] = [(0, 0)] * leads
        self._phase = self._step = self._nominal_hz = self._patience = 0

    def cancel(self, frames_q15: Array, blanked: int, lost: int) -> None:
        """Take the mains out of (leads, FRAME), in place."""
        if self._patience == 0 and not self._search(frames_q15, blanked | lost):
            return
        self._patience -= 1
        wave_q15 = self._oscillate(self._phase, self._step)
        turn = weight = 0
        for i, frame_q15 in enumerate(frames_q15):
            holes = bool((blanked | lost) >> i & 1)
            lead_turn, lead_weight = self._follow(i, wave_q15, frame_q15, holes)
            turn += lead_turn
            weight += lead_weight
            if lost >> i & 1:
                self._phasors[i] = (0, 0)
        change = round(self._ratio(turn, weight, 15) * STEP_PER_RADIAN_Q15)
        low, high = ((self._nominal_hz + side * RANGE_HZ) * HERTZ for side in (-1, 1))
        self._step = max(low, min(self._step + change, high))
        self._phase = (self._phase + FRAME * self._step) % 2**32

    def _oscillate(self, phase: int, step: int) -> Array:
        """A row of cosines and a row of sines; `phase` is that of the frame's middle."""
        phases: Array = phase + step * (np.arange(FRAME, dtype=np.int64) - FRAME // 2)
        phases = np.array([phases + 2**30, phases])
        index, fraction_q16 = phases >> 24 & 127, phases >> 8 & 0xFFFF
        low, high = self._sine_q15[index], self._sine_q15[index + 1]
        half_q15 = low + self._ar.round((high - low) * fraction_q16, 16)
        wave_q15: Array = np.where(phases & 2**31, -half_q15, half_q15)
        return wave_q15

    def _ratio(self, part: Value, whole: Value, bits: int) -> Value:
        ar = self._ar
        shift = max(ar.bits(whole) - 15, 0)
        part = ar.floor(max(-whole, min(part, whole)), shift)
        return ar.div(part * (1 << bits), max(ar.floor(whole, shift), 1))

    def _measure(self, wave_q15: Array, x_q15: Array, scale_q4: int) -> tuple[Phasor, Value]:
        """The phasor in a frame, and its energy: for a pure tone, the square of that phasor."""
        ar = self._ar
        cosine, sine = (wave_q15 @ x_q15).tolist()
        energy = ar.floor(dot(x_q15, x_q15) * FRAME * scale_q4, 5) + FAINT**2
        return (ar.round(cosine * scale_q4, 19), ar.round(sine * scale_q4, 19)), energy

    def _search(self, frames_q15: Array, holes: int) -> bool:
        for hz, wave_q15 in self._probes.items():
            for i, frame_q15 in enumerate(frames_q15):
                scale_q4 = _make_up_q4(frame_q15, bool(holes >> i & 1))
                found, energy = self._measure(wave_q15, frame_q15, scale_q4)
                if _square(found) * 1024 > energy * LOCK_SHARE_Q10:
                    self._phasors = [(0, 0)] * len(frames_q15)
                    self._phase, self._step, self._nominal_hz = 0, hz * HERTZ, hz
                    self._patience = PATIENCE_FRAMES
                    return True
        return False

    def _subtract(self, wave_q15: Array, phasor: Phasor, x_q15: Array, holes: bool) -> Array:
        ar = self._ar
        amplitudes_q15 = [ar.round(part * TO_AMPLITUDE_Q14, 14) for part in phasor]
        rest_q15: Array = ar.sat16(x_q15 - ar.round(np.dot(amplitudes_q15, wave_q15), 15))
        if holes:
            rest_q15[x_q15 == 0] = 0
        return rest_q15

    def _adopt(self, old: Value, found: Value, gain_q10: Value) -> Value:
        return max(-LARGEST_PHASOR, min(old + self._ar.round(found * gain_q10, 10), LARGEST_PHASOR))

    def _follow(
        self, i: int, wave_q15: Array, frame_q15: Array, holes: bool
    ) -> tuple[Value, Value]:
        """Clean lead `i`, and return its vote on the frequency: a turn and its weight."""
        old = self._phasors[i]
        rest_q15 = self._subtract(wave_q15, old, frame_q15, holes)
        found, energy = self._measure(wave_q15, rest_q15, _make_up_q4(frame_q15, holes))
        gain_q10 = self._ratio(_square(found), energy, 10)
        new = self._adopt(old[0], found[0], gain_q10), self._adopt(old[1], found[1], gain_q10)
        self._phasors[i] = new
        if gain_q10 > REDO_GAIN_Q10:
            rest_q15 = self._subtract(wave_q15, new, frame_q15, holes)
        frame_q15[:] = rest_q15
        weight = max(_square(old), _square(new))
        if 2 * weight > energy:
            self._patience = PATIENCE_FRAMES
        turn = old[1] * new[0] - old[0] * new[1]
        return self._ar.floor(turn * gain_q10, 10), weight
