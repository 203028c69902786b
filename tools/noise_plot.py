"""Draw docs/noise.png: F1 and wrong rates on set A against the size of lasting noise."""

import argparse
import sys

import doc_tables
from accuracy import Bench, under_noise
from evaluation import command
from evaluation.live import Detector
from matplotlib.figure import Figure

NOISES = (
    ("muscle noise", "MA", (0, 5, 10, 15, 20, 30)),
    ("motion", "EM", (0, 20, 40, 60, 80, 120)),
)


def run(args: argparse.Namespace) -> bool:
    bench, figure = Bench(Detector(), args.data), Figure((8, 3), layout="constrained")
    for axes, (name, noise, sizes_uv) in zip(
        figure.subplots(1, 2, sharey=True), NOISES, strict=True
    ):
        f1, wrong = zip(*(under_noise(bench, name, noise, uv) for uv in sizes_uv), strict=True)
        axes.plot(sizes_uv, f1, "o-", label="F1")
        axes.plot(sizes_uv, wrong, "s--", label="rates that are wrong")
        axes.set(xlabel=f"{name}, µV RMS", ylabel="%", ylim=(-3, 103))
        axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(doc_tables.DOCS / "noise.png", dpi=100, metadata={"Software": None})
    return True


if __name__ == "__main__":
    sys.exit(command.exit_status(run, command.data_parser(__doc__).parse_args()))
