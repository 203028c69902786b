"""One lead's way in, from nanovolts to slopes at 250 Hz; the twin of input.c."""

import numpy as np

from ..._core import FRAME, MISSING
from ..dsp import tables
from ..dsp.fixed import Arithmetic, Array, Value
from ..dsp.vector import correlate

SPAN = 4
NO_LEVEL = 1 << 30
GLITCH, GLITCH_ONSET = 4096, 8
SHORT_GAP = 4
GRACE_FRAMES = 5
TAPS_Q15 = (tables.DECIMATE_250_Q15, tables.DECIMATE_500_Q15, tables.DECIMATE_1000_Q15)


class Input:
    """Works a frame at a time, where C works in batches. The input rate is 250 Hz << octaves."""

    def __init__(self, ar: Arithmetic, octaves: int) -> None:
        self._ar = ar
        self._octaves = octaves
        self._taps_q15: Array = np.array(TAPS_Q15[octaves], ar.dtype)
        self._past = ar.zeros(len(self._taps_q15) - 1)
        self._level: Value = NO_LEVEL
        self._grace = 0
        self._spoilt = self._gap = self._run = 0
        self.lost = self.blanked = False

    def frame(self, samples_nv: Array) -> Array:
        """The slopes of one frame. If it is short of samples, the last one is held."""
        ar, octaves, past = self._ar, self._octaves, len(self._past)
        good = np.flatnonzero(samples_nv != MISSING)
        levels = np.concatenate([[self._level], ar.floor(samples_nv[good], 7 - octaves)])
        steps = levels[1:] - levels[:-1]
        jumps = (steps < -32768) | (steps > 32767)
        steps[jumps] = 0
        changes = np.concatenate([self._past, ar.zeros(FRAME << octaves)])
        changes[past + good] = steps
        self._past = changes[-past:]
        frame_q15 = correlate(ar, changes, 1 << octaves, self._taps_q15, 15, FRAME)

        jumps |= self._glitches(changes, samples_nv == MISSING)[good]
        missing = len(samples_nv) - len(good)
        broken = missing > 0 or bool(jumps.any())
        for at in (*good[jumps].tolist(), *range(len(samples_nv), FRAME << octaves)):
            self._spoilt |= self._reach(at)
        self._miss(samples_nv == MISSING)
        self.blanked = self._spoilt != 0
        if self.blanked:
            frame_q15[self._spoilt >> np.arange(FRAME) & 1 == 1] = 0
            self._spoilt >>= FRAME

        self.lost = 2 * missing > FRAME << octaves
        self._level = levels[-1]
        if broken:
            self._grace = 0
        if np.abs(frame_q15).max() >= 0.5:
            self._grace = 0 if broken else GRACE_FRAMES
        elif self._grace == 0:
            self.lost = True
        else:
            self._grace -= 1
        return frame_q15

    def _glitches(self, changes: Array, is_missing: Array) -> Array:
        """Which samples start one. The return from a gap does not."""
        sizes = np.abs(changes[len(self._past) - 3 :][: len(is_missing) + 3])
        before = np.maximum(np.maximum(sizes[:-3], sizes[1:-2]), sizes[2:-1])
        returning = np.r_[self._run > 0, is_missing][:-1]
        return np.asarray((sizes[3:] > np.maximum(GLITCH, GLITCH_ONSET * before)) & ~returning)

    def _reach(self, at: int) -> int:
        """A bit for each slope that sample `at` reaches, and one more for an ADC's settling."""
        return ((2 << SPAN) - 1) << ((at + (1 << self._octaves) - 1) >> self._octaves)

    def _miss(self, is_missing: Array) -> None:
        """Hold through short gaps, and blank long ones."""
        if not is_missing.any():
            self._run = 0
            return
        for at, missing in enumerate(is_missing.tolist()):
            self._run = self._run + 1 if missing else 0
            if missing:
                self._gap = (self._gap if self._run > 1 else 0) | self._reach(at)
            if self._run > SHORT_GAP << self._octaves:
                self._spoilt |= self._gap
        self._gap >>= FRAME
