"""Whether the rate that a detector shows is right, every 100 ms.

The reference is the median of the last three labelled intervals, which one premature, skipped or
mislabelled beat does not move. A shown rate is judged twice. On the record, at its event's time,
it must lie within 10 % of the reference. On a display, from its arrival, it must lie within 10 % of
some reference of the last 3 s, the latency allowed.
"""

from dataclasses import dataclass

import numpy as np
from fetalbeat._synth.hearts import Floats
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .live import Run

STEP_S = 0.1
TOLERANCE = 0.1
LATENCY_S = 3
SILENCE_S = 5
"""How long after the last fetal beat a rate may still stand."""
GAP_S = 2.6
"""An interval longer than a skipped beat at 50 bpm is a gap."""
STEADY_S = 2
"""How long a rate must stay right to count as back."""

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Verdicts:
    """At each step of `time`. Where the reference is unknown, a rate is neither right nor wrong."""

    time: Floats
    shown: Mask
    right: Mask
    wrong: Mask

    def back_after(self, start: float) -> float:
        """Seconds from `start` until the rate is right and stays so; infinite if it never is."""
        steps = round(STEADY_S / STEP_S)
        steady = np.asarray(sliding_window_view(self.right, steps).all(axis=1))
        times = self.time[: len(steady)]
        return float(np.min(times[steady & (times >= start - 1e-9)], initial=np.inf) - start)


def reference(beats: Floats, time: Floats, complete: bool) -> Floats:
    """In bpm. A gap in `complete` labels is silence, 0; in others it is unknown, NaN."""
    rate = np.full(len(time), 0.0 if complete else np.nan)
    for spell in np.split(beats, np.flatnonzero(np.diff(beats) > GAP_S) + 1):
        if len(spell) >= 4:
            bpm = 60 / np.median(sliding_window_view(np.diff(spell), 3), axis=1)
            inside = (time >= spell[0]) & (time < spell[-1] + (SILENCE_S if complete else 1))
            rate[inside] = bpm[np.maximum(np.searchsorted(spell, time[inside], "right") - 4, 0)]
    return rate


def judge(run: Run, beats: Floats, live: bool, complete: bool = False) -> Verdicts:
    time = np.arange(round(run.seconds / STEP_S), dtype=np.float64) * STEP_S
    since = run.rate.arrival if live else run.rate.time
    bpm = np.r_[0, run.rate.value][np.searchsorted(since, time + 1e-9, "right")]
    truth, back = reference(beats, time, complete), round(LATENCY_S / STEP_S) if live else 0
    recent = sliding_window_view(np.r_[np.zeros(back), truth], back + 1)
    near = (np.abs(bpm[:, None] - recent) <= TOLERANCE * recent).any(axis=1)
    shown, known = bpm > 0, ~np.isnan(truth)
    right = shown & near & (truth > 0)
    return Verdicts(time, shown, right, shown & known & ~right)
