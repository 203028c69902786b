"""A file's abdominal leads, in µV and at one rate."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, time
from pathlib import Path

import numpy as np

from .._core import MISSING
from .._errors import FetalbeatError
from . import leads as choice
from .amplitude import checked_scale, likely_unit, size_problem
from .content import Content, content, known
from .formats import locate, open_source
from .record import Record
from .resample import Resampler
from .roles import USUAL_LEADS
from .samples import as_nanovolts, checked_rate
from .source import NO_RATE, Block, Source, check_duration, listing, naming, warn
from .units import microvolts_per

MAX_READ_VALUES = 2**29
_PREVIEW_SAMPLES = 30_000


@dataclass(frozen=True, eq=False)
class Recording:
    """An open recording, which may be too long for memory."""

    path: Path
    fs: float
    names: list[str]
    left_out: list[str]
    """The file's other channels."""
    length: int
    """In samples."""
    _source: Source
    _scales: dict[int, float]
    """µV per unit of each chosen channel, in the order of `names`."""

    @property
    def start(self) -> datetime | time | None:
        return self._source.start

    def blocks(self) -> Iterator[Block]:
        """The signal from its start, as (samples, leads) in µV with NaN where missing."""
        chosen = list(self._scales)
        with naming(self.path):
            if all(self._source.channels[index].fs == self.fs for index in chosen):
                yield from self._microvolts(chosen)
            else:
                yield from _side_by_side([self._at_common_rate(i) for i in chosen], self.length)

    def load(self) -> Record:
        """The whole signal at once."""
        if self.length * len(self.names) > MAX_READ_VALUES:
            raise FetalbeatError(
                f"{self.path}: too long to hold in memory (over {MAX_READ_VALUES:,} values); "
                "'fetalbeat detect' streams it with the adaptive and classic methods"
            )
        signal, at = np.empty((self.length, len(self.names))), 0
        for block in self.blocks():
            signal[at : at + len(block)] = block
            at += len(block)
        return Record(signal[:at], self.fs, self.names, start=self.start)

    def _microvolts(self, chosen: list[int]) -> Iterator[Block]:
        for block in self._source.blocks(chosen):
            with np.errstate(over="ignore", invalid="ignore"):
                block *= [self._scales[index] for index in chosen]
            block[np.isinf(block)] = np.nan
            yield block

    def _at_common_rate(self, index: int) -> Iterator[Block]:
        fs = self._source.channels[index].fs
        if fs is None or fs == self.fs:
            yield from self._microvolts([index])
            return
        resampler = Resampler(fs, self.fs, 1)

        def nanovolts() -> Iterator[np.typing.NDArray[np.int32]]:
            for block in self._microvolts([index]):
                yield resampler.push(as_nanovolts(block))
            yield resampler.flush()

        for values in nanovolts():
            yield np.where(values == MISSING, np.nan, values / 1000)
        yield np.full((int(self.fs / fs) + 1, 1), np.nan)  # from its last sample to the end


def _side_by_side(columns: list[Iterator[Block]], length: int) -> Iterator[Block]:
    held = [np.empty((0, 1))] * len(columns)
    while length:
        for at, column in enumerate(columns):
            while not len(held[at]):
                held[at] = next(column)
        count = min(length, *map(len, held))
        yield np.hstack([part[:count] for part in held])
        held = [part[count:] for part in held]
        length -= count


