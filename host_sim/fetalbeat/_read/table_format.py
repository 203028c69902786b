"""Text tables. They are parsed once, into a temporary file of numbers."""

import re
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from .._errors import FetalbeatError
from . import cells
from .cells import Row, is_comment
from .grid import HEAD_ROWS, Grid, as_source, rate_in_a_column
from .layout import Layout, sniff
from .openbci import open_board
from .roles import MAX_TURNS, TAKING_TURNS, column_roles, names_channels
from .source import NO_NUMBERS, NO_RATE, Block, Column, Source, check_size, warn
from .text import line_chunks

MAX_BYTES = 2**31
_IN_MEMORY_BYTES = 2**25
_HEAD_LINES = 1000
_SUMMARIES = re.compile(r"(?i)total|sum|mean|av(era)?ge?|median|min|max|st\w*\W*d|sd$|count|rms")


class _Table:
    """The values of a table's number and clock columns."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self._path, self._layout = path, layout
        self._kept = [(at, mark) for at, mark in enumerate(layout.marks) if mark]
        self._headers = set(layout.preamble)
        self._store = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._store.close)
        self._line = len(layout.preamble)
        self._told: set[str] = set()
        titles = [column.name for column in layout.columns[:5]]
        picks = (at for at, title in enumerate(titles) if names_channels(title))
        self._which = next(picks, None) if len(self._kept) <= 4 else None
        self.channels: set[str] = set()
        """The cells of a column with a title such as "channel"."""
        self.has_time: bool | None = None
        self.may_have_rate = True
        self.rows = 0
        self.columns = [
            Column(layout.columns[at].name, "s") if mark == ":" else layout.columns[at]
            for at, mark in self._kept
        ]
        self.has_values = np.zeros(len(self._kept), bool)
        self.faults: dict[int, str] = {}

    def add(self, lines: list[str], ended: bool = True) -> None:
        """Take the next lines; `ended` is false for a last line that has no line end."""
        lines = self._layout.frame.removed(lines) if self._layout.frame else lines
        values = self._plain(lines)
        values, first_empty = self._parsed(lines, ended) if values is None else (values, None)
        self._line += len(lines)
        if not len(values):
            return
        self.has_values |= ~np.isnan(values).all(axis=0)
        if self.has_time is None:
            head = values[:HEAD_ROWS]
            self.has_time = column_roles(self.columns, head, has_rate=False).time is not None
            self.may_have_rate = self.has_time or bool(rate_in_a_column(self.columns, head))
        if self.has_time:
            values = values[~np.isnan(values).all(axis=1)]
        elif first_empty:
            self._tell("empty", f"line {first_empty}: rows of empty cells count as missing samples")
        self._store.write(values.tobytes())
        self.rows += len(values)

    def _plain(self, lines: list[str]) -> Block | None:
        """NumPy's quicker parser, for lines that are nothing but a number in every column."""
        marks, delimiter = self._layout.marks, self._layout.delimiter
        is_usual = set(marks) == {"."} and self._which is None and self._headers.isdisjoint(lines)
        if not (is_usual and lines and lines[0].strip()):
            return None
        try:
            values = np.loadtxt(
                lines, comments=None, delimiter=delimiter.strip(" ") or None, ndmin=2
            )
        except ValueError:
            return None
        return values if values.shape == (len(lines), len(marks)) else None

    def _parsed(self, lines: list[str], ended: bool) -> tuple[Block, int | None]:
        """Also the number of the first line whose cells are all empty."""
        numbered = [(self._line + at, self._row(at, x, ended)) for at, x in enumerate(lines, 1)]
        rows = [(number, row) for number, row in numbered if row is not None]
        if not rows:
            return np.empty((0, len(self._kept))), None
        by_column = list(zip(*(row for _, row in rows), strict=True))
        if self._which is not None and len(self.channels) <= MAX_TURNS:
            self.channels.update(by_column[self._which])
        values = np.empty((len(rows), len(self._kept)))
        for index, (at, mark) in enumerate(self._kept):
            values[:, index], bad = cells.numbers(by_column[at], mark)
            if bad is not None and index not in self.faults:
                cell = by_column[at][bad].strip()[:40]
                self.faults[index] = f"line {rows[bad][0]}, column {at + 1}: {cell!r} is no number"
        return values, next((number for number, row in rows if not "".join(row).strip()), None)

    def _row(self, at: int, line: str, ended: bool) -> Row | None:
        """A line's cells, one for each column; None if it is not a sample."""
        width, delimiter = len(self._layout.columns), self._layout.delimiter
        row = cells.split(line, delimiter)
        if len(row) == width and row[0].lstrip(" -")[:1].isdigit() and line not in self._headers:
            return row
        where = f"line {self._line + at}"
        if not line.strip(" \xa0" if delimiter == "\t" else None):
            if width == 1 and ended:
                self._tell(
                    "blank", f"{where}: blank lines are skipped; write NaN for a lost sample"
                )
            return None
        if is_comment(line) or (line in self._headers and any(map(cells.bare, row))):
            return None
        has_title = (
            self._layout.marks[0] and cells.number(row[0]) is None and not cells.is_value(row[0])
        )
        own = [cell for cell, mark in zip(row, self._layout.marks, strict=False) if mark]
        is_whole = len(row) >= self._layout.filled and all(
            cells.is_value(cell) or cells.is_missing(cell) for cell in own[1:]
        )
        is_text = not any(map(cells.is_value, row)) and not all(map(cells.is_missing, row))
        is_text |= len(row) != width and ended and self._layout.tag not in ("", row[0])
        if is_text or (has_title and (not is_whole or _SUMMARIES.match(cells.bare(row[0])))):
            self._tell("text", f"{where}: skipping text among the samples: {line.strip()[:40]!r}")
            return None
        if len(row) < width and not ended:
            self._tell("cut", f"{where}, the last, is cut short and was left out")
            return None
        if len(row) < self._layout.filled:
            if delimiter == " ":
                raise FetalbeatError(
                    f"{where} has {len(row)} cells, but the table has {width} columns"
                )
            self._tell("short", f"{where} is short of cells, which count as missing samples")
        elif any(map(cells.is_value, row[width:])):
            self._tell("long", f"{where}: ignoring the cells past the table's {width} columns")
        return (row + [""] * width)[:width]

    def _tell(self, topic: str, message: str) -> None:
        if topic not in self._told:
            self._told.add(topic)
            warn(self._path, message)

    def read(self, start: int, stop: int, chosen: Sequence[int]) -> Block:
        width = len(self._kept)
        self._store.seek(8 * width * start)
        values = np.frombuffer(self._store.read(8 * width * (stop - start)))
        return values.reshape(-1, width)[:, list(chosen)]


