"""How a text table is laid out, from its first lines."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np

from .._errors import FetalbeatError
from . import cells, roles, stated
from .cells import DELIMITERS, Row, is_comment
from .content import rises
from .framing import Frame, find_frame
from .source import MAX_CHANNELS, NO_NUMBERS, ONE_SAMPLE_A_ROW, Block, Column, check_channels
from .titles import find_columns, header_cells, is_numbering

_SAMPLE_CELLS = 1500
_TITLE_LINES = 10


@dataclass(frozen=True)
class Layout:
    delimiter: str
    preamble: list[str]
    """The lines ahead of the first sample."""
    columns: list[Column]
    marks: list[str | None]
    """Each column's decimal mark; ":" for a clock, None for text."""
    filled: int
    """How many cells a row needs to reach the last column that always has a value."""
    doubts: list[str]
    rate: stated.Rate | None
    unit: str
    frame: Frame | None
    tag: str
    """The word that most rows open with, if their first column is text."""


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
    fits = {delimiter: fit(delimiter) for delimiter in DELIMITERS}
    # Blanks also split a date from its time and a note into words, so they come last.
    plain = [one for one in DELIMITERS[:-1] if fits[one][1] and fits[one][0] > 0]
    best = max(plain or DELIMITERS, key=fits.__getitem__)
    if best != ",":
        return best
    spaced = [cell for line in sample[:20] for cell in line.split(", ")]
    if len(spaced) > 20 and fit(", ")[0] >= fits[","][0]:
        return ", " if sum("," in cell for cell in spaced) > len(spaced) / 4 else ","
    return " " if fits[" "][1] and fits[" "][0] > fits[","][0] and len(spaced) <= 20 else ","


def _kind(column: Row) -> str | None:
    """ "." for numbers, ":" for a clock, None for text."""
    filled = [cell for cell in column if not cells.is_missing(cell)]
    if 2 * sum(cells.number(cell) is not None for cell in filled) >= len(filled):
        return "."
    return ":" if 2 * sum(map(cells.is_value, filled)) >= len(filled) else None


