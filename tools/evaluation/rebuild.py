"""Take a real recording apart by its labels, and put it together again at other times.

The fetus becomes her mean beat. What is left is cut into the mother's cycles, each with its own
real shape and noise. They are replayed in random order, so that whatever the mean beat left of
the fetus keeps no rhythm.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from fetalbeat import FetalbeatError
from fetalbeat._synth.hearts import Floats
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import butter, iirnotch, sosfiltfilt
from scipy.signal.windows import tukey

from .recordings import SET_A, load, maternal_labels

FS = 1000
FETAL_SPAN = (120, 240)
MATERNAL_SPAN = (250, 400)
FADE = 80
MARGIN = 1500


def _mean_beat(signal: Floats, beats: NDArray[np.int64], span: tuple[int, int]) -> Floats:
    whole = beats[(beats >= span[0]) & (beats + span[1] <= len(signal))]
    mean = signal[whole[:, None] + np.arange(-span[0], span[1])].mean(axis=0)
    return np.asarray(mean * tukey(len(mean), 0.3)[:, None])


def place(
    beat: Floats, before: int, times: Floats, samples: int, gains: Floats | None = None
) -> Floats:
    """`beat`, whose R peak is `before` samples in, at each time."""
    signal = np.zeros((samples + 2 * MARGIN, beat.shape[1]))
    for i, at in enumerate(np.rint(times * FS).astype(int) + MARGIN - before):
        signal[at : at + len(beat)] += beat * (1 if gains is None else gains[i])
    return signal[MARGIN:-MARGIN]


@dataclass(frozen=True, eq=False)
class Parts:
    fetal_beat: Floats
    maternal_beat: Floats
    without_fetus: Floats
    maternal: NDArray[np.int64]

    @property
    def maternal_bpm(self) -> float:
        return 60 * FS / float(np.median(np.diff(self.maternal)))

    def fetus(self, rng: Generator, times: Floats, seconds: float) -> Floats:
        """Her size varies by 10 % from beat to beat."""
        gains = rng.normal(1, 0.1, len(times))
        return place(self.fetal_beat, FETAL_SPAN[0], times, round(seconds * FS), gains)

    def mother(self, rng: Generator, times: Floats, seconds: float) -> Floats:
        """Cycles meet 60 % of the way to the next beat, and never reach a real neighbour's QRS."""
        samples, real = round(seconds * FS), self.maternal
        at = np.rint(np.r_[2 * times[0] - times[1], times, seconds + 0.1] * FS).astype(int) + MARGIN
        seams = np.r_[at[0] - FADE, at[:-1] + np.diff(at) * 3 // 5, at[-1] + FADE]
        room = np.diff(real) - 100
        signal = np.zeros((samples + 2 * MARGIN, self.without_fetus.shape[1]))
        for beat, start, stop in zip(
            at, seams[:-1] - FADE // 2, seams[1:] + FADE // 2, strict=True
        ):
            fits = (room[:-1] >= beat - start) & (room[1:] >= stop - beat)
            if not fits.any():
                raise FetalbeatError("this mother cannot be slowed down so far")
            source = rng.choice(real[1:-1][fits]) - beat
            edge = np.minimum(np.arange(stop - start), np.arange(stop - start)[::-1]) + 0.5
            fade = np.sin(np.pi / 2 * np.minimum(edge / FADE, 1)) ** 2
            signal[start:stop] += self.without_fetus[source + start : source + stop] * fade[:, None]
        return signal[MARGIN:-MARGIN]


@cache
def take_apart(data: Path, name: str) -> Parts:
    """Drift and mains go first: neither would join up across a seam."""
    record, labels = load(data / SET_A / f"{name}.hea"), maternal_labels(data, name)
    if labels is None:
        raise FetalbeatError(f"{data} has no maternal labels for {name}")
    notches = [np.hstack(iirnotch(hz, 30, FS)) for hz in (50, 60)]
    sos = np.vstack([butter(2, 2, "high", fs=FS, output="sos"), *notches])
    signal = sosfiltfilt(sos, record.signal, axis=0)
    fetal, maternal = (np.rint(times * FS).astype(np.int64) for times in (record.beats, labels))
    rest = signal
    for _ in range(3):
        hers = _mean_beat(rest, maternal, MATERNAL_SPAN)
        beat = _mean_beat(
            signal - place(hers, MATERNAL_SPAN[0], labels, len(rest)), fetal, FETAL_SPAN
        )
        rest = signal - place(beat, FETAL_SPAN[0], record.beats, len(rest))
    return Parts(beat, hers, rest, maternal)
