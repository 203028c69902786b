"""What the commands share."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from fnmatch import fnmatch
from pathlib import Path

from fetalbeat import FetalbeatError, FetalbeatWarning


def data_parser(about: str | None) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        description=about, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    made.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("FETALBEAT_DATA") or None,
        help="the public recordings (default: $FETALBEAT_DATA)",
    )
    return made


def parser(about: str | None) -> argparse.ArgumentParser:
    made = data_parser(about)
    made.add_argument("--method", default="adaptive", help="adaptive, classic or a variant of it")
    made.add_argument("--engine", default="c", help="c, fixed or float")
    made.add_argument("--only", metavar="LIST", help="names, or their starts, between commas")
    made.add_argument("--json", action="store_true", help="print the figures as JSON")
    made.add_argument("--write", action="store_true", help="rewrite the tables of the docs")
    return made


def select(names: Sequence[str], only: str) -> list[str]:
    """A whole name selects itself; anything else, the names that start with it."""
    chosen: list[str] = []
    for word in only.split(","):
        found = [word] if word in names else [name for name in names if fnmatch(name, f"{word}*")]
        if not found:
            raise FetalbeatError(f"nothing is called {word!r}: choose from {', '.join(names)}")
        chosen += found
    return [name for name in names if name in chosen]


def exit_status(run: Callable[[argparse.Namespace], bool], args: argparse.Namespace) -> int:
    """0 if every limit was met, 1 if not, 2 for bad input."""
    try:
        if args.data is None:
            raise FetalbeatError("name the public recordings with --data or FETALBEAT_DATA")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FetalbeatWarning)  # about the recordings' own headers
            return 0 if run(args) else 1
    except (FetalbeatError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
