"""Columns of numbers, from a table or an array, as signals on an even time axis."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .._errors import FetalbeatError
from . import stated, timeline
from .content import is_packed
from .counter import Counted, from_counter
from .roles import Roles, column_roles
from .source import (
    BLOCK_VALUES,
    NO_RATE,
    ONE_SAMPLE_A_ROW,
    Block,
    Channel,
    Column,
    Gaps,
    Source,
    warn,
    with_gaps,
)
from .stamps import NoRate
from .units import seconds_per

HEAD_ROWS = 4000
MAX_TIMED_ROWS = 10**8


@dataclass(frozen=True)
class Grid:
    columns: list[Column]
    rows: int
    read: Callable[[int, int, Sequence[int]], Block]
    """A new array of the rows from one index up to another, in some of the columns."""
    stated_rate: stated.Rate | None = None
    stated_unit: str = ""
    """Of the signals that have none of their own."""
    faults: dict[int, str] = field(default_factory=dict)
    """What is wrong in a column: an error only if that column is read as a signal."""

    def head(self) -> Block:
        return self.read(0, min(self.rows, HEAD_ROWS), range(len(self.columns)))

    def blocks(self, chosen: Sequence[int]) -> Iterator[Block]:
        step = BLOCK_VALUES // len(self.columns)
        for start in range(0, self.rows, step):
            yield self.read(start, min(start + step, self.rows), chosen)

    def whole(self, index: int) -> Block:
        if self.rows > MAX_TIMED_ROWS:
            raise FetalbeatError(
                f"it has {self.rows:,} timed rows; the limit is {MAX_TIMED_ROWS:,}"
            )
        return np.concatenate([np.empty((0, 1)), *self.blocks([index])])[:, 0]

    def source(self, signals: list[int], fs: float | None, gaps: Gaps) -> Source:
        length = self.rows + sum(count for _, count in gaps)
        channels = [
            Channel(
                self.columns[index].name,
                self.columns[index].unit or self.stated_unit,
                fs,
                length,
                is_empty=all(np.isnan(block).all() for block in self.blocks([index])),
                fault=self.faults.get(index, ""),
            )
            for index in signals
        ]
        return Source(
            channels, lambda chosen: with_gaps(self.blocks([signals[i] for i in chosen]), gaps)
        )


def rate_in_a_column(columns: Sequence[Column], head: Block) -> stated.Rate | None:
    """From a column such as "fs" that holds the same in every row."""
    same = (at for at in range(len(columns)) if len(head) and (head[:, at] == head[0, at]).all())
    rate = stated.rate([f"{columns[at].name}: {head[0, at]} {columns[at].unit}" for at in same])
    return rate if rate and rate.is_sure else None


def _timed(
    path: Path, grid: Grid, roles: Roles, counted: Counted | None, fs: float | None, is_users: bool
) -> tuple[float, Mapping[int, int]]:
    """The rate, and the losses. `fs` is the user's or the file's, which the times must bear out."""
    assert roles.time is not None
    column = grid.columns[roles.time]
    # A mere numbering of the rows, as pandas adds, goes on counting where rows were lost.
    if counted and not (roles.counts_packets or counted.lost or counted.lap < np.inf):
        counted = None
    unit = seconds_per(column.unit or column.name)
    fitted, lost = timeline.from_times(path, grid.whole(roles.time), unit, fs, counted)
    if fs and abs(fitted / fs - 1) > 0.01:
        if not (is_users or counted):
            raise FetalbeatError(f"it states {fs:g} Hz but its times give {fitted:g}: give --fs")
        hint = f". {ONE_SAMPLE_A_ROW}" * (fitted < 0.6 * fs)
        warn(path, f"using {fs:g} Hz, though its times give {fitted:g}{hint}")
    return fs or fitted, lost


def _check_one_sample_a_row(path: Path, grid: Grid, roles: Roles, head: Block) -> None:
    if is_packed(head[:, roles.signals]):
        warn(path, f"each row seems to hold several samples of a channel. {ONE_SAMPLE_A_ROW}")
    axis = roles.counter if roles.time is None else roles.time
    if axis is None or len(roles.signals) > 2:
        return
    values = grid.whole(axis)
    run = int(np.argmax(np.diff(values, prepend=-np.inf) < 0))
    could_wrap = run <= 1000 or run.bit_count() == 1 or str(run).rstrip("0") == "1"
    if not could_wrap and grid.rows % run == 0 and np.array_equal(values[run:], values[:-run]):
        raise FetalbeatError(
            f"its rows start again every {run:,}, as if the channels lay end to end. "
            + ONE_SAMPLE_A_ROW
        )


def as_source(path: Path, grid: Grid, user_fs: float | None, roles: Roles | None = None) -> Source:
    """The signals of a grid, at the rate that it states or that its times give."""
    head = grid.head()
    rate = grid.stated_rate or rate_in_a_column(grid.columns, head)
    fs = user_fs or (rate.hz if rate and rate.is_sure else None)
    roles = roles or column_roles(grid.columns, head, bool(fs))
    if not roles.signals:
        return grid.source([], fs, [])
    _check_one_sample_a_row(path, grid, roles, head)
    counted = None if roles.counter is None else from_counter(grid.whole(roles.counter))
    lost: Mapping[int, int] = counted.lost if counted else {}
    if roles.time is None and counted and counted.setback is not None:
        where = f"the counter stalls or goes back at sample {counted.setback + 1}"
        warn(path, f"{where}; taking the rows as they come")
    if roles.time is not None:
        try:
            fs, lost = _timed(path, grid, roles, counted, fs, bool(user_fs))
        except NoRate as error:
            if fs is None and rate is None:
                packed = is_packed(head[:, roles.signals])
                advice = ONE_SAMPLE_A_ROW if packed else "Give --fs to take the rows as they come"
                raise FetalbeatError(f"{error}. {advice}") from None
            warn(path, f"ignoring the time column: {error}")
    if fs is None:
        if rate is None:
            raise FetalbeatError(NO_RATE)
        fs = rate.hz
        warn(path, f"taking the {fs:g} Hz in its text for the sampling rate; or give --fs")
    gaps = timeline.as_gaps(path, lost, grid.rows, fs)
    if count := sum(count for _, count in gaps):
        clue = "counter jumps" if roles.time is None or (counted and counted.lost) else "times jump"
        warn(path, f"{count:,} lost samples ({count / fs:.3g} s) count as missing: the {clue}")
    return grid.source(roles.signals, fs, gaps)
