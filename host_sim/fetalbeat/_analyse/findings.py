"""Everything about one recording, from two passes over it in bounded memory."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core import MAX_LEADS
from .._detect.methods import is_paper_method
from .._detect.result import Result
from .._detect.stream import join, run_blocks
from .._detect.whole import detect
from .._read import Recording, record_name
from .comparison import Comparison, compare, labelled_heart
from .morphology import Stretch, stretches, typical
from .rhythm import Rhythm, median_rate, rhythm
from .subtraction import Beats, Floats
from .wideband import Piece, piece_count, pieces

JSON_VERSION = 1

Progress = Callable[[float], object]
"""Told each further part of the work that is done; the parts add up to 1."""


@dataclass(frozen=True, eq=False)
class Findings:
    recording: Recording
    method: str
    engine: str
    result: Result
    rhythm: Rhythm
    stretches: list[Stretch]
    comparison: Comparison | None

    @property
    def typical(self) -> Stretch:
        return typical(self.stretches)

    def summary(self) -> dict[str, Any]:
        """What `detect --json` prints."""
        recording, result, qt = self.recording, self.result, self.typical.qt
        quality = result.fetal_quality
        return {
            "version": JSON_VERSION,
            "record": record_name(recording.path),
            "path": str(recording.path),
            "fs": recording.fs,
            "samples": recording.length,
            "leads": recording.names,
            "left_out": recording.left_out,
            "method": self.method,
            "engine": self.engine,
            "reason": result.reason,
            "fetal_bpm": _rounded(median_rate(self.rhythm.fetal_bpm)),
            "maternal_bpm": _rounded(median_rate(self.rhythm.maternal_bpm)),
            "coverage": _rounded(100 * np.isfinite(self.rhythm.fetal_bpm).mean()),
            "stv_ms": _rounded(self.rhythm.stv_ms),
            "rmssd_ms": _rounded(self.rhythm.rmssd_ms),
            "qt_ms": None if qt.ms is None else round(qt.ms),
            "qt_reason": qt.reason,
            "labels": self.comparison.scores() if self.comparison else None,
            "states": [list(change) for change in result.states],
            "fetal": result.fetal.tolist(),
            "fetal_quality": None if quality is None else quality.tolist(),
            "maternal": result.maternal.tolist(),
        }


def engine_name(method: str, engine: str | None) -> str:
    return engine or ("float" if is_paper_method(method) else "c")


def find_beats(recording: Recording, method: str, engine: str | None, progress: Progress) -> Result:
    if is_paper_method(method):
        result = detect(recording.load().signal, recording.fs, method, engine)
        progress(1)
        return result
    return _streamed(recording, method, engine, progress)


def examine(
    recording: Recording,
    method: str,
    engine: str | None,
    labels: Beats | None,
    listeners: Sequence[Callable[[Piece], object]],
    progress: Progress,
) -> Findings:
    """Detect, then take the wide-band path, whose pieces each listener is given in turn."""
    result = guide = find_beats(recording, method, engine, lambda part: progress(part / 2))
    if is_paper_method(method) and not len(result.maternal) and len(recording.names) <= MAX_LEADS:
        guide = replace(result, maternal=_streamed(recording, "classic", None, float).maternal)
    count = piece_count(recording.length, recording.fs)

    def shared() -> Iterator[Piece]:
        for piece in pieces(recording.blocks(), recording.length, guide):
            for listener in listeners:
                listener(piece)
            progress(0.5 / count)
            yield piece

    comparison = None
    if labels is not None:
        heart = labelled_heart(labels, result)
        comparison = compare(labels, getattr(result, heart), result.fs, heart)
    return Findings(
        recording,
        method,
        engine_name(method, engine),
        result,
        rhythm(result, recording.length),
        stretches(shared(), count, guide),
        comparison,
    )


def _streamed(recording: Recording, method: str, engine: str | None, progress: Progress) -> Result:
    def blocks() -> Iterator[Floats]:
        for block in recording.blocks():
            yield block
            progress(len(block) / recording.length)

    steps = run_blocks(blocks(), recording.fs, len(recording.names), method, engine)
    return join(result for result, _ in steps)


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), 2)
