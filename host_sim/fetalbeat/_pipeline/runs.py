"""What the commands do with one recording."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._analyse.comparison import compare, labelled_heart
from .._analyse.findings import Progress
from .._detect.whole import find_beats
from .._export.report.html import Markup
from .._export.report.overview import sparkline
from .._export.save import needs_signal, reserved, write_files
from .._read.inputs import Input
from .._read.labels import read_beats, read_reference
from .._read.source import warn
from .analyze import analyze


def analyze_and_save(
    record: Path,
    paths: Mapping[str, Path],
    *,
    strip_from_s: float | None,
    force: bool,
    progress: Progress,
    **options: Any,
) -> tuple[dict[str, Any], Markup]:
    """Its summary, and its rates in small for an overview. It saves all of its files, or none.

    `paths` are by ending, as `kinds.paths` gives them, and `options` are those of `analyze`.
    """
    saving = 1 / 3 if needs_signal(paths) else 0
    with reserved(paths, force) as files:
        analysis = analyze(record, **options, progress=lambda part: progress(part * (1 - saving)))
        write_files(analysis._found, files, strip_from_s, lambda part: progress(part * saving))
    return analysis.to_dict(), sparkline(analysis._found.rhythm)


def score_detector(
    source: Input,
    labels: Path | None,
    heart: str,
    method: str,
    engine: str | None,
    progress: Progress,
) -> dict[str, Any]:
    assert source.path
    reference = read_reference(source.path, labels, source.fs, source.length, heart)
    result = find_beats(source, method, engine, progress)
    if heart == "fetal" and labelled_heart(reference, result) == "maternal":
        warn(source.path, "the labels fall on the maternal beats; score those with --maternal")
    return compare(reference, getattr(result, heart), source.fs, heart).scores()


def score_file(source: Input, labels: Path | None, heart: str, test: Path | None) -> dict[str, Any]:
    """No `test` counts as no beats: to leave the record out would reward a failure on it."""
    assert source.path
    reference = read_reference(source.path, labels, source.fs, source.length, heart)
    if test is None:
        warn(source.path, "no annotation file matches --test, which counts as no beats")
    beats = read_beats(test, source.fs, heart, source.length) if test else np.empty(0, np.int64)
    return compare(reference, beats, source.fs, heart).scores()