class _Body:
    """Some rows from among the samples, by which the others are judged."""

    def __init__(self, sample: list[str], delimiter: str) -> None:
        self.delimiter = delimiter
        self.rows = [cells.split(line, delimiter) for line in sample]
        widths = Counter(len(row) for row in self.rows if any(map(cells.is_value, row)))
        self.width = widths.most_common(1)[0][0] if widths else 0
        if self.width > MAX_CHANNELS:
            raise FetalbeatError(
                f"it has {self.width} channels; the limit is {MAX_CHANNELS}. {ONE_SAMPLE_A_ROW}"
            )
        self.texts = [[row[at] for row in self.rows if at < len(row)] for at in range(self.width)]
        self.kinds = [_kind(column) for column in self.texts]
        shares = [np.mean(list(map(cells.is_value, column))) for column in self.texts]
        self.used = max((at for at, share in enumerate(shares, 1) if share), default=0)
        self.filled = max((at for at, share in enumerate(shares, 1) if share > 0.9), default=0)
        self.mark = cells.decimal_mark(cell for row in self.rows for cell in row)

    def values(self, at: int) -> Block:
        mark = ":" if self.kinds[at] == ":" else self.mark or "."
        return cells.numbers(self.texts[at], mark)[0]

    def lead_in(self) -> int:
        """How many columns at the left are no signals."""

        def is_signal(at: int) -> bool:
            values = self.values(at)
            return (
                self.kinds[at] == "." and bool((np.abs(values) < 1e9).any()) and not rises(values)
            )

        return next(filter(is_signal, range(self.width)), 0)

    def fits(self, row: Row) -> bool:
        """Whether a row has values, and missing values, where a sample has."""
        own = [cell for cell, kind in zip(row, self.kinds, strict=False) if kind]
        values, missing = sum(map(cells.is_value, own)), sum(map(cells.is_missing, own))
        if len(row) < (self.used if self.delimiter == " " else min(self.used, 2)):
            return False
        if not values:
            return missing == len(own) and any(map(cells.bare, own))
        text = len(own) - values - missing
        return not text or (text < values and (cells.is_value(own[0]) or text == 1))

    def is_like_the_next(self, row: Row, following: list[Row]) -> bool:
        """False for a row of the channels' numbers, gains or lengths, and for one that is cut."""
        lead_in = self.lead_in()
        if len(row) < min([self.filled, *map(len, following[:3])]) or is_numbering(row):
            return False
        signals = [
            at for at in range(lead_in, min(self.width, len(row))) if cells.is_value(row[at])
        ]
        own = np.array([cells.number(row[at], self.mark or ".") for at in signals], np.float64)
        has_title = self.kinds[0] and not cells.is_value(row[0]) and not cells.is_missing(row[0])
        if not signals or len(following) < 20 or not np.isfinite(own).all():
            return not has_title
        next_cells = [[one[at] for one in following if at < len(one)] for at in signals]
        nexts = np.array([cells.numbers(c[:20], self.mark or ".")[0] for c in next_cells if c[19:]])
        if len(nexts) < len(own) or not (np.abs(nexts) < 1e30).all():
            return not has_title
        is_far = np.abs(own - nexts[:, 0]) > 3 * np.ptp(nexts, axis=1)
        is_whole = not re.search("[.,]", "".join(row[at] for at in signals)) and own.min() >= 0
        only_whole = is_whole and np.mean(nexts % 1 > 0) > 0.5
        is_same = len(own) > 1 and not np.ptp(own)
        if has_title:
            return bool(lead_in) and not (only_whole or is_same or is_far.mean() > 0.5)
        is_numbers = len(own) > 2 and (np.diff(own) > 0).all()
        if lead_in and cells.is_value(row[0]):
            return not (only_whole and (is_numbers or is_numbering(row[lead_in:])))
        return not (is_whole and ((is_numbers and only_whole) or (is_far.all() and own.min() > 99)))


def _first_sample(lines: list[str], body: _Body) -> int:
    """The line on which the samples start."""
    rows = [[] if is_comment(line) else cells.split(line, body.delimiter) for line in lines]

    def is_header(at: int) -> bool:
        titles = None if body.fits(rows[at]) else header_cells(lines[at], body.delimiter, body.used)
        return bool(rows[at]) and titles is not None and not any(map(cells.is_value, titles))

    def after(start: int) -> int | None:
        found = (at for at in range(start, len(rows)) if body.fits(rows[at]))
        for tries, at in enumerate(found):
            if tries > _TITLE_LINES or body.is_like_the_next(rows[at], rows[at + 1 : at + 40]):
                return at
        return None

    if (first := after(0)) is None:
        raise FetalbeatError(NO_NUMBERS)
    if not any(map(is_header, range(first))):  # if one follows, those numbers were in a title
        near = range(first, min(first + _TITLE_LINES, len(lines)))
        first = after(next(filter(is_header, near), first)) or first
    elif first + 1 < len(lines) and not rows[first][0] and is_header(first + 1):
        first = after(first + 1) or first  # the channels' numbers, between their names and units
    while first and re.fullmatch(r'[,;\t|"]+', lines[first - 1]):  # these may be lost samples
        first -= 1
    return first


def _splits_decimals(text: str) -> bool:
    """Whole numbers are not spelt "-0" or "05", and in these rows no fraction has a sign."""
    if re.search(r"[.\":]", text) or not re.search(r"(?m)(^|,)-0,\d", text):
        return False
    return bool(re.search(r",0\d", text)) or not re.search(r"(?m)(^|,)-\d+,-", text)


