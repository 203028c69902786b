"""Tables from OpenBCI's GUI and from BrainFlow: a counter, then the channels in µV."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from .content import counting
from .grid import Grid, as_source
from .layout import Layout
from .roles import Roles
from .source import Column, Source

_BRAINFLOW_CHANNELS = {15: 4, 24: 8, 32: 16}
"""By the number of columns: Ganglion, Cyton, and Cyton with Daisy."""
_LEAST_UNIX_TIME = 1e9


def _channel_count(layout: Layout, grid: Grid) -> int | None:
    width = len(grid.columns)
    if any(re.match(r'"?%\s*OpenBCI', line) for line in layout.preamble[:3]):
        stated = re.search(r"Number of channels = (\d{1,3})", "\n".join(layout.preamble))
        # Old versions do not say: there are 4, 8 or 16 channels, and up to five more columns.
        return int(stated[1]) if stated else 16 if width > 16 else 8 if width > 9 else 4
    if width in _BRAINFLOW_CHANNELS and not any(column.name for column in grid.columns):
        head = grid.head()
        if counting(head[:, 0]) and np.mean(head[:, -2] > _LEAST_UNIX_TIME) > 0.5:
            return _BRAINFLOW_CHANNELS[width]
    return None


def open_board(path: Path, layout: Layout, grid: Grid, fs: float | None) -> Source | None:
    """None for any other table."""
    if not grid.rows or (count := _channel_count(layout, grid)) is None:
        return None
    width, read = len(grid.columns), grid.read
    signals = list(range(1, min(count + 1, width)))
    columns = [
        Column(one.name, "uV") if at in signals else one for at, one in enumerate(grid.columns)
    ]
    grid = replace(grid, columns=columns)
    if not np.nan_to_num(read(0, 1, range(width))).any():  # version 5 opens with a row of zeros
        grid = replace(grid, rows=grid.rows - 1, read=lambda a, b, at: read(a + 1, b + 1, at))
    head = grid.head()
    times = (
        at
        for at in range(count + 1, width)
        if columns[at].unit == "s" or (head[:, at] > _LEAST_UNIX_TIME).any()
    )
    return as_source(path, grid, fs, Roles(signals, next(times, None), 0, counts_packets=True))
