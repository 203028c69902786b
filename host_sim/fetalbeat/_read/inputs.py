"""Whatever `detect` and `analyze` are given, as one kind of thing that yields blocks of µV."""

import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import FetalbeatError, FetalbeatWarning
from . import leads as choice
from .amplitude import checked_scale, size_problem
from .folders import record_name
from .memory import open_object
from .record import Record
from .recording import Recording, open_record
from .samples import as_columns, as_microvolts, checked_rate
from .source import BLOCK_VALUES, Block, Channel

_FEW_LEADS = 8  # more columns than this, and than rows, were meant the other way round
_SECONDS_SAMPLED = 60


@dataclass(frozen=True, eq=False)
class Input:
    """The chosen leads of a file, of another package's object, of a Record or of an array."""

    name: str
    fs: float
    names: list[str]
    length: int
    """In samples."""
    blocks: Callable[[], Iterator[Block]]
    """The signal from its start, as (samples, leads) in µV with NaN where missing."""
    left_out: list[str] = field(default_factory=list)
    path: Path | None = None
    start: datetime | time | None = None
    true_beats: NDArray[np.int64] | None = None

    def load(self) -> Block:
        signal, at = np.empty((self.length, len(self.names))), 0
        for block in self.blocks():
            signal[at : at + len(block)] = block
            at += len(block)
        return signal[:at]

    def in_memory(self) -> "Input":
        """The same, no longer tied to its file or to the caller's array."""
        signal = self.load()
        return replace(self, blocks=partial(_blocks, signal, range(signal.shape[1]), 1.0))


def open_input(
    source: Any,
    fs: float | None,
    leads: choice.Leads | None,
    units: str | None,
    most_abdominal: int,
) -> Input:
    """`fs`, `leads` and `units` override what the source says of itself."""
    if isinstance(source, str | os.PathLike):
        found = open_record(source, leads=leads, fs=fs, units=units, most_abdominal=most_abdominal)
        return replace(_from_recording(found), path=found.path)
    if fs is None and isinstance(source, tuple) and len(source) == 2 and np.size(source[0]) > 1:
        source, fs = source
    fs = None if fs is None else checked_rate(fs)
    scale = 1.0 if units is None else checked_scale(units)
    if leads is not None and not isinstance(leads, str):
        leads = np.ravel(np.array(leads, object)).tolist()
    with _naming_keywords():
        if isinstance(source, Record):
            own = _from_array(source.signal, fs or source.fs, source.names, leads, scale)
            name = "record" if source.fetal is None else "generated record"
            return replace(own, name=name, start=source.start, true_beats=source.fetal)
        if opened := open_object(source, leads, fs, units, most_abdominal):
            return _from_recording(opened)
        return _from_array(source, fs, [], leads, scale)


@contextmanager
def _naming_keywords() -> Iterator[None]:
    """The readers' errors and warnings name a command's flags, where Python has keywords."""
    reworded = partial(re.sub, r"--(fs|leads|units)\b", r"\1=")
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    except FetalbeatError as error:
        raise FetalbeatError(reworded(str(error))) from None
    for one in caught:
        warnings.warn(reworded(str(one.message)), one.category, stacklevel=5)


def _from_recording(found: Recording) -> Input:
    name = record_name(found.path)
    return Input(
        name, found.fs, found.names, found.length, found.blocks, found.left_out, start=found.start
    )


def _from_array(
    signal: Any, fs: float | None, names: Sequence[str], leads: choice.Leads | None, scale: float
) -> Input:
    columns = as_columns(signal)
    samples, width = columns.shape
    if width == 0 or width > max(samples, _FEW_LEADS):
        hint = ": transpose it" if 0 < samples < width else ""
        raise FetalbeatError(
            f"the signal must have the shape (samples, leads), not {columns.shape}{hint}"
        )
    if fs is None:
        raise FetalbeatError("an array does not say its sampling rate: give fs")
    fs = checked_rate(fs)
    if len(names) not in (0, width):
        raise FetalbeatError(f"the record has {width} leads, but {len(names)} names")
    titles = [*map(str, names)] or [f"ch{number + 1}" for number in range(width)]
    channels = [Channel(title, "", fs, samples) for title in titles]
    chosen = range(width) if leads is None or leads == "all" else choice.named(channels, leads)

    second = int(fs)
    sample = columns
    if (every := samples // second // _SECONDS_SAMPLED) > 1:
        rows = np.add.outer(range(0, samples, second * every), range(second)).ravel()
        sample = columns[rows[rows < samples]]
    if problem := size_problem(_scaled(sample, chosen, scale), fs, scale, "units="):
        warnings.warn(problem, FetalbeatWarning, stacklevel=1)
    return Input(
        "signal",
        fs,
        [titles[at] for at in chosen],
        samples,
        partial(_blocks, columns, chosen, scale),
        [title for at, title in enumerate(titles) if at not in chosen],
    )


def _blocks(columns: NDArray[Any], chosen: Sequence[int], scale: float) -> Iterator[Block]:
    step = BLOCK_VALUES // len(chosen)
    for start in range(0, len(columns), step):
        yield _scaled(columns[start : start + step], chosen, scale)


def _scaled(columns: NDArray[Any], chosen: Sequence[int], scale: float) -> Block:
    part = columns if chosen == range(columns.shape[1]) else columns[:, chosen]
    plain = type(part) is np.ndarray and part.dtype == np.float64 and part.flags.c_contiguous
    if plain and scale == 1 and not np.isinf(part).any():
        block = part.view()
        block.flags.writeable = False
        return block
    block = as_microvolts(part)
    if scale != 1:
        with np.errstate(over="ignore"):
            block *= scale
        block[np.isinf(block)] = np.nan
    return block
