"""From up to 32 leads to those that the core takes, without looking ahead."""

import numpy as np
from numpy.typing import NDArray

from .._core import MAX_LEADS, MISSING, Method
from .._read.roles import USUAL_LEADS

MAX_INPUT_LEADS = 32
CORE_LEADS = {Method.ADAPTIVE: MAX_LEADS, Method.CLASSIC: 4}
"""The classic method reports one lead at a time, and gains nothing from more."""

_SPAN_S = 0.5
_LEAST_CHANGES = 1 / 20
"""A lead is dead for a span in which fewer of its samples differ from the one before."""


def most_abdominal(method: str) -> int:
    """How many of a file's abdominal leads a method is given, unless the user chooses."""
    return MAX_INPUT_LEADS if str(method).lower() == "adaptive" else USUAL_LEADS


class LeadReduction:
    """Takes leads that are spread evenly over the list, as neighbours see nearly the same.

    One that has been dead for a span gives way to the nearest live lead that is not in use.
    """

    def __init__(self, fs: float, leads: int, kept: int = MAX_LEADS) -> None:
        self.chosen = np.linspace(0, leads - 1, min(leads, kept)).round().astype(int)
        self._span = self._left = round(_SPAN_S * fs)
        self._changes = np.zeros(leads, int)
        self._last = np.full((1, leads), MISSING, np.int32)

    def push(self, samples_nv: NDArray[np.int32]) -> NDArray[np.int32]:
        if len(self.chosen) == samples_nv.shape[1]:
            return samples_nv
        reduced = np.empty((len(samples_nv), len(self.chosen)), np.int32)
        done = 0
        while done < len(samples_nv):
            part = samples_nv[done : done + self._left]
            reduced[done : done + len(part)] = part[:, self.chosen]
            changed = (part != np.vstack([self._last, part[:-1]])) & (part != MISSING)
            self._changes += changed.sum(axis=0)
            self._last = part[-1:].copy()
            done += len(part)
            self._left -= len(part)
            if self._left == 0:
                self._replace_dead_leads()
        return reduced

    def _replace_dead_leads(self) -> None:
        live = self._changes > _LEAST_CHANGES * self._span
        for slot in np.flatnonzero(~live[self.chosen]):
            spare = np.setdiff1d(np.flatnonzero(live), self.chosen)
            if len(spare):
                self.chosen[slot] = spare[np.argmin(np.abs(spare - self.chosen[slot]))]
        self._changes[:] = 0
        self._left = self._span
