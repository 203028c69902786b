"""`fetalbeat bench`."""

import argparse
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .._mcu.targets import TARGETS
from . import options
from .verify import core_records

if TYPE_CHECKING:
    from .._verification.bench import Cost

_SHOWN_FUNCTIONS = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "records",
        nargs="*",
        metavar="RECORD",
        help="recordings, or folders of them (default: a generated minute, 4 leads at 1 kHz)",
    )
    parser.add_argument(
        "--target", choices=TARGETS, default="cortex-m4", help="the chip (default: cortex-m4)"
    )
    parser.add_argument(
        "--method",
        default="adaptive",
        help="adaptive (the default), classic, or a variant such as classic-lo3-no4-ds2",
    )
    options.add_input(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from .._detect.methods import core_config
    from .._read.samples import as_nanovolts
    from .._synth import generate
    from .._verification.bench import PUSH_MS, measure

    core_config(args.method, 1000, 1)  # refuses a wrong name before any file is read
    records = core_records(args) or [("", as_nanovolts(generate(60, 1000, 4).signal), 1000)]
    cost = measure(
        args.target, ((nv, core_config(args.method, fs, nv.shape[1])) for _, nv, fs in records)
    )
    if args.json:
        report = {
            "target": args.target,
            "method": args.method,
            "seconds": cost.seconds,
            "instructions_per_second": {"mean": cost.mean, "worst": cost.worst},
            "worst_push": {"ms": PUSH_MS, "instructions": cost.worst_push},
            "worst_flush": {"instructions": cost.worst_flush},
            "state_bytes": cost.state_bytes,
            "stack_bytes": cost.stack_bytes,
            "flash_bytes": cost.flash_bytes,
            "stages": cost.by_source,
            "functions": cost.by_function,
        }
        print(json.dumps(report, indent=2))
    else:
        print(f"{args.method} on an emulated {args.target}, {cost.seconds:g} s of signal")
        print("\n".join(_lines(cost, PUSH_MS)))
    return 0


def _lines(cost: "Cost", push_ms: int) -> Iterator[str]:
    def shares(counts: dict[str, int]) -> list[str]:
        return [f"  {name:<28}{n:>12,}{n / cost.mean:>8.1%}" for name, n in counts.items()]

    yield "\ninstructions (not cycles or current)"
    yield f"  {'per second, mean':<28}{cost.mean:>12,}"
    yield f"  {'in the worst second':<28}{cost.worst:>12,}"
    yield f"  {f'in the worst push of {push_ms} ms':<28}{cost.worst_push:>12,}"
    yield f"  {'in the flush':<28}{cost.worst_flush:>12,}"
    yield "\nbytes"
    yield f"  {'state':<28}{cost.state_bytes:>12,}"
    yield f"  {'stack, by painting':<28}{cost.stack_bytes:>12,}"
    yield f"  {'flash, this method alone':<28}{cost.flash_bytes:>12,}"
    yield "\ninstructions per second, by source file"
    yield from shares(cost.by_source)
    yield "\nthe dearest functions"
    yield from shares(cost.by_function)[:_SHOWN_FUNCTIONS]
