"""`fetalbeat fetch`."""

import argparse
import sys
from pathlib import Path

from .._read import download as _download
from .problems import problem_line


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "About 36 MB. Run it again to resume, or to check the files that are there."
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path("set-a"), help="where to (default: set-a)"
    )
    parser.add_argument(
        "--url", default=_download.SET_A_URL, help="a mirror of the folder %(default)s"
    )
    parser.add_argument("--force", action="store_true", help="replace files that fail their check")


def run(args: argparse.Namespace) -> int:
    total, new = len(_download.FILES), 0
    try:
        for done, downloaded in enumerate(_download.fetch(args.folder, args.url, args.force), 1):
            new += downloaded
            if sys.stderr.isatty():
                print(f"{done} of {total} files", end="\r", file=sys.stderr)
    except _download.CheckFailed as error:
        print(problem_line("error", error), file=sys.stderr)
        return 1
    print(f"{args.folder}: {total} files checked, {new} of them downloaded now")
    print("Data: PhysioNet/Computing in Cardiology Challenge 2013, Silva et al.")
    return 0