def _parse(path: Path, chunks: Iterator[list[str]], fs: float | None) -> tuple[Layout, _Table]:
    head = [*next(chunks), *next(chunks, [])]
    layout = sniff(head[:_HEAD_LINES])
    if not any(layout.marks):
        raise FetalbeatError(NO_NUMBERS)
    for doubt in layout.doubts:
        warn(path, doubt)
    table = _Table(path, layout)
    lines = head[len(layout.preamble) :]
    for chunk in chain(chunks, [[]]):
        table.add(lines[:-1])
        if chunk and not (table.may_have_rate or fs or layout.rate):
            raise FetalbeatError(NO_RATE)  # now, and not after a long file has been parsed
        lines = lines[-1:] + chunk
    table.add(lines, ended=False)
    if 1 < len(table.channels) <= min(MAX_TURNS, table.rows / 100):
        raise FetalbeatError(TAKING_TURNS)
    return layout, table


def from_lines(path: Path, chunks: Iterator[list[str]], fs: float | None) -> Source:
    """From lists of lines, as `line_chunks` gives them."""
    layout, table = _parse(path, chunks, fs)

    def grid(used: Sequence[int]) -> Grid:
        return Grid(
            [table.columns[at] for at in used],
            table.rows,
            lambda start, stop, chosen: table.read(start, stop, [used[at] for at in chosen]),
            layout.rate,
            layout.unit,
            {used.index(at): fault for at, fault in table.faults.items() if at in used},
        )

    if source := open_board(path, layout, grid(range(len(table.columns))), fs):
        return source
    used = [  # without the columns that a delimiter at either end of the lines makes
        at
        for at, column in enumerate(table.columns)
        if table.has_values[at] or (column.name and at not in table.faults)
    ]
    if not used:
        raise FetalbeatError(NO_NUMBERS)
    return as_source(path, grid(used), fs)


def open_source(path: Path, fs: float | None) -> Source:
    check_size(path.stat().st_size, MAX_BYTES, "this text")
    return from_lines(path, line_chunks(path), fs)
