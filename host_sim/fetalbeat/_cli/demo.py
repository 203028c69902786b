"""`fetalbeat demo`: the main job on a generated recording."""

import argparse
import json
from pathlib import Path

from . import options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--report", type=Path, metavar="FILE", help="save an HTML report")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a .png, .svg or .pdf")
    parser.add_argument("--seed", type=int, default=0, help="for the recording (default: 0)")
    options.add_method(parser)
    options.add_engine(parser)
    options.add_force(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from .. import analyze, score
    from .._export import atomic
    from .._synth.demo import SHOWN_FROM_S, demo_record

    if args.plot:
        options.check_plot(args.plot, args.force)
    if args.report:
        atomic.check_free([args.report], args.force)
    made = demo_record(args.seed)
    found = analyze(made, method=args.method, engine=args.engine)
    summary = {"method": found.method, "engine": found.engine, "fs": made.fs}
    lines = [
        f"A generated recording of {found.samples / found.fs:g} s: {len(found.leads)} leads"
        f" at {found.fs:g} Hz, by the {found.method} method on the {found.engine} engine."
    ]
    for heart in ("fetal", "maternal"):
        beats, rate = getattr(found.result, heart), getattr(found, f"{heart}_bpm")
        pairs = score(getattr(made, heart), beats, found.fs)
        summary |= {heart: beats.tolist(), f"{heart}_f1": pairs.f1, f"{heart}_bpm": rate}
        lines.append(
            f"{heart + ':':9} {pairs.tp} of {pairs.tp + pairs.fn} beats found, {pairs.fp} false,"
            f" F1 {pairs.f1:.1f} %; " + (f"median rate {rate:.0f} bpm" if rate else "no rate")
        )
    if args.plot:
        from .._export.plot import image  # here, as matplotlib takes a second to load

        picture = image(found.plot(SHOWN_FROM_S), args.plot.suffix[1:].lower())
        atomic.write(args.plot, picture, args.force)
        lines.append(f"Plot: {args.plot}")
    if args.report:
        page = found.save_report(args.report, overwrite=args.force)
        lines.append(f"Open the report in a browser: {page.resolve().as_uri()}")
    print(json.dumps(summary) if args.json else "\n".join(lines))
    return 0
