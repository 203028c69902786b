"""Comma-separated tables in UTF-8, with one header row and an empty cell for no value."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._analyse.findings import Findings
from .._analyse.rhythm import RATE_HZ, STATES
from .._analyse.subtraction import Floats
from .._analyse.wideband import Piece
from .._read.inputs import Input

Columns = dict[str, NDArray[Any]]

_FIGURES = ("fetal_bpm", "maternal_bpm", "coverage", "stv_ms", "rmssd_ms", "qt_ms", "reason")
_LATER_FIGURES = (
    "irregular_percent",
    "qt_uncertainty_ms",
)  # after the columns of the first release
_COUNTS = ("rr_good", "quality")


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


def write_columns(path: Path, columns: Columns) -> None:
    """A whole number in a column of counts stays whole, though the column has gaps."""

    def cells(name: str) -> list[object]:
        values = columns[name].tolist()
        return [x if x != x else int(x) for x in values] if name in _COUNTS else list(values)

    write_table(path, list(columns), zip(*map(cells, columns), strict=True))


def beat_columns(found: Findings) -> Columns:
    """The fetal beats, then the maternal ones. NaN is no value."""
    result = found.result
    hearts, fetal = (result.fetal, result.maternal), len(result.fetal)
    samples = np.concatenate(hearts)
    good, quality = np.full((2, len(samples)), np.nan)
    good[:fetal] = np.append(0, found.rhythm.good)[:fetal]
    if result.fetal_quality is not None:
        quality[:fetal] = result.fetal_quality
    return {
        "heart": np.repeat(np.array(["fetal", "maternal"], object), [len(one) for one in hearts]),
        "sample": samples,
        "time_s": samples / result.fs,
        "rr_ms": np.concatenate([np.diff(one, prepend=np.nan) for one in hearts])
        * 1000
        / result.fs,
        "rr_good": good,
        "quality": quality,
    }


def rate_columns(found: Findings) -> Columns:
    rhythm = found.rhythm
    return {
        "time_s": np.arange(len(rhythm.state)) / RATE_HZ,
        "fetal_bpm": rhythm.fetal_bpm,
        "maternal_bpm": rhythm.maternal_bpm,
        "state": np.array(STATES, object)[rhythm.state],
    }


def mean_beat(found: Findings) -> tuple[Floats, Floats]:
    """Its times in ms and (times, leads) in µV, of length 0 if there is none."""
    if beat := found.typical.fetal:
        return beat.time_ms.copy(), beat.mean.T.astype(np.float64)
    return np.empty(0), np.empty((0, len(found.source.names)))


def write_average(path: Path, found: Findings) -> None:
    rows = np.column_stack(mean_beat(found)).tolist()
    write_table(path, ["time_ms", *_lead_titles(found.source)], rows)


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
            *(one[key] for key in _LATER_FIGURES),
        ]
        for one in records
    ]
    header = ["record", "seconds", "leads", "fetal_beats", *_FIGURES, "labels", "f1", "error"]
    rows += [
        [one["record"], *[None] * (len(header) - 2), one["error"], *[None] * len(_LATER_FIGURES)]
        for one in failed
    ]
    write_table(path, [*header, *_LATER_FIGURES], rows)


class ResidualTable:
    """Grows by a piece at a time."""

    def __init__(self, path: Path, source: Input) -> None:
        write_table(path, ["time_s", *_lead_titles(source)], [])
        self._path, self._fs = path, source.fs
        self._row = "%.6f" + ",%.3f" * len(source.names) + "\n"

    def add(self, piece: Piece) -> None:
        time_s = np.array(piece.span) / self._fs
        values = np.vstack([time_s, piece.residual[:, piece.own]]).T.ravel().tolist()
        with self._path.open("a", encoding="utf-8", newline="") as file:
            file.write((self._row * len(time_s) % tuple(values)).replace("nan", ""))


def _lead_titles(source: Input) -> list[str]:
    return [f"{name} (uV)" for name in source.names]
