"""The blind search for a template; the twin of search.c."""

from collections import deque

import numpy as np

from ..._core import FRAME, SAMPLE_MS
from ..dsp.fixed import Array, Value
from ..dsp.numeric import clamp, nearest, ratio_q12
from ..dsp.vector import dot
from .heart import FETUS
from .history import HALF_QRS_MS, HISTORY_FRAMES, OLDEST, History, first_row
from .matched_filter import Levels
from .track import Track
from .whitening import Entry, Whitening

TURNS = 3
PASSES = 2
RESTING, LISTENING = 0, 1
FOLLOWING = LISTENING + TURNS + 1
SEED_SHAPE = 1
SEED_LIMIT = 8191
TURNING_FRAMES = 4
REFIT_STEPS = 6


def _seed_values(y: Array) -> Array:
    return np.asarray(clamp(y, -SEED_LIMIT - 1, SEED_LIMIT))


class Search:
    """`track` is the one that it makes."""

    def __init__(self, history: History, track: Track) -> None:
        self._ar, self._history, self.track = history.ar, history, track
        self._pull = self._direction = history.ar.zeros(history.leads)
        self._loudness_q12: Value = 0
        self._total_q12: Value = 0
        self._heard = 0
        self._loudest = deque([FRAME] * HISTORY_FRAMES, HISTORY_FRAMES)
        self.stage = RESTING

    def start(self, whitening: Whitening) -> None:
        self._total_q12 = self._loudness_q12 = self._heard = self.track.rr_ms = 0
        self.track.levels = Levels()
        self._begin_stage(whitening, LISTENING)

    def age(self) -> None:
        self._loudest.appendleft(FRAME)

    def step(self, avoided: Track | None) -> int:
        track = self.track
        if not track.is_due():
            return self._end_stage()
        if self.stage >= FOLLOWING:
            track.step(False)
        elif self.stage == LISTENING:
            track.behind -= 1
            self._listen(track.behind, avoided)
        else:
            for _ in range(min(TURNING_FRAMES, track.behind - track.heart.delay)):
                track.behind -= 1
                self._be_pulled(track.behind)
        return 1

    def _begin_stage(self, whitening: Whitening, stage: int) -> None:
        self.stage, self._pull = stage, np.zeros_like(self._pull)
        self.track.start(whitening, min(self._history.frames - 1, OLDEST - 1))

    def _end_stage(self) -> int:
        stage, track = self.stage, self.track
        if stage == FOLLOWING + PASSES - 1:
            self.stage = RESTING
            return 1
        if stage >= FOLLOWING:
            track.refit()
        elif stage == FOLLOWING - 1:
            track.mean.seed(SEED_SHAPE, self._pull)
        elif stage != LISTENING:
            size, pulled = np.abs(self._direction).max(), max(np.abs(self._pull).max(), 1)
            self._direction = _seed_values(self._ar.div(self._pull * size, pulled))
        self._begin_stage(track.whitening, stage + 1)
        return REFIT_STEPS if stage >= FOLLOWING else 1

    def _filtered(self, rows: Array) -> Array:
        """The seed's shape at each of these rows, (rows, leads)."""
        history, heart = self._history, self.track.heart
        windows_q15 = history.x_q15[rows[:, None] + np.arange(heart.taps) - heart.taps // 2]
        return _seed_values(self._ar.round(history.shapes_q12[heart][SEED_SHAPE] @ windows_q15, 12))

    def _whitened_q12(self, entry: Entry, y: Array) -> Array:
        return _seed_values(self._ar.floor(y @ entry.matrix.T, entry.exponent - 12))

    def _listen(self, age: int, avoided: Track | None) -> None:
        heart = self.track.heart
        rows = first_row(age) + np.arange(0, FRAME, heart.step)
        barred_ms = [*self._history.maternal_ms] if heart is FETUS else []
        barred_ms += [beat.ms for beat in avoided.beats] if avoided else []
        barred = np.array([nearest(ms, 2) for ms in barred_ms], int)
        free = (np.abs(rows[:, None] - barred) > HALF_QRS_MS // SAMPLE_MS).all(axis=1)
        y = self._filtered(rows)
        white_q12 = self._whitened_q12(self.track.whitening.entries[age], y)
        energies_q12 = free * np.minimum(self._ar.floor((white_q12**2).sum(axis=1), 12), 32767)
        top = int(energies_q12.argmax())
        self._loudest[age] = top * heart.step if energies_q12[top] > 0 else FRAME
        self._total_q12 += energies_q12[top]
        self._heard += int(energies_q12[top] > 0)
        if energies_q12[top] > self._loudness_q12:
            self._loudness_q12, self._direction = energies_q12[top], y[top]

    def _be_pulled(self, age: int) -> None:
        ar, entry = self._ar, self.track.whitening.entries[age]
        if self._loudest[age] == FRAME:
            return
        (y,) = self._filtered(np.array([first_row(age) + self._loudest[age]]))
        own_q12, seed_q12 = self._whitened_q12(entry, y), self._whitened_q12(entry, self._direction)
        energy_q24, product_q24 = dot(own_q12, own_q12), dot(own_q12, seed_q12)
        if product_q24 > 0:
            usual_q12 = ar.div(self._total_q12, max(self._heard, 1))
            force_q12 = clamp(ar.floor(energy_q24, 12) - usual_q12, 0, 4096)
            agreement_q12 = ratio_q12(ar, product_q24**2, energy_q24 * dot(seed_q12, seed_q12))
            force_q12 = ar.floor(force_q12 * agreement_q12, 12)
            self._pull = self._pull + ar.div(force_q12 * y, max(np.abs(y).max(), 1))
