"""The error of the QT interval on generated minutes, and against scalp leads if there are any.

    python tools/qt_accuracy.py [--method adaptive] [EDF...]

Each EDF file is one of the Abdominal and Direct Fetal ECG Database, with its labels beside it.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from fetalbeat import FetalbeatWarning, Record, Result, detect, read
from fetalbeat._analyse.morphology import stretches, typical
from fetalbeat._analyse.wideband import piece_count, pieces
from fetalbeat._export.wording import figure
from fetalbeat._read import read_labels
from fetalbeat._synth import generate

QT_MS = np.linspace(200, 300, 21)
CASES: dict[str, dict[str, Any]] = {
    "default": {},
    "one lead": {"leads": 1},
    "250 Hz": {"fs": 250},
    "fetus 12 µV, muscle 5 µV": {"fetal_uv": 12, "muscle_uv": 5},
    "mains 200 µV at 50.1 Hz": {"mains_uv": 200, "mains_hz": 50.1},
    "fetal rate twice the maternal": {"maternal_bpm": 70},
    "fetal rate 160 bpm": {"fetal_bpm": 160, "maternal_bpm": 72},
}


def qt_ms(record: Record, result: Result) -> float | None:
    samples = len(record.signal)
    count = piece_count(samples, record.fs)
    return typical(stretches(pieces([record.signal], samples, result), count, result)).qt.ms


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="adaptive")
    parser.add_argument("files", nargs="*", type=Path)
    args = parser.parse_args()
    for name, case in CASES.items():
        errors = []
        for seed, true_ms in enumerate(QT_MS, 100):
            made = generate(seed=seed, qt_ms=true_ms, **case)
            found = qt_ms(
                Record(made.signal, made.fs, []), detect(made.signal, made.fs, args.method)
            )
            errors += [found - true_ms] if found else []
        line = f"{name:30} QT in {len(errors):2} of {len(QT_MS)}"
        if errors:
            line += f", RMS error {np.sqrt(np.mean(np.square(errors))):4.1f} ms"
            line += f", mean {np.mean(errors):+4.1f} ms"
        print(line)
    for path in args.files:
        abdomen = read(path)
        with warnings.catch_warnings(action="ignore", category=FetalbeatWarning):
            scalp = read(path, leads="Direct_1")
        result = detect(abdomen.signal, abdomen.fs, args.method)
        labelled = replace(result, fetal=read_labels(path, fs=scalp.fs))
        both = figure(qt_ms(abdomen, result), 0), figure(qt_ms(scalp, labelled), 0)
        print("{:30} abdomen {} ms, scalp {} ms".format(path.name, *both))


if __name__ == "__main__":
    main()
