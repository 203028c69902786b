"""A record's beats against its labels, with every score."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from .._detect.result import Result
from .scoring import Match, event4, event5, match
from .subtraction import Beats

_MATERNAL_F1 = 70
_MATERNAL_MAX_BPM = 115


@dataclass(frozen=True, eq=False)
class Comparison:
    heart: str
    """Which beats were compared: "fetal" or "maternal"."""
    labels: Beats
    match: Match
    event4: float
    event5: float

    def scores(self) -> dict[str, Any]:
        return {
            "heart": self.heart,
            **_figures(self.match),
            "event4": self.event4,
            "event5": self.event5,
        }


def compare(labels: Beats, beats: Beats, fs: float, heart: str) -> Comparison:
    given = labels, beats, fs
    return Comparison(heart, labels, match(*given), event4(*given), event5(*given))


def labelled_heart(labels: Beats, result: Result) -> str:
    """Label files do not say whose beats they hold. A mother's are slow, and fall on hers."""
    slow = len(labels) > 1 and np.median(np.diff(labels)) > 60 * result.fs / _MATERNAL_MAX_BPM
    hers = slow and match(labels, result.maternal, result.fs).f1 >= _MATERNAL_F1
    return "maternal" if hers else "fetal"


def overall(scores: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """The mean of each score over the records that have it, and the sums of the counts."""
    totals: dict[str, Any] = {}
    for key in (
        "f1",
        "sensitivity",
        "positive_predictivity",
        "timing_error_ms",
        "event4",
        "event5",
    ):
        values = [record[key] for record in scores if record[key] is not None]
        totals[f"mean_{key}"] = fmean(values) if values else None
    return totals | {key: sum(record[key] for record in scores) for key in ("tp", "fn", "fp")}


def _figures(found: Match) -> dict[str, Any]:
    keys = ("tp", "fn", "fp", "sensitivity", "positive_predictivity", "f1", "timing_error_ms")
    return {key: getattr(found, key) for key in keys}
