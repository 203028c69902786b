"""Columns of numbers, from a table or an array: which are time, and which are signals."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .._errors import FetalbeatError
from . import timeline
from .leads import is_abdominal, words
from .source import BLOCK_VALUES, Block, Channel, Gaps, Source, warn, with_gaps
from .units import microvolts_per, seconds_per

HEAD_ROWS = 2000
MAX_TIMED_ROWS = 10**8

_TIME_NAME = words("(?:date)?time(?:stamp)?s?|elapsed|clock|zeit|temps|ti?empo|czas|^tm?$")


@dataclass(frozen=True)
class Column:
    name: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Grid:
    columns: list[Column]
    rows: int
    read: Callable[[int, int, Sequence[int]], Block]
    """A new array of the rows from one index up to another, in some of the columns."""
    stated_fs: float | None = None
    stated_unit: str = ""
    """Of the signals that have none of their own."""
    faults: dict[int, str] = field(default_factory=dict)
    """What is wrong in a column: an error only if that column is used."""

    def blocks(self, chosen: Sequence[int]) -> Iterator[Block]:
        for index in self.faults.keys() & chosen:
            raise FetalbeatError(self.faults[index])
        step = BLOCK_VALUES // len(self.columns)
        for start in range(0, self.rows, step):
            yield self.read(start, min(start + step, self.rows), chosen)

    def whole(self, index: int) -> Block:
        return np.concatenate([np.empty((0, 1)), *self.blocks([index])])[:, 0]

    def source(self, signals: list[int], fs: float | None, gaps: Gaps) -> Source:
        length = self.rows + sum(count for _, count in gaps)
        columns = [self.columns[index] for index in signals]
        channels = [Channel(one.name, one.unit or self.stated_unit, fs, length) for one in columns]
        return Source(
            channels, lambda chosen: with_gaps(self.blocks([signals[i] for i in chosen]), gaps)
        )


def _is_ramp(values: Block) -> bool:
    """Whether a column rises steadily, as a time or a counter does and no ECG can."""
    values = values[np.abs(values) < 1e30]
    if len(values) < 3:
        return False
    steps = np.diff(values)
    usual = np.median(steps)
    if usual > 0 and np.mean(np.abs(steps - usual) < usual / 100) > 0.9:
        return True
    line = np.linspace(values[0], values[-1], len(values))
    near_line = np.abs(values - line).max() < (values[-1] - values[0]) / 20
    return bool(len(values) >= 50 and near_line and np.mean(steps >= 0) > 0.98)


def find_time(columns: list[Column], head: Block) -> tuple[int | None, list[int]]:
    """The time column, if there is one, and the signals: what is neither time nor a counter."""
    times, ramps, signals = [], [], []
    for index, column in enumerate(columns):
        values = head[:, index]
        if microvolts_per(column.unit) or is_abdominal(column.name):
            signals.append(index)
        elif _TIME_NAME.search(column.name) or seconds_per(column.unit or column.name):
            times += [index] if np.isfinite(values).any() else []
        elif not _is_ramp(values):
            signals.append(index)
        elif np.nanmedian(np.diff(values[np.abs(values) < 1e30])) != 1:  # not a counter
            ramps.append(index)
    # Of several times, such as a clock and the seconds elapsed, the finest.
    times.sort(key=lambda index: -len(np.unique(head[:, index])))
    return next(iter(times + ramps), None), signals


def as_source(path: Path, grid: Grid, user_fs: float | None) -> Source:
    """The signals of a grid, at the rate that it states or that its times give."""
    head = grid.read(0, min(grid.rows, HEAD_ROWS), range(len(grid.columns)))
    time, signals = find_time(grid.columns, head)
    if time is None or not signals:
        return grid.source(signals, grid.stated_fs, [])
    if grid.rows > MAX_TIMED_ROWS:
        raise FetalbeatError(f"it has {grid.rows:,} timed rows; the limit is {MAX_TIMED_ROWS:,}")
    column, known_fs = grid.columns[time], user_fs or grid.stated_fs
    try:
        unit = seconds_per(column.unit or column.name)
        fs, gaps = timeline.from_times(path, grid.whole(time), unit, known_fs)
    except FetalbeatError as error:
        if user_fs is None:
            raise FetalbeatError(f"{error}; give --fs to take the rows as they come") from None
        warn(path, f"ignoring the time column: {error}")
        return grid.source(signals, user_fs, [])
    if known_fs and abs(fs / known_fs - 1) > 0.01:
        if user_fs is None:
            raise FetalbeatError(f"it states {known_fs:g} Hz but its times give {fs:g}: give --fs")
        warn(path, f"using {user_fs:g} Hz, though its times give {fs:g}")
    if gaps:
        lost_s = sum(count for _, count in gaps) / fs
        warn(path, f"the times jump over {lost_s:.3g} s in all, which count as missing samples")
    return grid.source(signals, known_fs or fs, gaps)
