"""NumPy's .npy files: one array, never a pickle."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from .._errors import FetalbeatError
from .grid import Grid, as_source
from .samples import as_microvolts
from .source import Block, Column, Source, check_channels, check_complete, library_errors
from .units import split_units


def open_source(path: Path, fs: float | None) -> Source:
    with path.open("rb") as file, library_errors(".npy file"):
        is_first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(
            file
        )
        data_start = file.tell()
    fields = dtype.names or ()
    if any(part.kind not in "fiu" for part in [dtype[name] for name in fields] or [dtype]):
        raise FetalbeatError(f"it must hold real numbers, not {dtype.name}")
    sizes = [size for size in shape if size != 1] or [1]
    if len(sizes) > (1 if fields else 2) or min(sizes) < 1:
        raise FetalbeatError(f"it must have the shape (samples, leads), not {shape}")
    check_complete("the file", path.stat().st_size, data_start + math.prod(shape) * dtype.itemsize)
    rows = max(sizes)
    width = len(fields) or math.prod(sizes) // rows
    check_channels(width)

    def read(start: int, stop: int, chosen: Sequence[int]) -> Block:
        with library_errors(".npy file"):  # mapped anew each time, so that its pages are let go
            array = np.atleast_1d(np.load(path, mmap_mode="r").squeeze())
        if fields:
            return as_microvolts(np.column_stack([array[start:stop][fields[i]] for i in chosen]))
        array = array.reshape(rows, -1) if len(array) == rows else array.T
        return as_microvolts(array[start:stop, list(chosen)])

    columns = [Column(*title) for title in split_units(fields)] or [Column()] * width
    return as_source(path, Grid(columns, rows, read), fs)
