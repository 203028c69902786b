"""What `detect` and `score` share: which records, and running them on all cores."""

import argparse
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from .._errors import FetalbeatError, FetalbeatWarning
from .problems import problem_line

Row = dict[str, Any]


@dataclass
class Outcome:
    """What became of one record. A job fills in `row`."""

    path: Path
    row: Row = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


Job = Callable[[Outcome, Callable[[float], object]], None]


def add_selection(parser: argparse.ArgumentParser) -> None:
    names = "record names or patterns, such as a01,a2*"
    parser.add_argument("--only", metavar="LIST", help=f"take only these: {names}")
    parser.add_argument("--exclude", metavar="LIST", help="leave these out")
    parser.add_argument(
        "--reliable",
        action="store_true",
        help="leave out the seven records of the Challenge's set A that have faulty labels",
    )
    parser.add_argument("--jobs", type=int, metavar="N", help="processes (default: one per core)")


def add_labels(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--labels",
        metavar="WHERE",
        help="reference beats: an extension, a folder, a file, or a path with {} for the record's"
        " name (default: NAME.fqrs, .qrs, .atr or .fqrs.txt beside the record)",
    )


def beat_file(record: Path, where: str | None) -> Path | None:
    """The record's file, if there is one, as --labels or --test gives it."""
    from .._read import find_labels, record_name

    if where and "{}" in where:
        path = Path(where.replace("{}", record_name(record)))
        return path if path.is_file() else None
    return find_labels(record, where)


def input_files(records: Sequence[Path], labels: str | None) -> Iterator[Path]:
    """Each record's files, the labels that are asked for, and those that lie beside it."""
    from .._read.folders import files_of

    for record in records:
        yield from files_of(record)
        yield from filter(None, (beat_file(record, where) for where in {labels, None}))


def check_per_record(flag: str, where: str | None, paths: Sequence[Path]) -> None:
    if where and len(paths) > 1 and Path(where).is_file():
        raise FetalbeatError(
            f"{flag} names one file for {len(paths)} records: put {{}} for the name"
        )


def select_records(args: argparse.Namespace) -> list[Path]:
    """The files of `args.records`, folders opened, without those that the flags leave out."""
    from .._read import find_records, is_reliable, record_name

    if args.jobs is not None and args.jobs < 1:
        raise FetalbeatError(f"--jobs must be 1 or more, not {args.jobs}")
    found = [
        path
        for one in args.records
        for path in (find_records(one) if one.is_dir() else [_located(one)])
    ]

    def named(patterns: str) -> set[Path]:
        paths: set[Path] = set()
        for pattern in filter(None, map(str.strip, patterns.split(","))):
            hits = {path for path in found if fnmatchcase(record_name(path), pattern)}
            if not hits:
                warn(f"no record is named {pattern}")
            paths |= hits
        return paths

    kept = (named(args.only) if args.only else set(found)) - named(args.exclude or "")
    chosen = [one for one in found if one in kept and (is_reliable(one) or not args.reliable)]
    if not chosen:
        raise FetalbeatError("--only, --exclude and --reliable leave no record")
    return list(dict.fromkeys(chosen))


def _located(path: Path) -> Path:
    """The record's main file; or the path as given, to be reported when its turn comes."""
    from .._read.formats import locate

    try:
        return locate(path)
    except (FetalbeatError, OSError):
        return path


def warn(message: str) -> None:
    warnings.warn(message, FetalbeatWarning, stacklevel=2)


def run_all(job: Job, paths: Sequence[Path], jobs: int | None) -> tuple[list[Row], list[Row]]:
    """The rows of the records that were done and of those that failed, each in the given order."""
    from tqdm import tqdm

    from .._read import record_name

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(jobs or cores or 1, len(paths))
    alone = len(paths) == 1
    layout = "{l_bar}{bar}| " + ("" if alone else "{n:.0f}/{total} records ")
    outcomes = {}
    tqdm.monitor_interval = 0  # its thread must not be forked
    with tqdm(
        total=len(paths),
        bar_format=layout + "[{elapsed}<{remaining}]",
        disable=None,
        leave=False,
        miniters=0,
        delay=1 if alone else 0,
    ) as bar:

        def advance(part: float) -> None:
            bar.update(min(part, len(paths) - bar.n))

        if workers > 1:
            finished = _in_processes(job, paths, workers, advance)
        else:
            finished = (_attempt(job, path, advance) for path in paths)
        for outcome in finished:
            outcomes[outcome.path] = outcome
            for message in outcome.warnings:
                bar.write(problem_line("warning", message), sys.stderr)
            if outcome.error:
                bar.write(problem_line("error", outcome.error), sys.stderr)
    ordered = [outcomes[path] for path in paths]
    return [one.row for one in ordered if not one.error], [
        {"record": record_name(one.path), "path": str(one.path), "error": one.error}
        for one in ordered
        if one.error
    ]


def _attempt(job: Job, path: Path, progress: Callable[[float], object]) -> Outcome:
    outcome = Outcome(path)

    def keep(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in outcome.warnings:
            outcome.warnings.append(str(message))

    with warnings.catch_warnings():
        warnings.showwarning = keep
        try:
            job(outcome, progress)
        except Exception as error:  # whatever one record does, the others go on
            expected = isinstance(error, FetalbeatError | OSError)
            text = str(error) if expected else f"{type(error).__name__}: {error}"
            outcome.error = text if str(path) in text else f"{path}: {text}"
    return outcome


def _in_worker(job: Job, path: Path) -> Outcome:
    """Ctrl-C stops a worker only during a job, where it unwinds and removes unfinished files."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return _attempt(job, path, float)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _in_processes(
    job: Job, paths: Sequence[Path], workers: int, progress: Callable[[float], object]
) -> Iterator[Outcome]:
    """Nothing is queued ahead, so that an interrupt ends the run and a dead worker costs little."""
    waiting = list(reversed(paths))
    while waiting:
        running: dict[Future[Outcome], Path] = {}
        broken = False
        with ProcessPoolExecutor(workers) as pool:
            while running or (waiting and not broken):
                while waiting and not broken and len(running) < workers:
                    try:
                        running[pool.submit(_in_worker, job, waiting[-1])] = waiting[-1]
                        waiting.pop()
                    except BrokenExecutor:
                        broken = True
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    path = running.pop(future)
                    progress(1)
                    if isinstance(future.exception(), BrokenExecutor):
                        yield Outcome(path, error=f"{path}: a worker died; try fewer --jobs")
                    else:
                        yield future.result()
