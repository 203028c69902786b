"""Other packages' recordings as sources: a wfdb Record, an MNE Raw and a pandas DataFrame.

None of those packages is imported here: a caller who has such an object has loaded its package.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import FetalbeatError
from .._printable import printable
from . import leads as choice
from .amplitude import likely_unit
from .clock import known_start
from .grid import Grid, as_source
from .recording import Recording, choose_leads
from .roles import is_abdominal
from .samples import as_microvolts
from .source import BLOCK_VALUES, Block, Channel, Column, Source, check_channels, naming
from .units import split_unit

_FIFF_VOLT = 107


def open_object(
    thing: Any, leads: choice.Leads | None, fs: float | None, units: str | None, most_abdominal: int
) -> Recording | None:
    """Its leads, chosen as a file's are; None if it is none of the three kinds."""
    left_out: list[str] = []
    if _is(thing, "wfdb", "Record"):
        name = Path(thing.record_name or "Record")
        with naming(name):
            source = _from_wfdb(thing)
    elif _is(thing, "mne.io", "BaseRaw"):
        name = Path(Path(thing.filenames[0] or "Raw").name)
        source, left_out = _from_mne(thing, every_channel=leads not in (None, "all"))
    elif _is(thing, "pandas", "DataFrame"):
        name = Path("DataFrame")
        with naming(name):
            source, left_out = _from_frame(name, thing, fs)
        if leads is None and not any(is_abdominal(one.name) for one in source.channels):
            leads = "all"  # as of an array
    else:
        return None
    with naming(name):
        check_channels(len(source.channels))
    channels = [
        replace(channel, name=printable(channel.name).strip() or f"ch{number}")
        for number, channel in enumerate(source.channels, 1)
    ]
    found = choose_leads(name, replace(source, channels=channels), leads, fs, units, most_abdominal)
    return replace(found, left_out=found.left_out + left_out)


def _is(thing: object, module: str, kind: str) -> bool:
    return module in sys.modules and isinstance(thing, getattr(sys.modules[module], kind))


def _source(
    channels: list[Channel], read: Callable[[int, int, Sequence[int]], Any], start: Any
) -> Source:
    def blocks(chosen: Sequence[int]) -> Iterator[Block]:
        length, step = channels[chosen[0]].length, BLOCK_VALUES // len(chosen)
        for first in range(0, length, step):
            yield as_microvolts(read(first, min(first + step, length), chosen))

    return Source(channels, blocks, known_start(start))


def _from_wfdb(record: Any) -> Source:
    if record.p_signal is not None or record.d_signal is not None:
        signals = (record.dac() if record.p_signal is None else record.p_signal).T
        rates = [record.fs] * len(signals)
    elif record.e_p_signal is not None or record.e_d_signal is not None:
        signals = record.dac(expanded=True) if record.e_p_signal is None else record.e_p_signal
        rates = [record.fs * count for count in record.samps_per_frame]
    else:
        raise FetalbeatError("it has no samples: read it with wfdb.rdrecord, not rdheader")
    nothing = [""] * len(signals)
    described = zip(
        record.sig_name or nothing, record.units or nothing, rates, signals, strict=True
    )
    return _source(
        [Channel(name or "", unit or "", fs, len(signal)) for name, unit, fs, signal in described],
        lambda first, stop, chosen: np.column_stack([signals[at][first:stop] for at in chosen]),
        record.base_datetime or record.base_time,
    )


def _from_mne(raw: Any, every_channel: bool) -> tuple[Source, list[str]]:
    """Also the channels that were left out: triggers, and those that are marked as bad."""
    kinds, info = raw.get_channel_types(), raw.info
    unfit = [
        name
        for name, kind in zip(raw.ch_names, kinds, strict=True)
        if not every_channel and (kind == "stim" or name in info["bads"])
    ]
    kept = [at for at, name in enumerate(raw.ch_names) if name not in unfit]
    units = ["V" if channel["unit"] == _FIFF_VOLT else "" for channel in info["chs"]]
    began = info["meas_date"] and info["meas_date"].replace(tzinfo=None)
    source = _source(
        [Channel(raw.ch_names[at], units[at], info["sfreq"], int(raw.n_times)) for at in kept],
        lambda first, stop, chosen: (
            raw.get_data(
                picks=[kept[at] for at in chosen], start=first, stop=stop, verbose="error"
            ).T
        ),
        known_start(began) and began + timedelta(seconds=raw.first_time),
    )
    return source, unfit


def _from_frame(name: Path, frame: Any, fs: float | None) -> tuple[Source, list[str]]:
    """Also the columns that were left out for holding no numbers."""
    index, numbered = frame.index, _is(frame.columns, "pandas", "RangeIndex")
    titled = [("" if numbered else str(title), values) for title, values in frame.items()]
    if index.dtype.kind in "fmM" or (index.name and index.dtype.kind in "iu"):
        titled.insert(0, (str(index.name or "time"), index.to_series()))
    columns, numbers, left_out, start = [], [], [], None
    for title, values in titled if len(frame) else []:
        if values.dtype.kind in "mM":
            if values.dtype.kind == "M" and values.notna().iloc[0]:
                start = values.iloc[0].floor("us").to_pydatetime().replace(tzinfo=None)
            title, values = "time (s)", (values - values.min()).dt.total_seconds()
        try:
            numbers.append(values.to_numpy(np.float64, na_value=np.nan))
            columns.append(Column(*split_unit(title)))
        except (TypeError, ValueError):
            left_out.append(printable(title))
    if not columns:
        raise FetalbeatError("it has no samples")

    def read(first: int, stop: int, chosen: Sequence[int]) -> Block:
        return as_microvolts(np.column_stack([numbers[at][first:stop] for at in chosen]))

    source = as_source(name, Grid(columns, len(frame), read), fs)
    return replace(_in_microvolts(source, fs), start=known_start(start)), left_out


def _in_microvolts(source: Source, fs: float | None) -> Source:
    """As in an array, µV goes without saying. Another size is left to the guess, which warns."""
    unstated = [at for at, channel in enumerate(source.channels) if not channel.unit]
    rate = unstated and (fs or source.channels[0].fs)
    if not rate or likely_unit(next(source.blocks(unstated)), rate) != "µV":
        return source
    return replace(
        source, channels=[replace(one, unit=one.unit or "µV") for one in source.channels]
    )
