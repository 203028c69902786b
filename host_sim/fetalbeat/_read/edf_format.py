"""EDF, EDF+ and BDF.

edfio decodes the samples. It holds a whole file and trusts its header, so the header is checked and
mended here, and edfio gets it with a few data records at a time.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import edfio
import numpy as np
from numpy.typing import NDArray

from .._errors import FetalbeatError
from .clock import edf_start
from .source import (
    BLOCK_VALUES,
    Block,
    Channel,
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

    @property
    def size(self) -> int:
        return 256 * (len(self.signals) + 1)

    def offset(self, index: int | None = None) -> int:
        """Where a signal starts in a data record; by default, where the record ends."""
        samples = sum(int(signal["samples"]) for signal in self.signals[:index])
        return samples * (3 if self.is_bdf else 2)

    def mended(self) -> bytes:
        """A header with only what decoding needs. Without its label, no signal is left out."""
        count = len(self.signals)
        text = f"{'0':184}{self.size:<52}{-1:<8}{1:<8}{count:<4}"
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


def _read_header(file: BinaryIO, size: int) -> _Header:
    start = file.read(256)
    is_bdf = start.startswith(b"\xff")
    if not is_bdf and _text(start[:8]) != "0":
        raise FetalbeatError("not an EDF or BDF file: it does not start as one")
    check_complete("the file", size, 256)
    count = _whole(_text(start[252:]), "the number of signals")
    check_channels(count)
    check_complete("the file", size, 256 * (count + 1))
    signals: list[Signal] = [{} for _ in range(count)]
    for field, width in _WIDTHS.items():
        for signal in signals:
            signal[field] = _text(file.read(width))
    for signal in signals:
        signal["samples"] = str(_whole(signal["samples"], "a count of samples"))
        _mend_ranges(signal)
    record_s = _number(_text(start[244:252]))
    if not record_s >= 1e-6:
        raise FetalbeatError(
            f"its data records last {_text(start[244:252])!r} s: it has no signals"
        )
    has_gaps = start[192:197] in (b"EDF+D", b"BDF+D")
    return _Header(is_bdf, has_gaps, _number(_text(start[236:244])), record_s, signals)


def _count_records(path: Path, header: _Header, size: int) -> int:
    record_bytes = header.offset()
    check_size(record_bytes, MAX_RECORD_BYTES, "a data record")
    present = (size - header.size) // record_bytes if record_bytes else 0
    if not header.stated_records >= 1:  # -1 or 0: the recorder never went back to fill it in
        return present
    stated = int(header.stated_records)
    check_duration(stated * header.record_s)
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

    check_duration(onset(records - 1) - onset(0))
    onsets = np.fromiter(map(onset, range(records)), np.float64, records)
    if len(early := np.flatnonzero(np.diff(onsets) < header.record_s / 2)):
        raise FetalbeatError(f"data record {early[0] + 2} starts before the previous one ends")
    return onsets - float(onsets[0])


def _gaps(onsets: NDArray[np.float64], samples: int, fs: float) -> list[tuple[int, int]]:
    late = np.rint(onsets * fs) - np.arange(len(onsets)) * samples
    lost = np.diff(np.maximum.accumulate(late))
    return [(int(at + 1) * samples, int(lost[at])) for at in np.flatnonzero(lost)]


def open_source(path: Path) -> Source:
    size = path.stat().st_size
    with path.open("rb") as file:
        header = _read_header(file, size)
        file.seek(168)
        start = edf_start(decode(file.read(16)))
        records = _count_records(path, header, size)
        check_duration(records * header.record_s)
        onsets = _onsets(file, header, records) if header.has_gaps and records else np.zeros(1)
    counts = [int(signal["samples"]) for signal in header.signals]
    kept = [i for i, one in enumerate(header.signals) if counts[i] and not _is_annotations(one)]
    gaps = {count: _gaps(onsets, count, count / header.record_s) for count in set(counts)}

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
        channels, lambda chosen: with_gaps(stored(chosen), gaps[counts[kept[chosen[0]]]]), start
    )
