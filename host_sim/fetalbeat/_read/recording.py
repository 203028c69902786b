"""A file's abdominal leads, in µV and at one rate."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time
from pathlib import Path

import numpy as np

from .._core import MISSING
from .._errors import FetalbeatError
from . import leads as choice
from .amplitude import checked_scale, likely_unit
from .formats import locate, open_source
from .record import Record
from .resample import Resampler
from .samples import as_nanovolts, checked_rate
from .source import NO_RATE, Block, Source, check_duration, naming, warn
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


def _preview(source: Source, chosen: Sequence[int]) -> list[Block]:
    """The start of each channel, as a column."""
    columns: dict[int, Block] = {}
    for fs in {source.channels[index].fs for index in chosen}:
        group = [index for index in chosen if source.channels[index].fs == fs]
        parts = []
        for block in source.blocks(group):
            parts.append(block)
            if sum(map(len, parts)) >= _PREVIEW_SAMPLES:
                break
        start = np.concatenate(parts)[:_PREVIEW_SAMPLES]
        start[~(np.abs(start) < 1e30)] = np.nan
        columns.update(zip(group, np.hsplit(start, len(group)), strict=True))
    return [columns[index] for index in chosen]


def _choose(
    path: Path, source: Source, leads: choice.Leads | None, most_abdominal: int
) -> list[int]:
    channels = source.channels
    wants_all = choice.means_all(channels, leads)
    if leads is not None and not wants_all:
        chosen = choice.named(channels, leads)
        for channel in filter(choice.is_scalp, (channels[index] for index in chosen)):
            warn(path, f"{channel.name} is a scalp lead: this is not an abdominal result")
        return chosen
    found = choice.candidates(channels)
    most = most_abdominal if choice.is_abdominal(channels[found[0]].name) else choice.USUAL_LEADS
    if wants_all or len(found) <= most:
        return found
    chosen = choice.thinned(channels, found, _preview(source, found), most)
    names = choice.listing([channels[index] for index in chosen])
    warn(path, f"using {names} of {len(found)} possible leads; choose others with --leads")
    return chosen


def _scales(
    path: Path, source: Source, chosen: list[int], fs: float, units: str | None
) -> dict[int, float]:
    stated = {index: units or source.channels[index].unit for index in chosen}
    if unstated := [index for index in chosen if not stated[index]]:
        samples = _preview(source, unstated)
        shortest = min(map(len, samples))
        unit = likely_unit(np.hstack([sample[:shortest] for sample in samples]), fs)
        warn(
            path, f"no unit is stated: assuming {unit} from the signal's size; set it with --units"
        )
        stated.update(dict.fromkeys(unstated, unit))
    scales = {}
    for index, unit in stated.items():
        if (scale := microvolts_per(unit)) is None:
            name = source.channels[index].name
            raise FetalbeatError(f"{name} is in {unit!r}, not a voltage: give --units or --leads")
        scales[index] = scale
    return scales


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
    most_abdominal: int = choice.USUAL_LEADS,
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
        chosen = _choose(file, source, leads, most_abdominal)
        rates = [source.channels[index].fs for index in chosen]
        if fs is None and None in rates:
            raise FetalbeatError(NO_RATE)
        fs = fs or checked_rate(max(filter(None, rates)))
        source = _with_rate(source, chosen, fs)
        for index in chosen:
            checked_rate(source.channels[index].fs)
        length = max(source.channels[index].length for index in chosen)
        check_duration(length / fs)
        scales = _scales(file, source, chosen, fs, units)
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
