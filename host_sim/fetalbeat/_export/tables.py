"""Comma-separated tables in UTF-8, with one header row and an empty cell for no value."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from .._analyse.findings import Findings
from .._analyse.rhythm import RATE_HZ, STATES
from .._analyse.wideband import Piece
from .._read import Recording

_FIGURES = ("fetal_bpm", "maternal_bpm", "coverage", "stv_ms", "rmssd_ms", "qt_ms", "reason")


def write_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return None if value != value else round(value, 4)
    if isinstance(value, str):
        text = " ".join(value.splitlines())
        # A spreadsheet would run such text as a formula.
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return value


def write_beats(path: Path, found: Findings) -> None:
    result = found.result

    def rows(heart: str, *more: list[int]) -> Iterator[Iterable[object]]:
        beats = getattr(result, heart)
        rr_ms = np.diff(beats, prepend=np.nan) * 1000 / result.fs
        columns = beats.tolist(), (beats / result.fs).tolist(), rr_ms.tolist()
        return zip_longest([heart] * len(beats), *columns, *more)

    good = np.append(0, found.rhythm.good)[: len(result.fetal)].tolist()
    quality = [] if result.fetal_quality is None else result.fetal_quality.tolist()
    hearts = rows("fetal", good, quality), rows("maternal", [], [])
    header = ["heart", "sample", "time_s", "rr_ms", "rr_good", "quality"]
    write_table(path, header, (row for heart in hearts for row in heart))


def write_rates(path: Path, found: Findings) -> None:
    rhythm = found.rhythm
    ticks = enumerate(zip(rhythm.fetal_bpm, rhythm.maternal_bpm, rhythm.state, strict=True))
    write_table(
        path,
        ["time_s", "fetal_bpm", "maternal_bpm", "state"],
        ((n / RATE_HZ, float(a), float(b), STATES[state]) for n, (a, b, state) in ticks),
    )


def write_average(path: Path, found: Findings) -> None:
    beat = found.typical.fetal
    rows = np.vstack([beat.time_ms, beat.mean]).T.tolist() if beat else []
    write_table(path, ["time_ms", *_lead_titles(found.recording)], rows)


def write_overview(
    path: Path, records: Sequence[dict[str, Any]], failed: Sequence[dict[str, str]]
) -> None:
    rows = [
        [
            one["record"],
            one["samples"] / one["fs"],
            ", ".join(one["leads"]),
            len(one["fetal"]),
            *(one[key] for key in _FIGURES),
            *((one["labels"] or {}).get(key) for key in ("heart", "f1")),
            None,
        ]
        for one in records
    ]
    header = ["record", "seconds", "leads", "fetal_beats", *_FIGURES, "labels", "f1", "error"]
    rows += [[one["record"], *[None] * (len(header) - 2), one["error"]] for one in failed]
    write_table(path, header, rows)


class ResidualTable:
    """Grows by a piece at a time."""

    def __init__(self, path: Path, recording: Recording) -> None:
        write_table(path, ["time_s", *_lead_titles(recording)], [])
        self._path, self._fs = path, recording.fs
        self._row = "%.6f" + ",%.3f" * len(recording.names) + "\n"

    def add(self, piece: Piece) -> None:
        time_s = (piece.start + np.arange(piece.own.start, piece.own.stop)) / self._fs
        values = np.vstack([time_s, piece.residual[:, piece.own]]).T.ravel().tolist()
        with self._path.open("a", encoding="utf-8", newline="") as file:
            file.write((self._row * len(time_s) % tuple(values)).replace("nan", ""))


def _lead_titles(recording: Recording) -> list[str]:
    return [f"{name} (uV)" for name in recording.names]
