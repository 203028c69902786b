"""Measure methods on the same records, and rewrite their rows of the table in docs/papers.md.

    python tools/compare_methods.py [--data FOLDER] [METHOD...]

Without a method, every row is measured again. The other rows stay as they are.
"""

import argparse
import os
import re
import sys
import time
from pathlib import Path

import fetalbeat
import numpy as np
from fetalbeat._analyse.scoring import event4, event5, match
from fetalbeat._detect.papers import METHODS
from fetalbeat._read import is_reliable, read_labels
from fetalbeat._reproduce import Setup
from numpy.typing import NDArray

PAGE = Path(__file__).parents[1] / "docs" / "papers.md"
HEADER = (
    "| method | F1, set A | event 4 | event 5 | F1, `adfecgdb` | CPU s a record | on a device |\n"
    "|---|--:|--:|--:|--:|--:|---|\n"
)
TABLE = re.compile(re.escape(HEADER) + r"((?:\| `.*\n)*)")

Labelled = list[tuple[fetalbeat.Record, NDArray[np.int64]]]


def load(setup: Setup, name: str, pattern: str) -> Labelled:
    paths = sorted(filter(is_reliable, setup.folder(name, pattern, name).glob(pattern)))
    return [(fetalbeat.read(path), read_labels(path)) for path in paths]


def measure(method: str, records: Labelled) -> list[float]:
    """The means of F1, event 4, event 5 and CPU seconds."""
    scores = []
    for record, labels in records:
        start = time.process_time()
        beats = fetalbeat.detect(record.signal, record.fs, method).fetal
        seconds = time.process_time() - start
        both = labels, beats, record.fs
        scores.append((match(*both).f1, event4(*both), event5(*both), seconds))
    return [float(mean) for mean in np.mean(scores, axis=0)]


def row(method: str, set_a: Labelled, adfecgdb: Labelled) -> str:
    measure(method, set_a[:1])  # so that imports are not timed
    f1, rate, rr, seconds = measure(method, set_a)
    other_f1 = measure(method, adfecgdb)[0]
    cells = f"{f1:.1f} | {rate:.1f} | {rr:.1f} | {other_f1:.1f} | {seconds:.2g}"
    return f"| `{method}` | {cells} | {'no' if method in METHODS else 'yes'} |\n"


def refresh(page: Path, methods: list[str], setup: Setup) -> None:
    """The page is written after each row, so an interrupted run keeps what it measured."""
    text = page.read_text(encoding="utf-8")
    table = TABLE.search(text)
    if table is None:
        raise fetalbeat.FetalbeatError(f"{page} has no table of methods")
    rows = {line.split("`")[1]: line for line in table[1].splitlines(keepends=True)}
    set_a = load(setup, "challenge-2013/set-a", "a[0-9][0-9].hea")
    adfecgdb = load(setup, "adfecgdb", "r[0-9][0-9].edf")
    print(f"{len(set_a)} records of set A, {len(adfecgdb)} of adfecgdb", file=sys.stderr)
    for method in methods or dict.fromkeys(["adaptive", "classic", *METHODS, *rows]):
        rows[method] = row(method, set_a, adfecgdb)
        print(rows[method], end="", flush=True)
        ordered = "".join(rows[name] for name in sorted(rows, key=lambda x: (x in METHODS, x)))
        page.write_text(text[: table.start(1)] + ordered + text[table.end(1) :], encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("methods", nargs="*", type=str.lower, metavar="METHOD")
    parser.add_argument("--data", type=Path, default=os.environ.get("FETALBEAT_DATA"))
    args = parser.parse_args()
    try:
        refresh(PAGE, args.methods, Setup(args.data))
    except (fetalbeat.FetalbeatError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
