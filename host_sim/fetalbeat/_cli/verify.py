"""`fetalbeat verify`."""

import argparse
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import FetalbeatError
from .._mcu.targets import TARGETS
from . import options

if TYPE_CHECKING:
    from .._core import Config
    from .._verification.compare import Comparison, Samples


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "records",
        nargs="*",
        metavar="RECORD",
        help="recordings, or folders of them (default: generated ones, with gaps and rails)",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--target",
        action="append",
        choices=["c", *TARGETS, "all"],
        help="c, this computer's build (the default), or an emulated chip; may be repeated",
    )
    where.add_argument(
        "--port", help="replay through a board on this serial port or URL, and compare its events"
    )
    parser.add_argument("--baud", type=int, help="the port's rate (default: the firmware's)")
    parser.add_argument(
        "--method",
        action="append",
        help="adaptive, classic, or a variant such as classic-lo3-no4-ds2; may be repeated"
        " (default: adaptive and classic)",
    )
    options.add_input(parser)
    options.add_json(parser)


def core_records(args: argparse.Namespace) -> Iterable[tuple[str, "Samples", int]]:
    """(name, samples, rate) of each record in `args.records`, as the core would get it.

    All are opened at once, so that a wrong name is refused before any long run. Empty, and false,
    if none is named.
    """
    from .._detect.stream import core_input
    from .._read import find_records, record_name

    if not args.records:
        if args.leads or args.fs or args.units:
            raise FetalbeatError("--leads, --fs and --units describe a RECORD, but none is named")
        return []
    paths = [
        p for name in args.records for p in (find_records(name) if Path(name).is_dir() else [name])
    ]
    opened = [options.open_input(path, args) for path in paths]
    return ((record_name(r.path), *core_input(r.load().signal, r.fs)) for r in opened)


def run(args: argparse.Namespace) -> int:
    checks = []
    for check in _checks(args):
        checks.append(check)
        if not args.json:
            print(_line(check), flush=True)
    failed = sum(not check["identical"] for check in checks)
    if args.json:
        print(json.dumps({"identical": not failed, "checks": checks}, indent=2))
    else:
        print(f"{failed} of {len(checks)} differ" if failed else f"all {len(checks)} identical")
    return 1 if failed else 0


def _checks(args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    from .._detect.methods import core_config
    from .._verification.compare import generated_records

    methods = list(dict.fromkeys(args.method or ["adaptive", "classic"]))
    for method in methods:
        core_config(method, 1000, 1)  # refuses a wrong name before any long run
    records = core_records(args) or generated_records()
    with _comparer(args) as compare:
        for (name, samples_nv, fs), method in ((r, m) for r in records for m in methods):
            found = compare(samples_nv, core_config(method, fs, samples_nv.shape[1]))
            for target, difference in found.differences.items():
                yield {
                    "record": name,
                    "method": method,
                    "target": target,
                    "identical": difference is None,
                    "values": found.values,
                    "events": found.events,
                    "difference": difference and asdict(difference),
                }


@contextmanager
def _comparer(args: argparse.Namespace) -> Iterator[Callable[["Samples", "Config"], "Comparison"]]:
    from .._verification.compare import compare, compare_events

    if args.port is None:
        chosen = args.target or ["c"]
        targets = ["c", *TARGETS] if "all" in chosen else list(dict.fromkeys(chosen))
        yield lambda nv, config: compare(nv, config, targets)
    else:
        from .._board.replay import BoardEngine, fitted
        from .._board.session import BAUD, connect

        with connect(args.port, BAUD if args.baud is None else args.baud) as session:

            def on_board(nv: "Samples", config: "Config") -> "Comparison":
                config = config if args.records else fitted(session, config)
                engine = BoardEngine(session, config)
                return compare_events(nv[:, : config.leads], config, engine, "board")

            yield on_board


def _line(check: dict[str, Any]) -> str:
    head = f"{check['record']}  {check['method']}  {check['target']}"
    if not (found := check["difference"]):
        values = f"{check['values']:,} stage values and " if check["values"] else ""
        return f"{head}: identical, {values}{check['events']:,} events"
    expected, actual = (
        "nothing" if found[side] is None else found[side] for side in ("expected", "actual")
    )
    when = "" if found["after_s"] is None else f", {found['after_s']:g} s in"
    return (
        f"{head}: DIFFERS first in stage {found['stage']}, sample {found['sample']}{when}:"
        f" the model has {expected}, {check['target']} has {actual}"
    )
