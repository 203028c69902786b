"""Tables of measurements in the docs, each between <!-- NAME --> and <!-- end -->."""

import re
from collections.abc import Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def show(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Print and return a table whose first column is text, and the others figures."""
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    table = "".join(f"| {' | '.join(map(str, cells))} |\n" for cells in lines)
    print(table)
    return table


def rewrite(page: str, name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Show a table, and put it in its place."""
    table = show(header, rows)
    place = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    text, found = place.subn(lambda _: table, (DOCS / page).read_text(encoding="utf-8"), count=1)
    if not found:
        raise SystemExit(f"{page} has no place for the table {name}")
    (DOCS / page).write_text(text, encoding="utf-8")
