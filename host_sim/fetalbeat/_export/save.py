"""Examine one recording and save its files: all of them, or none."""

import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

from .._analyse.findings import Findings, Progress, examine
from .._analyse.subtraction import Beats
from .._analyse.wideband import Piece
from .._read import Recording
from . import tables
from .annotations import annotation_file
from .atomic import writing
from .report.page import record_page
from .report.strip import Strip


def examine_and_save(
    recording: Recording,
    paths: Mapping[str, Path],
    *,
    method: str,
    engine: str | None,
    labels: Beats | None,
    strip_from_s: float | None,
    notes: Callable[[], list[str]],
    force: bool,
    progress: Progress,
) -> Findings:
    """`paths` are by ending, as `kinds.paths` gives them; `notes` gives the page's warnings."""
    with ExitStack() as stack:
        files = {end: stack.enter_context(writing(path, force)) for end, path in paths.items()}
        strip = Strip(recording, strip_from_s)
        listeners: list[Callable[[Piece], object]] = [strip.add] if "report.html" in files else []
        if "residual.csv" in files:
            listeners.append(tables.ResidualTable(files["residual.csv"], recording).add)
        found = examine(recording, method, engine, labels, listeners, progress)
        for ending, file in files.items():
            match ending:
                case "beats.csv":
                    tables.write_beats(file, found)
                case "rates.csv":
                    tables.write_rates(file, found)
                case "averaged.beats.csv":
                    tables.write_average(file, found)
                case "beats.json":
                    file.write_text(json.dumps(found.summary()) + "\n")
                case "fetal" | "maternal":
                    file.write_bytes(annotation_file(getattr(found.result, ending), recording.fs))
                case "report.html":
                    page = record_page(found, strip, notes())
                    file.write_text(page, encoding="utf-8", errors="replace")
        return found