def _refuse_other_forms(sample: list[str], delimiter: str) -> None:
    """Tables that would be read as nonsense."""
    text = "\n".join(sample)
    found = re.findall(r"[^\s,;|]+", text)
    in_hex = [word for word in found if re.fullmatch(r"(?i)(0x)?[0-9a-f]{2,8}", word)]
    lettered = {word for word in in_hex if not re.fullmatch(r"(?i)\d+(e\d+)?", word)}
    if len(in_hex) > 0.6 * len(found) and len(lettered) > max(len(sample) / 4, 3):
        raise FetalbeatError(
            "its samples are hexadecimal counts, as on an SD card: convert them to voltages first"
        )
    if delimiter == "," and _splits_decimals(text):
        raise FetalbeatError(
            "its commas seem to be both decimal marks and delimiters: "
            "save it with decimal points, or with semicolons between the cells"
        )
    if roles.takes_turns([tuple(re.findall(r"(?<![\w.])[^\W\d]\w*", line)) for line in sample]):
        raise FetalbeatError(roles.TAKING_TURNS)


def _frame(sample: list[str], body: _Body) -> Frame | None:
    """Only if splitting at the delimiter would leave values, or their names, in columns of text."""
    columns = zip(body.texts, body.kinds, strict=True)
    varying = Counter(kind is None for texts, kind in columns if len(set(texts)) > 1)
    named = body.delimiter == " " and body.kinds.count(None) > 1
    if body.width and not varying[True] and not named:
        return None
    frame = find_frame(sample, body.delimiter)
    return frame if frame and frame.varying + named > varying[False] else None


def sniff(lines: list[str]) -> Layout:
    sample = _sample(lines)
    body = _Body(sample, _delimiter(sample))
    _refuse_other_forms(sample, body.delimiter)
    if frame := _frame(sample, body):
        lines, body = frame.removed(lines), _Body(frame.removed(sample), body.delimiter)
    if not body.used:
        raise FetalbeatError(NO_NUMBERS)
    preamble, doubts = lines[: _first_sample(lines, body)], []
    columns = find_columns(preamble, body.delimiter, body.used, body.lead_in())
    if frame and any(one.name or one.unit for one in frame.columns):
        pairs = zip_longest(columns or [], frame.columns, fillvalue=Column())
        columns = [Column(one.name or own.name, one.unit or own.unit) for one, own in pairs]
    titled = any(re.search(r"[^\W\d]", line) and not is_comment(line) for line in preamble)
    if columns is None and (titled or any(map(roles.is_other_ecg, preamble))):
        doubts.append(f"no line names each of its {body.width} columns, so they go by number")
    columns = [*(columns or []), *[Column()] * body.width][: max(body.width, len(columns or []))]
    check_channels(len(columns))

    usual = body.mark
    ambiguous = (cell for row in body.rows for cell in row if cells.is_ambiguous(cell))
    if usual is None and (cell := next(ambiguous, "")):
        usual = ","
        doubts.append(f"taking the comma in {cell.strip()} for a decimal mark")
    marks = [
        cells.decimal_mark(column) or usual or "." if kind == "." else kind
        for column, kind in zip(body.texts, body.kinds, strict=True)
    ]
    marks += [usual or "."] * (len(columns) - body.width)
    rate = stated.rate(preamble + _keys_over_values(preamble, body.delimiter))
    unit = stated.unit(preamble)
    tag = "" if marks[0] else Counter(body.texts[0]).most_common(1)[0][0]
    return Layout(
        body.delimiter, preamble, columns, marks, body.filled, doubts, rate, unit, frame, tag
    )


def _keys_over_values(preamble: list[str], delimiter: str) -> list[str]:
    """ "rate: 250" from a row with "rate" above one with "250"."""
    rows = [cells.split(line, delimiter) for line in preamble[-50:]]
    pairs = (zip(keys, values, strict=False) for keys, values in pairwise(rows))
    return [f"{key}: {value}" for pair in pairs for key, value in pair]
