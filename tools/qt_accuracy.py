"""Measure the QT interval's repeatability and error, and rewrite the tables in docs/analysis.md.

    python tools/qt_accuracy.py [--data FOLDER]

It also prints the DRIFT_MS of _analyse/qt.py that these records call for. Exit status 1 if fewer
than nine in ten pairs of parts agree within their uncertainty.
"""

import argparse
import os
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from doc_tables import rewrite
from fetalbeat import FetalbeatWarning, Record, Result, analyze, read, read_labels, synthesize
from fetalbeat._analyse.morphology import stretches, typical
from fetalbeat._analyse.qt import DRIFT_MS, NOISE_FACTOR, QT
from fetalbeat._analyse.wideband import piece_count, pieces
from fetalbeat._read import find_records

PAGE = "analysis.md"
SETS = ("challenge-2013/set-a", "set-b", "adfecgdb", "nifecgdb", "nifecgdb-weak", "nifeadb")
SHORTEST_PART_S = 30
AGREEMENT = 0.9

TRUE_MS = np.linspace(200, 300, 21)
CASES: dict[str, dict[str, Any]] = {
    "four leads at 1 kHz, a fetus of 30 µV at 140 bpm": {},
    "one lead": {"leads": 1},
    "250 Hz": {"fs": 250},
    "a fetus of 12 µV, muscle noise of 5 µV": {"fetal_uv": 12, "muscle_uv": 5},
    "a fetal rate twice the maternal": {"maternal_bpm": 70},
    "160 bpm, where a long T wave meets the next P": {"fetal_bpm": 160, "maternal_bpm": 72},
}


@dataclass(frozen=True)
class Pair:
    """Two neighbouring parts of a record, each analysed from its raw signal, each with a QT."""

    record: Path
    difference_ms: float
    spread_ms: float
    """The smaller of the two."""

    @property
    def drift_ms(self) -> float:
        """The least DRIFT_MS with which they agree within the smaller of their uncertainties."""
        return float(np.sqrt(max(0, self.difference_ms**2 - (NOISE_FACTOR * self.spread_ms) ** 2)))


def qt_of(record: Record) -> QT:
    return analyze(record)._found.typical.qt


def pairs_of(path: Path, record: Record) -> Iterator[Pair]:
    """Its halves, then the halves of those, and so on."""
    if len(record.signal) < 2 * SHORTEST_PART_S * record.fs:
        return
    halves = [replace(record, signal=part) for part in np.array_split(record.signal, 2)]
    first, second = map(qt_of, halves)
    if first.ms and second.ms:
        yield Pair(path, abs(first.ms - second.ms), min(first.spread_ms, second.spread_ms))
    for half in halves:
        yield from pairs_of(path, half)


def needed_drift_ms(pairs: list[Pair]) -> float:
    return float(np.quantile([pair.drift_ms for pair in pairs], AGREEMENT, method="higher"))


def repeatability(data: Path) -> bool:
    rows, every_pair, every_qt = [], [], []

    def row(name: str, qts: list[QT], pairs: list[Pair]) -> list[object]:
        values = [round(qt.ms) for qt in qts if qt.ms]
        span = f"{min(values)} to {max(values)}" if values else "-"
        agree = sum(pair.drift_ms <= DRIFT_MS for pair in pairs)
        median = f"{np.median([pair.difference_ms for pair in pairs]):.0f}" if pairs else "-"
        return [name, f"{len(values)} of {len(qts)}", span, f"{agree} of {len(pairs)}", median]

    for name in SETS:
        qts: list[QT] = []
        pairs: list[Pair] = []
        for path in find_records(data / name):
            record = read(path)
            qts.append(qt_of(record))
            pairs += pairs_of(path, record)
        rows.append(row(f"`{Path(name).name}`", qts, pairs))
        every_pair += pairs
        every_qt += qts
    held_out = sum(
        pair.drift_ms <= needed_drift_ms([one for one in every_pair if one.record != pair.record])
        for pair in every_pair
    )
    rows.append(row("all", every_qt, every_pair))
    rows.append(
        ["all, calibrated on the other records", "", "", f"{held_out} of {len(every_pair)}", ""]
    )
    header = ["records", "with a QT", "QT, ms", "pairs that agree", "median difference, ms"]
    rewrite(PAGE, "qt-repeats", header, rows)
    print(f"DRIFT_MS is {DRIFT_MS:g}; these pairs need {needed_drift_ms(every_pair):.1f}\n")
    return needed_drift_ms(every_pair) <= DRIFT_MS


def generated() -> None:
    rows = []
    for name, case in CASES.items():
        made = (synthesize(seed=seed, qt_ms=ms, **case) for seed, ms in enumerate(TRUE_MS, 100))
        found = zip(map(qt_of, made), TRUE_MS, strict=True)
        errors = np.array([qt.ms - true_ms for qt, true_ms in found if qt.ms])
        figures = (
            [f"{np.sqrt(np.mean(errors**2)):.1f}", f"{errors.mean():.1f}"] if len(errors) else "--"
        )
        rows.append([name, f"{len(errors)} of {len(TRUE_MS)}", *figures])
    header = ["generated minutes", "with a QT", "RMS error, ms", "mean error, ms"]
    rewrite(PAGE, "qt-generated", header, rows)


def against_the_scalp(data: Path) -> None:
    paths = find_records(data / "adfecgdb")
    rows: list[list[object]] = [["abdomen"], ["scalp"]]
    for path in paths:
        abdomen, scalp = analyze(path), read(path, leads="Direct_1")
        beats = Result(scalp.fs, read_labels(path, fs=scalp.fs), abdomen.result.maternal)
        samples = len(scalp.signal)
        found = stretches(
            pieces([scalp.signal], samples, beats), piece_count(samples, scalp.fs), beats
        )
        for row, ms in zip(rows, (abdomen.qt_ms, typical(found).qt.ms), strict=True):
            row.append(round(ms) if ms else "none")
    rewrite(PAGE, "qt-scalp", ["QT, ms", *(path.stem for path in paths)], rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("FETALBEAT_DATA") or None)
    data = parser.parse_args().data
    if data is None:
        parser.error("name the public recordings with --data or FETALBEAT_DATA")
    warnings.simplefilter("ignore", FetalbeatWarning)  # about the recordings' own headers
    calibrated = repeatability(data)
    generated()
    against_the_scalp(data)
    return 0 if calibrated else 1


if __name__ == "__main__":
    sys.exit(main())
