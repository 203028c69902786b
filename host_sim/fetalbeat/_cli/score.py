"""`fetalbeat score`: this or another detector's beats against reference labels."""

import argparse
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from .._errors import FetalbeatError
from .._export import wording
from .._printable import count
from .._version import VERSION
from . import batch, options

_COUNTS = {"tp": "TP", "fn": "FN", "fp": "FP"}
_SCORES = {
    "sensitivity": "Se %",
    "positive_predictivity": "PPV %",
    "f1": "F1 %",
    "timing_error_ms": "timing ms",
    "event4": "event 4",
    "event5": "event 5",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "records",
        nargs="+",
        type=Path,
        metavar="FOLDER",
        help="a folder of labelled recordings, or one recording",
    )
    batch.add_labels(parser)
    parser.add_argument(
        "--test",
        metavar="WHERE",
        help="score another detector's annotation files, given like --labels, and run no detector",
    )
    parser.add_argument(
        "--maternal", action="store_true", help="the labels are the mother's: score her beats"
    )
    batch.add_selection(parser)
    options.add_json(parser)
    options.add_input(parser)
    options.add_method(parser)
    options.add_engine(parser)


def run(args: argparse.Namespace) -> int:
    from .._analyse.comparison import overall
    from .._analyse.figures import JSON_VERSION
    from .._detect.whole import check_detector, engine_name
    from .._read import record_name

    paths = batch.select_records(args)
    batch.check_per_record("--labels", args.labels, paths)
    batch.check_per_record("--test", args.test, paths)
    # A record that is not there goes on, to be reported as that.
    unlabelled = [
        path for path in paths if path.exists() and not batch.beat_file(path, args.labels)
    ]
    paths = [path for path in paths if path not in unlabelled]
    if not paths:
        looked = args.labels or "NAME.fqrs, .qrs, .atr or .fqrs.txt; name others with --labels"
        raise FetalbeatError(f"no labels found for {args.records[0]} (looked for {looked})")
    if unlabelled:
        batch.warn(f"left out, having no labels: {', '.join(map(record_name, unlabelled))}")
    if not args.test:
        check_detector(args.method, args.engine)
    elif not any(_test_file(path, args) for path in paths):
        raise FetalbeatError(f"no annotation files match --test {args.test}")

    records, failed = batch.run_all(partial(_job, args), paths, args.jobs)
    if not records:
        return 2
    result = {
        "version": JSON_VERSION,
        "software_version": VERSION,
        "method": None if args.test else args.method,
        "engine": None if args.test else engine_name(args.method, args.engine),
        **overall(records),
        "records": records,
        "unlabelled": [str(path) for path in unlabelled],
        "failed": failed,
    }
    print(json.dumps(result) if args.json else _table(result))
    return 2 if failed else 0


def _test_file(record: Path, args: argparse.Namespace) -> Path | None:
    """In a folder, what `detect --save wfdb` wrote comes first. Labels never score themselves."""
    saved = str(Path(args.test, "{}.maternal" if args.maternal else "{}.fetal"))
    file = batch.beat_file(record, saved) or batch.beat_file(record, args.test)
    labels = batch.beat_file(record, args.labels)
    by_default = Path(args.test).is_dir() and file and labels and file.samefile(labels)
    return None if by_default else file


def _job(
    args: argparse.Namespace, outcome: batch.Outcome, progress: Callable[[float], object]
) -> None:
    from .._detect.lead_reduction import most_abdominal
    from .._pipeline.runs import score_detector, score_file
    from .._read.inputs import open_input

    path, heart = outcome.path, "maternal" if args.maternal else "fetal"
    source = open_input(path, args.fs, args.leads, args.units, most_abdominal(args.method))
    labels = batch.beat_file(path, args.labels)
    if args.test:
        scores = score_file(source, labels, heart, _test_file(path, args))
    else:
        scores = score_detector(source, labels, heart, args.method, args.engine, progress)
    outcome.row = {"record": source.name, "path": str(source.path), **scores}


def _table(result: batch.Row) -> str:
    def row(name: str, values: batch.Row, prefix: str) -> list[str]:
        scores = (wording.figure(values[prefix + key], 2) for key in _SCORES)
        return [name, *(str(values[key]) for key in _COUNTS), *scores, ""]

    records, failed = result["records"], result["failed"]
    rows = [
        ["record", *_COUNTS.values(), *_SCORES.values(), ""],
        *(row(record["record"], record, "") for record in records),
        row("overall", result, "mean_"),
    ]
    ending = f"mean F1 {result['mean_f1']:.2f} % over {count(len(records), 'record')}"
    if result["method"]:
        ending += f" ({result['method']}, {result['engine']} engine)"
    return f"{wording.aligned(rows)}\n{ending}" + f", without {len(failed)} that failed" * bool(
        failed
    )
