"""`fetalbeat demo`: the main job on a generated recording."""

import argparse
import json
from pathlib import Path

from . import options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a .png, .svg or .pdf")
    parser.add_argument("--seed", type=int, default=0, help="for the recording (default: 0)")
    options.add_method(parser)
    options.add_engine(parser)
    options.add_force(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from .._analyse.findings import engine_name
    from .._analyse.rhythm import median_rate, rhythm
    from .._analyse.scoring import match
    from .._export import atomic
    from .._synth.demo import picture, run_demo

    if args.plot:
        options.check_plot(args.plot, args.force)
    demo = run_demo(args.method, args.engine, args.seed)
    made, found, engine = demo.made, demo.found, engine_name(args.method, args.engine)
    rates = rhythm(found, len(made.signal))
    summary = {"method": args.method, "engine": engine, "fs": made.fs}
    lines = [
        f"A generated recording of {len(made.signal) / made.fs:g} s: {made.signal.shape[1]} leads"
        f" at {made.fs:g} Hz, by the {args.method} method on the {engine} engine."
    ]
    for heart, bpm in (("fetal", rates.fetal_bpm), ("maternal", rates.maternal_bpm)):
        pairs, rate = match(getattr(made, heart), getattr(found, heart), made.fs), median_rate(bpm)
        summary |= {
            heart: getattr(found, heart).tolist(),
            f"{heart}_f1": pairs.f1,
            f"{heart}_bpm": rate,
        }
        lines.append(
            f"{heart + ':':9} {pairs.tp} of {pairs.tp + pairs.fn} beats found, {pairs.fp} false,"
            f" F1 {pairs.f1:.1f} %; " + (f"median rate {rate:.0f} bpm" if rate else "no rate")
        )
    if args.plot:
        title = (
            f"A generated recording: fetal F1 {summary['fetal_f1']:.1f} % ({args.method} method)"
        )
        atomic.write(args.plot, picture(demo, title, args.plot.suffix[1:].lower()), args.force)
        lines.append(f"Plot: {args.plot}")
    print(json.dumps(summary) if args.json else "\n".join(lines))
    return 0
