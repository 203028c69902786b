"""A record's files: all of them, or none."""

import json
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .._analyse.figures import summary
from .._analyse.findings import Findings, Progress
from . import tables
from .annotations import annotation_file
from .atomic import writing
from .report.page import record_page
from .report.strip import Strip


@contextmanager
def reserved(paths: Mapping[str, Path], force: bool) -> Iterator[dict[str, Path]]:
    """Temporary files under the same keys, which become `paths` if the block ends well."""
    with ExitStack() as stack:
        yield {ending: stack.enter_context(writing(path, force)) for ending, path in paths.items()}


def needs_signal(endings: Collection[str]) -> bool:
    """Whether writing them takes another pass over the recording."""
    return "report.html" in endings or "residual.csv" in endings


def write_files(
    found: Findings,
    files: Mapping[str, Path],
    strip_from_s: float | None,
    progress: Progress = float,
) -> None:
    """`files` are by ending, as `kinds.paths` gives them."""
    strip = Strip(found, strip_from_s)
    listeners = [strip.add] if "report.html" in files else []
    if "residual.csv" in files:
        listeners.append(tables.ResidualTable(files["residual.csv"], found.source).add)
    for piece in found.pieces(progress) if listeners else ():
        for listener in listeners:
            listener(piece)
    for ending, file in files.items():
        match ending:
            case "beats.csv":
                tables.write_columns(file, tables.beat_columns(found))
            case "rates.csv":
                tables.write_columns(file, tables.rate_columns(found))
            case "averaged.beats.csv":
                tables.write_average(file, found)
            case "beats.json":
                file.write_text(json.dumps(summary(found)) + "\n")
            case "fetal" | "maternal":
                file.write_bytes(annotation_file(getattr(found.result, ending), found.source.fs))
            case "report.html":
                file.write_text(record_page(found, strip), encoding="utf-8", errors="replace")
