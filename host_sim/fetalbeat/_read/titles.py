"""The columns' names and units, from the lines ahead of a table's samples."""

import re
from collections.abc import Iterable

from . import cells, stated
from .cells import COMMENT, DELIMITERS, Row, is_comment
from .source import Column
from .units import microvolts_per, seconds_per, split_units


def is_numbering(row: Row) -> bool:
    """Whether a row counts its columns, as the header does that pandas writes without names."""
    names = [cells.number(name) for name in map(cells.bare, row) if name]
    counts = ([*range(first, first + len(names))] for first in (0, 1))
    return len(names) > 1 and names in counts


def _is_units(row: Row) -> bool:
    """A lone "V" or "S" among other words is a lead's name."""
    filled = [cell for cell in row if cell]
    units = [cell for cell in filled if microvolts_per(cell) or seconds_per(cell)]
    is_sure = len(units) == len(filled) or len(set(units)) < len(units) or len("".join(units)) > 2
    return bool(units) and 2 * len(units) >= len(filled) and (is_sure or len(units[0]) > 1)


def header_cells(line: str, delimiter: str, width: int) -> Row | None:
    """A line's cells, if it has one for each column."""
    match = COMMENT.match(line)
    if match and not line.lstrip('"').startswith(f"#{delimiter.strip() or '#'}"):
        line = line[match.end() :]
    tries = [cells.split(line, delimiter)]
    if delimiter == " ":
        joined = re.sub(r"(?i)\b(elapsed time|sample (?:#|index|interval))", r'"\1"', line)
        tries += [line.split(), re.split(r"\s{2,}|\t", line.strip()), cells.split(joined, " ")]
        for numeral in (r"\d", r"\d|[IVX]+\b"):  # "Lead 1", "Lead II"
            tries.append(cells.split(re.sub(rf"(?<=[a-zA-Z]) (?={numeral})", "_", joined), " "))
        if line.startswith('"'):  # R gives its column of row names no title
            tries.append(["", *tries[0]])
    others = [other for other in DELIMITERS if other != " " and (match or delimiter == ", ")]
    tries += [cells.split(line, other) for other in others]
    for row in ([cells.bare(cell) for cell in row] for row in tries):
        if len(row) >= width and (delimiter != " " or len(row) == width):
            filled = sum(map(bool, row))
            if 2 * filled >= width and (filled > 1 or width == 1 or not row[0]) and filled:
                return row
    return None


def _header(preamble: list[str], delimiter: str, width: int) -> tuple[Row, Row]:
    """The row of names and the row of units."""
    names: Row = []
    units: Row = []
    # A header may be a comment, but a comment that follows a header is not one.
    for line in sorted(preamble[:-50:-1], key=is_comment):
        row = header_cells(line, delimiter, width)
        if row is None or stated.is_statement(line) or not re.search(r"\w", line):
            continue
        if is_comment(line):  # "# Columns: time, a, b"
            row[0] = re.sub(r"^[\w ]+[:=]\s*", "", row[0])
        if not units and _is_units(row):
            units = row
        elif len(set(filter(cells.is_value, row))) == 1 < sum(map(cells.is_value, row)):
            continue  # each channel's gain, or length
        elif not is_comment(line) or len(row) == width > 1:
            names = max(names, row, key=lambda titles: len(set(titles)))
            if len(set(names)) > width / 2:
                break
    return names, units


def _aligned(lists: Iterable[Row], width: int, lead_in: int) -> Row:
    """The first list that fits the columns, which may be without the `lead_in` that are time."""
    for row in lists:
        if min(2, width - lead_in) <= len(row) <= width and any(row):
            return [""] * min(lead_in, width - len(row)) + row
    return []


def find_columns(
    preamble: list[str], delimiter: str, width: int, lead_in: int
) -> list[Column] | None:
    """Of `width` columns, of which the first `lead_in` are times or counters. None if untitled."""
    names, units = _header(preamble, delimiter, width)
    if not names and not units and 1 < width - lead_in < width:
        names, units = (
            _aligned([row] * (len(row) == width - lead_in), width, lead_in)
            for row in _header(preamble[-2:], delimiter, width - lead_in)
        )
    listed = (row for row in stated.name_lists(preamble) if not any(map(cells.is_value, row)))
    better = _aligned((row for row in listed if len(set(row)) == len(row)), width, lead_in)
    units = units or _aligned(
        (row for row in stated.unit_lists(preamble) if any(map(microvolts_per, row))),
        width,
        lead_in,
    )
    if not (names or units or better):
        return None
    width = max(width, len(names))
    names = [""] * len(names) if is_numbering(names) else names
    names, units, better = ((row + [""] * width)[:width] for row in (names, units, better))
    if all(re.fullmatch(r"(?i)(ch[a-z]* ?\d+)?", name) for name in names[lead_in:]):
        names = [other or name for name, other in zip(names, better, strict=True)]
    return [
        Column(name, own if cells.is_missing(unit) or unit == "*" else unit)
        for (name, own), unit in zip(split_units(names), units, strict=True)
    ]
