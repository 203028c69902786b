"""Flags that several commands share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import FetalbeatError
from .._export.atomic import check_free, target_of

if TYPE_CHECKING:
    from .._read import Recording

_PLOT_TYPES = (".png", ".svg", ".pdf")


def add_method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        default="adaptive",
        help="adaptive (the default), classic, a variant such as classic-lo3-no4-ds2, or a paper's:"
        " liu, plesinger, zaunseder-eks, zaunseder-esc, bouabida",
    )


def add_engine(parser: argparse.ArgumentParser) -> None:
    """`args.engine` is None unless given, which `detect` and `analyze` take as the default."""
    parser.add_argument(
        "--engine", help="c (the default), fixed, float, or an emulated target such as cortex-m4"
    )


def add_input(parser: argparse.ArgumentParser) -> None:
    """--leads, --fs and --units, which `open_input` applies."""
    parser.add_argument(
        "--leads",
        metavar="LIST",
        help="the channels to use, by name or counted from 1, such as Abdomen_1,Abdomen_3 or 1-4;"
        " or all (default: those named as abdominal, or else the first four)",
    )
    parser.add_argument(
        "--fs", type=float, metavar="HZ", help="the sampling rate, in place of the file's"
    )
    parser.add_argument(
        "--units", metavar="UNIT", help="nV, uV, mV or V: the samples' unit, in place of the file's"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="overwrite existing files")


def check_plot(path: Path, force: bool) -> None:
    """Refuse a --plot that could not be saved, before any long run."""
    for name in path, target_of(path):  # so that no link leads it onto a recording
        if name.suffix.lower() not in _PLOT_TYPES:
            raise FetalbeatError(f"the plot's name must end in {', '.join(_PLOT_TYPES)}: {name}")
    check_free([path], force)


def open_input(path: str | Path, args: argparse.Namespace) -> "Recording":
    """Open a recording as the flags of `add_input` say."""
    # Imported here, so that a command's --help does not wait for NumPy.
    from .._detect.lead_reduction import most_abdominal
    from .._read import open_record

    most = most_abdominal(args.method if isinstance(args.method, str) else "adaptive")  # or a list
    return open_record(path, leads=args.leads, fs=args.fs, units=args.units, most_abdominal=most)
