"""Beats against their labels, with every score."""

import numbers
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._detect.result import Result
from .._errors import FetalbeatError
from .scoring import Match, event4, event5, match
from .subtraction import Beats, Floats

_MATERNAL_F1 = 70
_MATERNAL_MAX_BPM = 115
_LEAST_INTERVAL = 10  # in samples; no heart is that fast at a rate that shows its QRS


@dataclass(frozen=True, repr=False)
class Score:
    """Beats against reference beats. Sensitivity, predictivity and F1 are in percent."""

    tp: int
    fn: int
    fp: int
    sensitivity: float
    positive_predictivity: float
    f1: float
    timing_error_ms: float | None
    """The mean absolute error of the paired beats, if there are any."""
    event4: float
    """The Challenge 2013's heart-rate score, in bpm². Lower is better."""
    event5: float
    """Its RR score, in percent. Lower is better."""

    def __repr__(self) -> str:
        return f"<Score: F1 {self.f1:.2f} %; {self.tp} found, {self.fn} missed, {self.fp} false>"


@dataclass(frozen=True, eq=False)
class Comparison:
    heart: str
    """Which beats were compared: "fetal" or "maternal"."""
    labels: Beats
    match: Match
    score: Score

    def scores(self) -> dict[str, Any]:
        return {"heart": self.heart, **asdict(self.score)}


def score(reference: ArrayLike, test: ArrayLike, fs: float) -> Score:
    """Pair the `test` beats one to one with the `reference`, within 50 ms.

    Both are sample indices at `fs`, in any order.
    """
    if not (isinstance(fs, numbers.Real) and 0 < float(fs) < np.inf):
        raise FetalbeatError(f"the sampling rate must be a number above 0, not {fs!r:.40}")
    given = checked_beats(reference, "the reference"), checked_beats(test, "the test beats")
    return _score(*given, fs, match(*given, fs))


def compare(labels: Beats, beats: Beats, fs: float, heart: str) -> Comparison:
    pairs = match(labels, beats, fs)
    return Comparison(heart, labels, pairs, _score(labels, beats, fs, pairs))


def checked_beats(beats: ArrayLike, name: str) -> Floats:
    """In order, if they can be sample indices."""
    try:
        values = np.asarray(beats, np.float64)
    except (TypeError, ValueError):
        raise FetalbeatError(f"{name} must be sample indices, such as a result's .fetal") from None
    if values.ndim == 0 or values.size > max(values.shape) or not (np.abs(values) < 1e15).all():
        raise FetalbeatError(f"{name} must be one list of finite sample indices")
    values = np.sort(values.ravel())
    if len(values) > 2 and np.median(np.diff(values)) < _LEAST_INTERVAL:
        if (values % 1).any():
            raise FetalbeatError(f"{name} must be sample indices, not seconds: multiply by fs")
        if values[-1] <= 1:
            raise FetalbeatError(f"{name} must be sample indices, not a mask: use np.flatnonzero")
    return values


def _score(reference: ArrayLike, test: ArrayLike, fs: float, pairs: Match) -> Score:
    return Score(
        pairs.tp,
        pairs.fn,
        pairs.fp,
        pairs.sensitivity,
        pairs.positive_predictivity,
        pairs.f1,
        pairs.timing_error_ms,
        event4(reference, test, fs),
        event5(reference, test, fs),
    )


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
