"""EDF, EDF+ and BDF.

edfio decodes the samples. It holds a whole file and trusts its header, so the header is checked and
mended here, and edfio gets it with a few data records at a time.
"""

import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path
from typing import BinaryIO

import edfio
import numpy as np
from numpy.typing import NDArray

from .._errors import FetalbeatError
from . import timeline
from .clock import edf_start
from .source import (
    BLOCK_VALUES,
    Block,
    Channel,
    Gaps,
    Source,
    check_channels,
    check_complete,
    check_duration,
    check_size,
    decode,
    library_errors,
    warn,
    with_gaps,
)

MAX_RECORD_BYTES = 2**26

_MAX_HEADER_BYTES = 2**18
_WIDTHS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "samples": 8,
    "reserved": 32,
}
_RANGES = ("physical_min", "physical_max", "digital_min", "digital_max")
_ONSET = re.compile(rb"[+-]\d+(?:\.\d*)?(?=[\x14\x15])")

Signal = dict[str, str]


@dataclass(frozen=True)
class _Header:
    is_bdf: bool
    has_gaps: bool
    stated_records: float
    record_s: float
    signals: list[Signal]
    size: int
    start: datetime | time | None

    def offset(self, index: int | None = None) -> int:
        """Where a signal starts in a data record; by default, where the record ends."""
        samples = sum(int(signal["samples"]) for signal in self.signals[:index])
        return samples * (3 if self.is_bdf else 2)

    def mended(self) -> bytes:
        """A header with only what decoding needs. Without its label, no signal is left out."""
        count = len(self.signals)
        text = f"{'0':184}{256 * (count + 1):<52}{-1:<8}{1:<8}{count:<4}"
        for field, width in _WIDTHS.items():
            needed = field in (*_RANGES, "samples")
            text += "".join((one[field] if needed else "").ljust(width) for one in self.signals)
        return text.encode("ascii", "replace")


def _text(field: bytes) -> str:
    return decode(field.partition(b"\0")[0]).strip()


def _number(text: str) -> float:
    """NaN for what is not a finite number."""
    try:
        value = float(text.replace(",", ".")) if text.isascii() else math.nan
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _whole(text: str, what: str) -> int:
    if not (_number(text).is_integer() and 0 <= _number(text) < 1e8):
        raise FetalbeatError(f"not a valid EDF or BDF header: {what} is {text!r}")
    return int(_number(text))


def _mend_ranges(signal: Signal) -> None:
    """Spell the calibration as edfio needs it, or mark the channel as having none."""
    low, high, digital_low, digital_high = values = [_number(signal[field]) for field in _RANGES]
    if all(abs(value) < 1e7 for value in values[2:]) and 1e-30 < abs(high - low) < 1e30:
        texts = [signal[field].replace(",", ".") for field in _RANGES[:2]]
        texts += [str(round(digital_low)), str(round(digital_high))]
        if texts[2] != texts[3]:
            signal.update(zip(_RANGES, texts, strict=True))
            return
    signal.update(zip(_RANGES, "0101", strict=True), unit="uncalibrated counts")


def _by_letters(raw: bytes) -> tuple[bytes, int] | None:
    """A header that was padded first and saved as UTF-8 after, with one byte for each letter again.

    Also its size in the file, which is more than it states.
    """
    text = raw.decode("utf-8", "surrogateescape")
    count = _number(text[252:256])
    header = text[: 256 * (int(count) + 1)] if 0 < count < 1e4 else ""
    if header.isascii() or not header.endswith(" " * 32) or not header[1:].isprintable():
        return None
    plain = header.replace("\N{GREEK SMALL LETTER MU}", "µ")
    return plain.encode("latin-1", "replace"), len(header.encode("utf-8", "surrogateescape"))


def _read_header(file: BinaryIO, size: int) -> _Header:
    raw = file.read(_MAX_HEADER_BYTES)
    is_bdf = raw.startswith(b"\xff")
    if not is_bdf and _text(raw[:8]) != "0":
        raise FetalbeatError("not an EDF or BDF file: it does not start as one")
    check_complete("the file", size, 256)
    raw, header_size = _by_letters(raw) or (raw, 0)
    count = _whole(_text(raw[252:256]), "the number of signals")
    check_channels(count)
    check_complete("the file", size, 256 * (count + 1))
    fields = io.BytesIO(raw[256:])
    signals: list[Signal] = [{} for _ in range(count)]
    for field, width in _WIDTHS.items():
        for signal in signals:
            signal[field] = _text(fields.read(width))
    for signal in signals:
        signal["samples"] = str(_whole(signal["samples"], "a count of samples"))
        _mend_ranges(signal)
    record_s = _number(_text(raw[244:252]))
    if not record_s >= 1e-6:
        raise FetalbeatError(f"its data records last {_text(raw[244:252])!r} s: it has no signals")
    return _Header(
        is_bdf,
        raw[192:197].upper() in (b"EDF+D", b"BDF+D"),
        _number(_text(raw[236:244])),
        record_s,
        signals,
        header_size or 256 * (count + 1),
        edf_start(decode(raw[168:184])),
    )


