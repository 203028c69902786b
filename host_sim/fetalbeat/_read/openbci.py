"""What an export of the OpenBCI GUI adds to a table: a packet counter, then the channels."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from . import timeline
from .grid import Column, Grid
from .layout import Layout
from .source import Source, warn


def is_openbci(layout: Layout) -> bool:
    return any(re.match(r'"?%\s*OpenBCI', line) for line in layout.preamble[:3])


def as_source(path: Path, layout: Layout, grid: Grid) -> Source:
    """Its timestamps are the host's, taken in bursts, so the counter shows what was lost."""
    width = len(grid.columns)
    stated = re.search(r"Number of channels = (\d{1,3})", "\n".join(layout.preamble))
    # Old versions do not say: there are 4, 8 or 16 channels, and up to five more columns.
    count = int(stated[1]) if stated else 16 if width > 16 else 8 if width > 9 else 4
    signals = list(range(1, min(count + 1, width)))
    columns = [Column(column.name, "uV") for column in grid.columns]
    grid = replace(grid, columns=columns)
    # Version 5 opens with a row of zeros.
    if grid.rows and not np.nan_to_num(grid.read(0, 1, range(width))).any():
        read = grid.read
        grid = replace(
            grid, rows=grid.rows - 1, read=lambda a, b, chosen: read(a + 1, b + 1, chosen)
        )
    gaps = timeline.from_counter(grid.whole(0))
    if gaps:
        warn(path, f"{sum(lost for _, lost in gaps)} lost packets count as missing samples")
    return grid.source(signals, grid.stated_fs, gaps)
