"""How a text table is laid out, from its first lines."""

import re
from collections import Counter
from dataclasses import dataclass

from .._errors import FetalbeatError
from . import cells
from .grid import Column
from .leads import mentions_other_ecg
from .source import check_channels
from .units import microvolts_per, seconds_per, split_unit

_DELIMITERS = ("\t", ";", ",", "|", " ")
_SAMPLE_CELLS = 1500
_TITLE_LINES = 10
_COMMENT = re.compile(r"""\s*"?(?:#(?!N/A|NV|NUM!|DIV/0!|VALUE!)|%|//)+\s*""")
_RATE = re.compile(
    r"(?<![a-z])(?:sampl[a-z]{1,3}[ _]?(?:rate|freq[a-z]{0,6})|fs|srate)(?:[ _(\[]{1,2}hz)?"
    r"[\s\"'=:;,)\]]{1,12}(\d{1,3},\d{3}(?= ?hz)|\d{1,6}(?:\.\d{1,12}|,\d{1,2}(?= ?k?hz))?) ?(k)?",
    re.IGNORECASE,
)
_UNIT = re.compile(r"(?<![a-z])(?:units?[\s\"'=:;,]{1,12}|in )([^\s\"',;.)]{1,12})", re.IGNORECASE)

Row = list[str]


@dataclass(frozen=True)
class Layout:
    delimiter: str
    preamble: list[str]
    """The lines ahead of the first sample."""
    columns: list[Column]
    marks: list[str | None]
    """Each column's decimal mark; ":" for a clock, None for text."""
    doubts: list[str]
    fs: float | None
    unit: str


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def _sample(lines: list[str]) -> list[str]:
    """Lines from the middle, which are samples unless the file is nearly all header."""
    numeric = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    sample, size = [], 0
    for line in numeric[len(numeric) // 2 :]:
        sample.append(line)
        size += len(line)
        if size > 6 * _SAMPLE_CELLS:
            break
    return sample


def _delimiter(sample: list[str]) -> str:
    """The one that leaves the least text that is not a value."""

    def fit(delimiter: str) -> tuple[float, bool]:
        rows = [cells.split(line, delimiter) for line in sample[:20]]
        read = [
            (len(cell.strip()) + 1) * cells.is_value(cell) for row in rows for cell in row[:600]
        ]
        text = [
            len(cell.strip()) + 1
            for row in rows
            for cell in row[:600]
            if not cells.is_missing(cell)
        ]
        splits = 2 * sum(len(row) > 1 for row in rows) > len(rows)
        return round(sum(read) / max(sum(text), 1), 2), splits

    if all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in sample):
        # One column with decimal commas, or two of whole numbers? Only the first is spelt so.
        spelt = any(re.search(r"-0,|,0\d|^[^,]*$", line) for line in sample)
        return "\t" if spelt else ","
    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    # Blanks also split a date from its time and a note into words, so they come last.
    plain = [one for one in _DELIMITERS[:-1] if fits[one][1] and fits[one][0] > 0]
    best = max(plain or _DELIMITERS, key=fits.__getitem__)
    blanks_fit_better = fits[" "][1] and fits[" "][0] > fits[best][0] and best == ","
    return " " if blanks_fit_better and not any(", " in line for line in sample) else best


def _kind(column: Row) -> str | None:
    """ "." for numbers, ":" for a clock, None for text."""
    filled = [cell for cell in column if not cells.is_missing(cell)]
    if 2 * sum(cells.number(cell) is not None for cell in filled) >= len(filled):
        return "."
    return ":" if 2 * sum(map(cells.is_value, filled)) >= len(filled) else None


def _is_sample(row: Row, kinds: list[str | None], least: int) -> bool:
    own = [cell for cell, kind in zip(row, kinds, strict=False) if kind]
    values = sum(map(cells.is_value, own))
    missing = sum(map(cells.is_missing, own))
    if len(row) < least or not values:
        return len(row) >= least and missing == len(own) and any(map(cells.bare, own))
    text = len(own) - values - missing
    return not text or (cells.is_value(own[0]) and text < values)


def _is_numbering(row: Row) -> bool:
    """Whether a row is the header that pandas writes for columns without names."""
    names = [name for name in map(cells.bare, row) if name]
    return len(names) > 1 and names == [str(count) for count in range(len(names))]


def _is_units(row: Row) -> bool:
    filled = [cell for cell in row if cell]
    return 2 * sum(bool(microvolts_per(c) or seconds_per(c)) for c in filled) >= len(filled) > 0