def _count_records(path: Path, header: _Header, size: int) -> int:
    record_bytes = header.offset()
    check_size(record_bytes, MAX_RECORD_BYTES, "a data record")
    present = (size - header.size) // record_bytes if record_bytes else 0
    if not header.stated_records >= 1:  # -1 or 0: the recorder never went back to fill it in
        return present
    stated = int(header.stated_records)
    check_duration(stated * header.record_s)
    if present == stated - 1 > 0:
        warn(path, "the last data record is cut short and was left out")
        return present
    check_complete("the file", size, header.size + stated * record_bytes)
    if present > stated:
        warn(path, f"reading the {stated} data records that the header states, of {present}")
    return stated


def _is_annotations(signal: Signal) -> bool:
    return signal["label"].lower() in ("edf annotations", "bdf annotations")


def _onsets(file: BinaryIO, header: _Header, records: int) -> NDArray[np.float64]:
    """When each data record of an EDF+D file starts, in seconds from the first."""
    index = next((i for i, one in enumerate(header.signals) if _is_annotations(one)), None)
    if index is None:
        raise FetalbeatError("it is marked as having gaps, but has no annotations to place them")
    first, stride = header.size + header.offset(index), header.offset()

    def onset(record: int) -> float:
        file.seek(first + record * stride)
        if not (match := _ONSET.match(file.read(40))):
            raise FetalbeatError(f"data record {record + 1} does not say when it starts")
        return float(match[0])

    onsets = np.fromiter(map(onset, range(records)), np.float64, records)
    return onsets - float(onsets[0])


def _gaps(path: Path, onsets: NDArray[np.float64], samples: int, record_s: float) -> Gaps:
    """An onset that is out of order with those on both sides is damaged, and shows nothing."""
    fs = samples / record_s
    late = np.rint(onsets * fs).clip(-1e15, 1e15) - np.arange(len(onsets)) * samples
    late[1:-1] = np.median([late[:-2], late[1:-1], late[2:]], axis=0)
    steps = np.diff(late)
    if len(early := np.flatnonzero(steps < -samples / 2)):
        warn(path, f"the clock jumps back at data record {early[0] + 2}; taking them as they come")
        late[1:] -= np.cumsum(np.where(steps < -samples / 2, steps, 0))
    counts = np.diff(np.maximum.accumulate(late))
    lost = {int(at + 1) * samples: int(counts[at]) for at in np.flatnonzero(counts)}
    return timeline.as_gaps(path, lost, len(onsets) * samples, fs)


def open_source(path: Path) -> Source:
    size = path.stat().st_size
    with path.open("rb") as file:
        header = _read_header(file, size)
        records = _count_records(path, header, size)
        check_duration(records * header.record_s)
        onsets = _onsets(file, header, records) if header.has_gaps and records else np.zeros(1)
    counts = [int(signal["samples"]) for signal in header.signals]
    kept = [i for i, one in enumerate(header.signals) if counts[i] and not _is_annotations(one)]
    gaps = {count: _gaps(path, onsets, count, header.record_s) for count in set(counts) - {0}}

    def stored(chosen: Sequence[int]) -> Iterator[Block]:
        decode_records = edfio.read_bdf if header.is_bdf else edfio.read_edf
        mended, step = header.mended(), max(1, BLOCK_VALUES // sum(counts))
        with path.open("rb") as file:
            file.seek(header.size)
            for first in range(0, records, step):
                wanted = min(step, records - first) * header.offset()
                if len(data := file.read(wanted)) < wanted:
                    raise FetalbeatError("the file was cut short while it was being read")
                with library_errors("EDF or BDF file"):
                    signals = decode_records(mended + data).signals
                    block = np.column_stack([signals[kept[index]].data for index in chosen])
                yield block

    channels = [
        Channel(
            header.signals[index]["label"],
            header.signals[index]["unit"],
            round(counts[index] / header.record_s, 9),
            counts[index] * records + sum(lost for _, lost in gaps[counts[index]]),
        )
        for index in kept
    ]
    return Source(
        channels,
        lambda chosen: with_gaps(stored(chosen), gaps[counts[kept[chosen[0]]]]),
        header.start,
    )
