"""`fetalbeat reproduce`: redo a paper's experiment."""

import argparse
import json
import os
import sys
import textwrap
from importlib import import_module
from pathlib import Path

from .._errors import FetalbeatError
from .._reproduce import EXPERIMENTS, Findings, Setup
from . import options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=EXPERIMENTS, help="the paper's first author")
    parser.add_argument(
        "--data", metavar="FOLDER", help="the public recordings (default: $FETALBEAT_DATA)"
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help=".png, .svg or .pdf (default: NAME.png)"
    )
    parser.add_argument("--seed", type=int, default=0, help="for all random numbers (default: 0)")
    parser.add_argument("--quick", action="store_true", help="run only a small part")
    options.add_force(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from .._export.atomic import writing  # here, so that --help does not wait for NumPy

    plot = args.plot or Path(f"{args.name}.png")
    options.check_plot(plot, args.force)
    if not 0 <= args.seed < 2**32:
        raise FetalbeatError(f"--seed must be from 0 to {2**32 - 1}")
    data = args.data or os.environ.get("FETALBEAT_DATA")
    setup = Setup(Path(data) if data else None, args.seed, args.quick, _progress)
    findings: Findings = import_module(f".._reproduce.{args.name}", __package__).run(setup)

    with writing(plot, args.force) as temporary:
        findings.figure.savefig(temporary, format=plot.suffix[1:].lower(), dpi=120)
    print(_as_json(findings, plot) if args.json else _as_text(findings, plot))
    return 0


def _progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _as_text(findings: Findings, plot: Path) -> str:
    tables = [f"{table.title}\n\n{table.markdown()}" for table in findings.tables]
    notes = [textwrap.fill(note, 96) for note in findings.notes]
    return "\n\n".join([*tables, *notes, f"Plot: {plot}"])


def _as_json(findings: Findings, plot: Path) -> str:
    tables = [
        {
            "title": table.title,
            "columns": list(table.columns),
            "rows": [[cell if cell == cell else None for cell in row] for row in table.rows],
        }
        for table in findings.tables
    ]
    return json.dumps({"tables": tables, "notes": list(findings.notes), "plot": str(plot)})