class _Preview:
    """The start of each channel, read once."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._starts: dict[int, Block] = {}

    def __call__(self, chosen: list[int]) -> list[Block]:
        channels = self._source.channels
        new = [index for index in chosen if index not in self._starts]
        for fs in {channels[index].fs for index in new}:
            group = [index for index in new if channels[index].fs == fs]
            parts = [np.empty((0, len(group)))]
            for block in self._source.blocks(group):
                parts.append(block)
                if sum(map(len, parts)) >= _PREVIEW_SAMPLES:
                    break
            start = np.concatenate(parts)[:_PREVIEW_SAMPLES]
            start[~known(start)] = np.nan
            self._starts.update(zip(group, start.T, strict=True))
        return [self._starts[index] for index in chosen]

    def side_by_side(self, chosen: list[int]) -> Block:
        starts = self(chosen)
        return np.column_stack([start[: min(map(len, starts))] for start in starts])


def _scales(
    path: Path, source: Source, chosen: list[int], preview: _Preview, fs: float, units: str | None
) -> dict[int, float]:
    stated = {index: units or source.channels[index].unit for index in chosen}
    if unstated := [index for index in chosen if not stated[index]]:
        start = preview.side_by_side(unstated)
        unit = likely_unit(start, fs)
        counts = "; if these whole numbers are a converter's counts, scale them first"
        warn(
            path,
            f"no unit is stated: assuming {unit} from the signal's size; set it with --units"
            + counts * (not (start % 1 > 0).any()),
        )
        stated.update(dict.fromkeys(unstated, unit))
    scales = {}
    for index, unit in stated.items():
        if (scale := microvolts_per(unit)) is None:
            name = source.channels[index].name
            raise FetalbeatError(f"{name} is in {unit!r}, not a voltage: give --units or --leads")
        scales[index] = scale
    return scales


def _check_sizes(
    path: Path, source: Source, scales: dict[int, float], preview: _Preview, fs: float
) -> None:
    """Of the leads in each unit together; then of each that shows beats, as others may be loose."""

    def problem(group: list[int]) -> str | None:
        return size_problem(preview.side_by_side(group) * scales[group[0]], fs, scales[group[0]])

    for scale in dict.fromkeys(scales.values()):
        group = [index for index in scales if scales[index] == scale]
        if not problem(group):
            beating = (i for i in group if content(preview([i])[0], fs) is Content.BEATS)
            group = [index for index in beating if problem([index])]
        if group and (text := problem(group) or problem(group[:1])):
            names = listing([source.channels[index] for index in group])
            warn(path, f"in {names}, " * (len(group) < len(scales)) + text)


def _with_rate(source: Source, chosen: list[int], fs: float) -> Source:
    """Call the fastest chosen channel's rate `fs`; the others keep their ratio to it."""
    stated = max(source.channels[index].fs or 0 for index in chosen)
    channels = [
        replace(channel, fs=fs * (channel.fs / stated) if channel.fs and stated else fs)
        for channel in source.channels
    ]
    return replace(source, channels=channels)


def open_record(
    path: str | os.PathLike[str],
    *,
    leads: choice.Leads | None = None,
    fs: float | None = None,
    units: str | None = None,
    most_abdominal: int = USUAL_LEADS,
) -> Recording:
    """Open a recording to read it block by block.

    Without `leads`, it takes up to `most_abdominal` channels if they are named as abdominal. The
    other arguments are those of `read`.
    """
    if not isinstance(path, str | os.PathLike):
        raise FetalbeatError(f"a recording is given by its path, not by {type(path).__name__}")
    if fs is not None:
        fs = checked_rate(fs)
    if units is not None:
        checked_scale(units)
    with naming(Path(path)):
        file = locate(Path(path))
    with naming(file):
        source = open_source(file, fs)
    return choose_leads(file, source, leads, fs, units, most_abdominal)


def choose_leads(
    file: Path,
    source: Source,
    leads: choice.Leads | None,
    fs: float | None,
    units: str | None,
    most_abdominal: int,
) -> Recording:
    """The leads of a source, which may be in memory: `file` only names it in messages."""
    with naming(file):
        if not any(channel.length for channel in source.channels):
            raise FetalbeatError("it has no samples")
        preview = _Preview(source)
        chosen, doubts = choice.choose(source.channels, leads, most_abdominal, fs, preview)
        for fault in filter(None, (source.channels[index].fault for index in chosen)):
            raise FetalbeatError(fault)
        for doubt in doubts:
            warn(file, doubt)
        rates = [source.channels[index].fs for index in chosen]
        if fs is None and None in rates:
            raise FetalbeatError(NO_RATE)
        fs = fs or checked_rate(max(filter(None, rates)))
        source = _with_rate(source, chosen, fs)
        for index in chosen:
            checked_rate(source.channels[index].fs)
        length = max(source.channels[index].length for index in chosen)
        check_duration(length / fs)
        scales = _scales(file, source, chosen, preview, fs, units)
        _check_sizes(file, source, scales, preview, fs)
    names = [source.channels[index].name for index in chosen]
    others = [one.name for index, one in enumerate(source.channels) if index not in chosen]
    return Recording(file, fs, names, others, length, source, scales)


def read(
    path: str | os.PathLike[str],
    *,
    leads: choice.Leads | None = None,
    fs: float | None = None,
    units: str | None = None,
) -> Record:
    """Read the abdominal leads of a WFDB, EDF, BDF, MATLAB, NumPy, OpenBCI or text recording.

    It gives at most four leads, unless `leads` is "all" or lists names or numbers from 1. `fs` (Hz)
    and `units` ("nV", "uV", "mV" or "V") override what the file says. Whatever had to be assumed
    is a FetalbeatWarning.
    """
    return open_record(path, leads=leads, fs=fs, units=units).load()
