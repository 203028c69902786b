"""The `fetalbeat` command: dispatch, warnings and exit status."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from .._errors import FetalbeatError
from .._version import VERSION
from .problems import problem_line

COMMANDS = {
    "demo": "find the beats in a generated recording",
    "detect": "find fetal beats and heart rate in recordings",
    "score": "compare detected beats with reference labels",
    "verify": "check the C core against the reference model, bit for bit",
    "bench": "count instructions and memory on an emulated microcontroller",
    "synth": "generate a recording with known beats",
    "reproduce": "redo a paper's experiment",
    "monitor": "watch and record a board",
    "virtual-board": "play a recording into the firmware on an emulated board",
    "fetch": "download set A of the PhysioNet Challenge 2013",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise FetalbeatError(f"{message} (see '{self.prog} --help')")


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="fetalbeat",
        description="Fetal heartbeats from abdominal ECG. For research; not a medical device.",
        epilog="Exit status: 0 done, 1 a check failed, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if argv and argv[0] == name:  # only the chosen command pays for its imports
            module = import_module(f".{name.replace('-', '_')}", __package__)
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(argv)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(problem_line("warning", message), file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            warnings.simplefilter("ignore", DeprecationWarning)  # meant for programmers
            args = _parse(sys.argv[1:] if argv is None else argv)
            status = int(args.run(args))
            sys.stdout.flush()
            return status
    except BrokenPipeError:  # the reader left, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (FetalbeatError, OSError) as error:
        print(problem_line("error", error), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
