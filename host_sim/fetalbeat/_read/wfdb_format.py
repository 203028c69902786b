"""WFDB records: checked here, and decoded by the wfdb package a block at a time."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from .._errors import FetalbeatError
from .clock import wfdb_start
from .folders import header_lines
from .source import (
    BLOCK_VALUES,
    Block,
    Channel,
    Source,
    check_channels,
    check_complete,
    check_duration,
    check_size,
    library_errors,
    missing,
)
from .units import microvolts_per

MAX_SEGMENTS = 1000
MAX_WHOLE_BYTES = 2**26

_SAMPLE_BYTES = {
    **dict.fromkeys(["8", "80"], Fraction(1)),
    **dict.fromkeys(["16", "61", "160"], Fraction(2)),
    **dict.fromkeys(["310", "311"], Fraction(4, 3)),
    **dict.fromkeys(["508", "516", "524"], Fraction(0)),  # FLAC: the size says nothing
    "0": Fraction(0),  # in the layout of a segmented record
    "212": Fraction(3, 2),
    "24": Fraction(3),
    "32": Fraction(4),
}
_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,3}))?(?::(\d{1,5}))?(?:\+(\d{1,12}))?", re.ASCII)


@dataclass(frozen=True)
class _Header:
    """What the checks need. They come before the package, which takes most of a second to load."""

    path: Path
    is_segmented: bool
    fs: float
    length: int | None
    lines: list[list[str]]
    """The words of each line after the first."""


@dataclass(frozen=True)
class _Signal:
    file: str
    fmt: str
    per_frame: int
    offset: int
    gain: float
    unit: str
    name: str

    def channel(self, fs: float, frames: int) -> Channel:
        return Channel(self.name, self.unit, fs * self.per_frame, frames * self.per_frame)


def open_source(path: Path) -> Source:
    header = _read_header(path)
    source = _segmented(header) if header.is_segmented else _single(header)
    return replace(source, start=wfdb_start(header_lines(path)[0].split()[4:]))


def _read_header(path: Path) -> _Header:
    first, *lines = [line.split(maxsplit=8) for line in header_lines(path)] or [[]]
    try:
        segments, signals = int(first[0].partition("/")[2] or 0), int(first[1])
        fs = float(first[2].partition("/")[0]) if len(first) > 2 else 250.0
        length = int(first[3]) if len(first) > 3 else None
        if not 0 < fs < 1e9 or not 0 <= (length or 0) < 2**63:
            raise ValueError
    except (IndexError, ValueError):
        raise FetalbeatError("not a WFDB header: it must open 'name signals rate length'") from None
    check_channels(signals)
    check_duration((length or 0) / fs)
    if segments > MAX_SEGMENTS:
        raise FetalbeatError(f"it has {segments} segments; the limit is {MAX_SEGMENTS}")
    if len(lines) != (segments or signals):
        raise FetalbeatError(
            f"the header promises {segments or signals} lines after its first, but has {len(lines)}"
        )
    return _Header(path, segments > 0, fs, length, lines)


def _signal(words: list[str]) -> _Signal:
    """The unit is taken from here, since the package drops the µ of "µV"."""
    file, form, scale, *_, name = [*words, *[""] * (9 - len(words))]
    match = _FORMAT.fullmatch(form)
    if not match or match[1] not in _SAMPLE_BYTES or int(match[2] or 1) < 1:
        raise FetalbeatError(f"unknown WFDB signal format {form[:40]!r}")
    gain_text, _, unit = scale.partition("/")
    try:
        gain = float(gain_text.partition("(")[0] or 0)
    except ValueError:
        raise FetalbeatError(f"the header's gain {gain_text[:40]!r} is not a number") from None
    unit = unit or ("mV" if gain else "")  # a gain of 0 means uncalibrated
    return _Signal(file, match[1], int(match[2] or 1), int(match[4] or 0), gain, unit, name)


def _checked_length(header: _Header, signals: list[_Signal], whole: bool) -> int:
    """The frames of a record whose signal files all hold that many."""
    length = header.length
    for name in dict.fromkeys(signal.file for signal in signals):
        own = [signal for signal in signals if signal.file == name]
        if not (header.path.parent / name).is_file():
            raise FetalbeatError(f"its signal file {name} is absent")
        size = (header.path.parent / name).stat().st_size
        frame = _SAMPLE_BYTES[own[0].fmt] * sum(signal.per_frame for signal in own)
        if length is None:
            length = max(size - own[0].offset, 0) // frame if frame else 0
        check_complete(name, size, own[0].offset + math.ceil(frame * length))
        if whole:
            check_size(size, MAX_WHOLE_BYTES, "a signal file in format 8 or of no stated length")
    return length or 0


def _single(header: _Header) -> Source:
    signals = [_signal(words) for words in header.lines]
    # The package cannot start in the middle of differences, or of a record of unknown length.
    whole = header.length is None or any(signal.fmt == "8" for signal in signals)
    length = _checked_length(header, signals, whole)
    base = str(header.path.absolute().with_suffix(""))

    def blocks(chosen: Sequence[int]) -> Iterator[Block]:
        # Each call parses the header again, so the blocks are long.
        step = length if whole else 2 * BLOCK_VALUES // sum(one.per_frame for one in signals)
        for start in range(0, length, max(step, 1)):
            end = None if whole else min(start + step, length)
            with library_errors("WFDB record"):
                import wfdb

                part = wfdb.rdrecord(base, start, end, list(chosen), smooth_frames=False)
                block = np.column_stack(part.e_p_signal)
            # The package skips what it cannot match, and so reads a gain of "1E3" as 1.
            if part.adc_gain != [signals[index].gain or 200 for index in chosen]:
                raise FetalbeatError("the header's gains must be plain decimal numbers")
            if len(block) != ((end or length) - start) * signals[chosen[0]].per_frame:
                raise FetalbeatError("its signal file does not hold what the header promises")
            yield block

    return Source([signal.channel(header.fs, length) for signal in signals], blocks)


def _segmented(header: _Header) -> Source:
    """Segments end to end. A signal that a segment lacks is missing there."""
    if not all(len(line) > 1 and re.fullmatch("[0-9]{1,15}", line[1]) for line in header.lines):
        raise FetalbeatError("each segment needs a name and a length")
    total = sum(int(words[1]) for words in header.lines)
    layout: list[Channel] = []
    segments: list[tuple[int, Source | None]] = []
    for name, length in ((words[0], int(words[1])) for words in header.lines):
        source = None
        if name != "~":
            part = _read_header(header.path.parent / f"{name}.hea")
            if part.is_segmented or (part.length or 0, part.fs) != (length, header.fs):
                raise FetalbeatError(f"segment {name} disagrees with the record's header")
            layout = layout or [_signal(words).channel(header.fs, total) for words in part.lines]
            source = _single(part) if length else None
        segments.append((length, source))

    def blocks(chosen: Sequence[int]) -> Iterator[Block]:
        per_frame = layout[chosen[0]].length // total
        for length, source in segments:
            found = _places(layout, chosen, source.channels) if source else {}
            if source is None or not found:
                yield from missing(length * per_frame, len(chosen))
                continue
            for block in source.blocks([index for index, _ in found.values()]):
                whole = np.full((len(block), len(chosen)), np.nan)
                whole[:, list(found)] = block * [scale for _, scale in found.values()]
                yield whole

    return Source(layout, blocks)


def _places(
    layout: list[Channel], chosen: Sequence[int], channels: list[Channel]
) -> dict[int, tuple[int, float]]:
    """For each chosen signal that a segment has: its index there, and the ratio of the units."""
    keys = [replace(channel, unit="", length=0) for channel in channels]
    found = {}
    for column, index in enumerate(chosen):
        key = replace(layout[index], unit="", length=0)
        if key in keys:
            at = index if keys[index : index + 1] == [key] else keys.index(key)
            there, here = microvolts_per(channels[at].unit), microvolts_per(layout[index].unit)
            found[column] = (at, there / here if there and here else 1.0)
    return found