def _titles(line: str, delimiter: str, width: int) -> Row | None:
    """A line's cells, if it has one for each column."""
    match = _COMMENT.match(line)
    if match and not line.lstrip('"').startswith(f"#{delimiter.strip() or '#'}"):
        line = line[match.end() :]
    tries = [cells.split(line, delimiter)]
    if delimiter == " ":
        joined = re.sub(r"(?i)\b(elapsed time|sample (?:#|index|interval))", r'"\1"', line)
        tries += [line.split(), re.split(r"\s{2,}|\t", line.strip()), cells.split(joined, " ")]
        tries.append(cells.split(re.sub(r"(?<=[a-zA-Z]) (?=\d)", "_", joined), " "))  # "Lead 1"
        if line.startswith('"'):  # R gives its column of row names no title
            tries.append(["", *tries[0]])
    tries += [cells.split(line, other) for other in _DELIMITERS if match and other != " "]
    for row in ([cells.bare(cell) for cell in row] for row in tries):
        if len(row) >= width and (delimiter != " " or len(row) == width):
            filled = sum(map(bool, row))
            if 2 * filled >= width and (filled > 1 or width == 1 or not row[0]) and filled:
                return row
    return None


def _columns(preamble: list[str], delimiter: str, width: int) -> list[Column] | None:
    names: Row = []
    units: Row = []
    # A header may be a comment, but a comment that follows a header is not one.
    for line in sorted(preamble[:-50:-1], key=is_comment):
        row = _titles(line, delimiter, width)
        if row is None or _RATE.search(line) or not re.search(r"\w", line):
            continue
        if not units and _is_units(row):
            units = row
        elif not is_comment(line) or len(row) == width > 1:
            names = max(names, row, key=lambda titles: len(set(titles)))  # not a row of gains
            if len(set(names)) > width / 2:
                break
    if _is_numbering(names):
        names = [""] * len(names)
    if not names and not units:
        return None
    width = max(width, len(names))
    names, units = ((row + [""] * width)[:width] for row in (names, units))
    titles = zip(map(split_unit, names), units, strict=True)
    return [Column(name, own if cells.is_missing(unit) else unit) for (name, own), unit in titles]


def _stated(preamble: list[str]) -> tuple[float | None, str]:
    """The rate and the unit, where the lines ahead of the table give them."""
    text = "\n".join(preamble)
    fs = None
    if match := _RATE.search(text):
        fs = (cells.number(match[1]) or 0) * (1000 if match[2] else 1) or None
    return fs, next((unit for unit in _UNIT.findall(text) if microvolts_per(unit)), "")


def _first_sample(lines: list[str], delimiter: str, kinds: list[str | None], used: int) -> int:
    """The line on which the samples start; `used` columns hold values."""

    def starts(line: str) -> bool:
        row = cells.split(line, delimiter)
        least = used if delimiter == " " else min(used, 2)
        return not is_comment(line) and _is_sample(row, kinds, least) and not _is_numbering(row)

    def is_header(line: str) -> bool:
        titles = None if is_comment(line) or starts(line) else _titles(line, delimiter, used)
        return titles is not None and not any(map(cells.is_value, titles))

    def after(start: int) -> int | None:
        return next((at for at in range(start, len(lines)) if starts(lines[at])), None)

    if (first := after(0)) is None:
        raise FetalbeatError("it has no rows of numbers")
    if not any(map(is_header, lines[:first])):  # if one follows, those numbers were in a title
        near = range(first, min(first + _TITLE_LINES, len(lines)))
        first = after(next((at for at in near if is_header(lines[at])), first)) or first
    while first and re.fullmatch(r'[,;\t|"]+', lines[first - 1]):  # these may be lost samples
        first -= 1
    return first


def sniff(lines: list[str]) -> Layout:
    sample = _sample(lines)
    delimiter = _delimiter(sample)
    rows = [cells.split(line, delimiter) for line in sample]
    widths = Counter(len(row) for row in rows if any(map(cells.is_value, row)))
    if not widths:
        raise FetalbeatError("it has no rows of numbers")
    width = widths.most_common(1)[0][0]
    check_channels(width)
    by_column = [[row[at] for row in rows if at < len(row)] for at in range(width)]
    kinds = [_kind(column) for column in by_column]
    used = max(at for at, column in enumerate(by_column, 1) if any(map(cells.is_value, column)))
    preamble, doubts = lines[: _first_sample(lines, delimiter, kinds, used)], []
    columns = _columns(preamble, delimiter, used)
    titled = any(re.search(r"\w", line) and not is_comment(line) for line in preamble)
    if columns is None and (titled or any(map(mentions_other_ecg, preamble))):
        doubts.append(f"no line names each of its {width} columns, so they go by number")
    columns = [*(columns or []), *[Column()] * width][: max(width, len(columns or []))]
    check_channels(len(columns))

    usual = cells.decimal_mark(cell for row in rows for cell in row)
    if usual is None and (cell := next((c for r in rows for c in r if cells.is_ambiguous(c)), "")):
        usual = ","
        doubts.append(f"taking the comma in {cell.strip()} for a decimal mark")
    marks = [
        cells.decimal_mark(column) or usual or "." if kind == "." else kind
        for column, kind in zip(by_column, kinds, strict=True)
    ]
    marks += [usual or "."] * (len(columns) - width)
    return Layout(delimiter, preamble, columns, marks, doubts, *_stated(preamble))
