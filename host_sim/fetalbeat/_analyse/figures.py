"""A record's figures, under the keys that they have in JSON."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from .._version import VERSION
from .findings import Findings
from .rhythm import median_rate

JSON_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Figures:
    """A figure that does not exist is None."""

    software_version: str
    record: str
    path: str | None
    start: str | None
    """The clock at the first sample: an ISO date and time, or a time alone."""
    fs: float
    samples: int
    leads: list[str]
    left_out: list[str]
    method: str
    engine: str
    reason: str | None
    """Why there are no fetal beats."""
    fetal_bpm: float | None
    maternal_bpm: float | None
    coverage: float
    """The percentage of the time that has a fetal rate."""
    irregular_percent: float | None
    intervals: int
    intervals_left_out: int
    """How many of the fetal RR `intervals` the variability does not count."""
    stv_ms: float | None
    rmssd_ms: float | None
    qt_ms: int | None
    qt_uncertainty_ms: int | None
    """Nine in ten pairs of independent parts of a record agree within this."""
    qt_reason: str | None
    liu_qt_ms: int | None
    """With the method "liu", the QT as Liu and Li measure it."""
    labels: dict[str, Any] | None
    """The scores against the reference beats."""


def figures(found: Findings) -> Figures:
    source, rhythm, qt = found.source, found.rhythm, found.typical.qt
    return Figures(
        software_version=VERSION,
        record=source.name,
        path=None if source.path is None else str(source.path),
        start=None if source.start is None else source.start.isoformat(),
        fs=source.fs,
        samples=source.length,
        leads=list(source.names),
        left_out=list(source.left_out),
        method=found.method,
        engine=found.engine,
        reason=found.result.reason,
        fetal_bpm=_rounded(median_rate(rhythm.fetal_bpm)),
        maternal_bpm=_rounded(median_rate(rhythm.maternal_bpm)),
        coverage=round(float(100 * np.isfinite(rhythm.fetal_bpm).mean()), 2),
        irregular_percent=_rounded(rhythm.irregular_percent),
        intervals=len(rhythm.kinds),
        intervals_left_out=int(np.count_nonzero(~rhythm.good)),
        stv_ms=_rounded(rhythm.stv_ms),
        rmssd_ms=_rounded(rhythm.rmssd_ms),
        qt_ms=None if qt.ms is None else round(qt.ms),
        qt_uncertainty_ms=None if qt.ms is None else round(qt.uncertainty_ms),
        qt_reason=qt.reason,
        liu_qt_ms=None if found.liu_qt_ms is None else round(found.liu_qt_ms),
        labels=found.comparison.scores() if found.comparison else None,
    )


def summary(found: Findings) -> dict[str, Any]:
    """What `detect --json` prints."""
    result, own = found.result, figures(found)
    quality = result.fetal_quality
    return {
        "version": JSON_VERSION,
        **{field.name: getattr(own, field.name) for field in fields(own)},
        "states": [list(change) for change in result.states],
        "fetal": result.fetal.tolist(),
        "fetal_quality": None if quality is None else quality.tolist(),
        "maternal": result.maternal.tolist(),
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), 2)
