"""`fetalbeat detect`: beats, heart rate, QT, files and reports."""

import argparse
import json
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from .._errors import FetalbeatError
from .._export import kinds, wording
from .._version import VERSION
from . import batch, options

_SAVED = [kind for kind in kinds.ENDINGS if kind != "report"]
_BEATS_SHOWN = 300
_BEATS_PER_LINE = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "records", nargs="+", type=Path, metavar="RECORD", help="a recording, or a folder of them"
    )
    parser.add_argument(
        "--report",
        action="store_true",
        help="write NAME.report.html, and overview.html for several records",
    )
    parser.add_argument(
        "--save", type=_kinds, metavar="LIST", help=f"files to write: {','.join(_SAVED)}, or all"
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FOLDER",
        help="where to write (default: here); on its own it saves csv,json,wfdb,rates",
    )
    options.add_force(parser)
    options.add_json(parser)
    options.add_input(parser)
    options.add_method(parser)
    options.add_engine(parser)
    batch.add_labels(parser)
    parser.add_argument(
        "--strip-from",
        type=float,
        metavar="MINUTES",
        help="in the report of a record over an hour, show the hour from here, not excerpts",
    )
    batch.add_selection(parser)


def run(args: argparse.Namespace) -> int:
    from .._analyse.figures import JSON_VERSION
    from .._detect.whole import check_detector
    from .._export.atomic import check_free, check_inputs_kept
    from .._read import record_name

    paths = batch.select_records(args)
    check_detector(args.method, args.engine)
    batch.check_per_record("--labels", args.labels, paths)
    several = len(args.records) > 1 or args.records[0].is_dir()
    implied = ["csv", "json", "wfdb", "rates"] if args.out and not args.report else []
    args.kinds = [*(args.save or implied), *["report"] * args.report]
    args.out = args.out or Path()
    if args.out.exists() and not args.out.is_dir():
        raise FetalbeatError(f"--out takes a folder, and {args.out} is a file")
    overviews = {
        kind: args.out / name
        for kind, name in kinds.OVERVIEWS.items()
        if several and kind in args.kinds
    }
    files = [
        file
        for path in paths
        for file in kinds.paths(args.out, record_name(path), args.kinds).values()
    ]
    for file, times in Counter(files).items():
        if times > 1:
            raise FetalbeatError(f"{times} records would write {file}: give each its own --out")
    inputs = list(batch.input_files(paths, args.labels))
    check_inputs_kept([*files, *overviews.values()], inputs)
    check_free([*files, *overviews.values()], args.force)

    rows, failed = batch.run_all(partial(_job, args), paths, args.jobs)
    _write_overviews(overviews, rows, failed, [*inputs, *files], args.force)
    records = [row["summary"] for row in rows]
    if not several:
        if records:
            print(json.dumps(records[0]) if args.json else _describe(records[0], files))
    elif args.json:
        versions = {"version": JSON_VERSION, "software_version": VERSION}
        print(json.dumps(versions | {"records": records, "failed": failed}))
    else:
        table = [[*wording.overview_row(one), wording.remark(one)] for one in records]
        print(wording.aligned([[*wording.OVERVIEW_TITLES, ""], *table]))
        if failed:
            print(f"{len(failed)} of {len(paths)} failed")
        if args.kinds:
            print(f"saved in {overviews.get('report', args.out)}")
    return 2 if failed else 0


def _kinds(text: str) -> list[str]:
    names = [name.strip() for name in text.lower().split(",")]
    for name in set(names) - {*_SAVED, "all"}:
        raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(_SAVED)}, all")
    return [kind for kind in _SAVED if kind in names or "all" in names]


def _job(
    args: argparse.Namespace, outcome: batch.Outcome, progress: Callable[[float], object]
) -> None:
    from .._pipeline.runs import analyze_and_save
    from .._read import record_name

    labels = (batch.beat_file(outcome.path, args.labels) or False) if args.labels else None
    if labels is False and outcome.path.exists():
        batch.warn(f"{outcome.path}: no labels match --labels {args.labels}")
    summary, sparkline = analyze_and_save(
        outcome.path,
        kinds.paths(args.out, record_name(outcome.path), args.kinds),
        strip_from_s=None if args.strip_from is None else 60 * args.strip_from,
        force=args.force,
        progress=progress,
        labels=labels,
        **{name: getattr(args, name) for name in ("fs", "leads", "units", "method", "engine")},
    )
    outcome.row = {"summary": summary, "sparkline": sparkline}


def _write_overviews(
    paths: dict[str, Path],
    rows: list[batch.Row],
    failed: list[batch.Row],
    named: list[Path],
    force: bool,
) -> None:
    from .._export.atomic import write, writing
    from .._export.report.overview import overview_page
    from .._export.tables import write_overview

    records = [row["summary"] for row in rows]
    if "report" in paths:
        page = overview_page(records, [row["sparkline"] for row in rows], failed, named)
        write(paths["report"], page, force)
    if "csv" in paths:
        with writing(paths["csv"], force) as file:
            write_overview(file, records, failed)


def _describe(summary: batch.Row, files: list[Path]) -> str:
    lines = [*wording.facts(summary), *(("saved", str(file)) for file in files)]
    times = [f"{beat / summary['fs']:7.3f}" for beat in summary["fetal"][:_BEATS_SHOWN]]
    for first in range(0, len(times), _BEATS_PER_LINE):
        title = "" if first else "beats at (s)"
        lines.append((title, " ".join(times[first : first + _BEATS_PER_LINE])))
    if more := len(summary["fetal"]) - len(times):
        lines.append(("", f"and {more} more: --json and --save csv give them all"))
    return wording.titled(lines)
