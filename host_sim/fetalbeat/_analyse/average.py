"""The averaged beat, with the means to tell how much of it is noise."""

from dataclasses import dataclass, replace

import numpy as np

from .subtraction import Beats, Floats

STEP_MS = 2
FETAL_MS = np.arange(-200.0, 460, STEP_MS)
MATERNAL_MS = np.arange(-300.0, 560, STEP_MS)
MIN_BEATS = 12

_GROUPS = 12


@dataclass(frozen=True, eq=False)
class Average:
    time_ms: Floats
    """From the beats' marks."""
    mean: Floats
    """(leads, times) in µV; 0 in a lead that had no signal."""
    error: Floats
    """The standard error of `mean`."""
    count: int
    groups: Floats
    """(groups, leads, times): successive runs of beats, which give `mean` and `error`."""
    halves: Floats
    """(2, leads, times): the means of the earlier and the later beats, each half of the weight."""

    def compact(self) -> "Average":
        """Small enough to keep for every stretch of a week."""
        mean, error = np.array([self.mean, self.error], np.float32)
        none = self.groups[:0].copy()
        return replace(self, mean=mean, error=error, groups=none, halves=none)


def cut_beats(signal: Floats, fs: float, beats: Beats, time_ms: Floats) -> Floats:
    """(beats, leads, times) from (leads, samples); NaN where missing or outside the signal."""
    at, samples = beats[:, None] + time_ms * fs / 1000, np.arange(signal.shape[1])
    cuts = [np.interp(at, samples, lead, np.nan, np.nan) for lead in signal]
    return np.stack(cuts, axis=1, dtype=np.float32)


def average(cuts: Floats, time_ms: Floats) -> Average | None:
    """Weigh each beat of each lead against its noise. None if there are too few beats."""
    whole = ~np.isnan(cuts).any(axis=2)
    whole &= whole.sum(axis=0) >= MIN_BEATS
    if not whole.any():
        return None
    groups, halves = (np.zeros((count, *cuts.shape[1:])) for count in (_GROUPS, 2))
    for lead in np.flatnonzero(whole.any(axis=0)):
        beats = cuts[whole[:, lead], lead].astype(np.float64)
        noise = np.var(beats - np.median(beats, axis=0), axis=1)
        # No beat counts for more than the quietest quarter, or a few would make the average.
        weight = 1 / np.maximum(noise, np.quantile(noise, 0.25) + 1e-12)
        weight /= weight.sum()
        mean = weight @ beats
        runs = np.array_split(weight[:, None] * (beats - mean), _GROUPS)
        groups[:, lead] = [mean + _GROUPS * run.sum(axis=0) for run in runs]
        earlier = np.cumsum(weight) - weight / 2 < 0.5
        for half, own in enumerate((earlier, ~earlier)):
            halves[half, lead] = np.average(beats[own], axis=0, weights=weight[own])
    error = groups.std(axis=0, ddof=1) / np.sqrt(_GROUPS)
    count = int(whole.any(axis=1).sum())
    return Average(time_ms, groups.mean(axis=0), error, count, groups, halves)
