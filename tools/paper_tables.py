"""Redo the papers' experiments, and rewrite their tables in docs/papers.md.

python tools/paper_tables.py [--data FOLDER] [NAME...]
"""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

from doc_tables import rewrite
from fetalbeat import FetalbeatError
from fetalbeat._reproduce import Setup

PAGE = "papers.md"
SHOWN = {
    "liu": ["Table 1"],
    "plesinger": ["After each step", "By reliability ratio"],
    "zaunseder": ["What breaks ESC"],
    "matonia": ["Readings of all interferences at -10 dB", "The paper's conclusions"],
}
"""The titles of the tables that the page shows, at the places NAME 1, NAME 2."""


def refresh(name: str, setup: Setup) -> None:
    findings = import_module(f"fetalbeat._reproduce.{name}").run(setup)
    tables = {table.title: table for table in findings.tables}
    for number, title in enumerate(SHOWN[name], 1):
        rewrite(PAGE, f"{name} {number}", tables[title].columns, tables[title].text_rows())
    print(*findings.notes, sep="\n\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(SHOWN))
    parser.add_argument("--data", type=Path, default=os.environ.get("FETALBEAT_DATA"))
    args = parser.parse_args()
    if unknown := set(args.names) - set(SHOWN):
        parser.error(f"the page has no table for {', '.join(sorted(unknown))}")
    try:
        for name in args.names or SHOWN:
            refresh(name, Setup(args.data))
    except (FetalbeatError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
