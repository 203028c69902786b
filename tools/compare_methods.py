"""Measure every method on the same records, and rewrite two tables of docs/papers.md.

python tools/compare_methods.py [--data FOLDER]
"""

import argparse
import os
import sys
import time
import warnings
from itertools import product
from pathlib import Path

import fetalbeat
import numpy as np
from doc_tables import rewrite
from fetalbeat._analyse.scoring import event4, event5, match
from fetalbeat._detect.papers import METHODS
from fetalbeat._detect.papers.rates import rate_at
from fetalbeat._read import is_reliable, read_labels
from fetalbeat._reproduce import Setup
from fetalbeat._reproduce.matonia.detectors import DSS, LOS, NOS
from numpy.typing import NDArray

PAGE = "papers.md"
HEADER = (
    "method",
    "F1, set A",
    "event 4",
    "event 5",
    "right rate, %",
    "wrong rate, %",
    "F1, `adfecgdb`",
    "CPU s a record",
)
RATE_INTERVALS = 5
RATE_TOLERANCE = 0.1

Labelled = list[tuple[fetalbeat.Record, NDArray[np.int64]]]


def load(setup: Setup, name: str, pattern: str) -> Labelled:
    paths = sorted(filter(is_reliable, setup.folder(name, pattern, name).glob(pattern)))
    return [(fetalbeat.read(path), read_labels(path)) for path in paths]


def rate_shares(result: fetalbeat.Result, labels: NDArray[np.int64]) -> tuple[float, float]:
    """The percentages of the labelled beats at which a right and a wrong rate are shown."""
    at = labels[RATE_INTERVALS:]
    true = 60 * result.fs * RATE_INTERVALS / (at - labels[:-RATE_INTERVALS])
    error = np.abs(rate_at(result.fetal_rate, at.astype(float)) / true - 1)
    return 100 * np.mean(error <= RATE_TOLERANCE), 100 * np.mean(error > RATE_TOLERANCE)


def measure(method: str, records: Labelled) -> list[float]:
    """The means of F1, event 4, event 5, the rate's shares and CPU seconds."""
    scores = []
    for record, labels in records:
        start = time.process_time()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", fetalbeat.FetalbeatWarning)  # of withheld rates
            result = fetalbeat.detect(record.signal, record.fs, method)
        seconds = time.process_time() - start
        both = labels, result.fetal, record.fs
        shares = rate_shares(result, labels)
        scores.append((match(*both).f1, event4(*both), event5(*both), *shares, seconds))
    return [float(mean) for mean in np.mean(scores, axis=0)]


def row(method: str, set_a: Labelled, adfecgdb: Labelled) -> list[str]:
    measure(method, set_a[:1])  # so that imports are not timed
    *figures, seconds = measure(method, set_a)
    figures.append(measure(method, adfecgdb)[0])
    return [f"`{method}`", *(f"{figure:.1f}" for figure in figures), f"{seconds:.2g}"]


def variants(set_a: Labelled) -> list[list[str]]:
    """F1 for every variant of the classic method."""
    return [
        [f"{lo} + {no}", *(f"{measure(f'classic-{lo}-{no}-{ds}', set_a)[0]:.1f}" for ds in DSS)]
        for lo, no in product(LOS, NOS)
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=os.environ.get("FETALBEAT_DATA"))
    setup = Setup(parser.parse_args().data)
    try:
        set_a = load(setup, "challenge-2013/set-a", "a[0-9][0-9].hea")
        adfecgdb = load(setup, "adfecgdb", "r[0-9][0-9].edf")
        print(f"{len(set_a)} records of set A, {len(adfecgdb)} of adfecgdb", file=sys.stderr)
        rows = [row(method, set_a, adfecgdb) for method in ("adaptive", "classic", *METHODS)]
        rewrite(PAGE, "methods", HEADER, rows)
        rewrite(PAGE, "variants", ["F1, set A", *DSS], variants(set_a))
    except (fetalbeat.FetalbeatError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
