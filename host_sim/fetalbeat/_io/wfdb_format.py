"""WFDB records: checked here, and decoded by the wfdb package a block at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import FetalbeatError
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
    "212": Fraction(3, 2),
    "24": Fraction(3),
    "32": Fraction(4),
}


def open_source(path: Path) -> Source:
    header, lines = _read_header(path)
    return _segmented(path, header) if hasattr(header, "seg_name") else _single(path, header, lines)


def _read_header(path: Path) -> tuple[Any, list[list[str]]]:
    """The wfdb package's view of a header, and the words of each line after the first."""
    lines = [line.split(maxsplit=8) for line in header_lines(path)]
    try:
        segments = int(lines[0][0].partition("/")[2] or 0)
        signals = int(lines[0][1])
        fs = float(lines[0][2].partition("/")[0]) if len(lines[0]) > 2 else 250.0
        length = int(lines[0][3]) if len(lines[0]) > 3 else 0
        if not fs > 0 or not 0 <= length < 2**63:
            raise ValueError
    except (IndexError, ValueError):
        raise FetalbeatError("not a WFDB header: it must open 'name signals rate length'") from None
    check_channels(signals)
    check_duration(length / fs)
    if segments > MAX_SEGMENTS:
        raise FetalbeatError(f"it has {segments} segments; the limit is {MAX_SEGMENTS}")
    if len(lines) - 1 != (segments or signals):
        raise FetalbeatError(
            f"the header promises {segments or signals} lines after its first, not {len(lines) - 1}"
        )
    import wfdb  # after the quick refusals, as it takes most of a second

    with library_errors("WFDB header"):
        header = wfdb.rdheader(str(path.absolute().with_suffix("")))
    # The package skips what it cannot match, and reads "1e3" as 1 Hz.
    if not math.isclose(header.fs, fs) or (header.sig_len or 0) != length:
        raise FetalbeatError("the header's rate and length must be plain decimal numbers")
    return header, lines[1:]


def _checked_length(path: Path, header: Any) -> int:
    """The frames of a record whose signal files all hold that many."""
    length: int | None = header.sig_len
    for name in dict.fromkeys(header.file_name):
        signals = [index for index, other in enumerate(header.file_name) if other == name]
        fmt, offset = header.fmt[signals[0]], header.byte_offset[signals[0]] or 0
        if fmt not in _SAMPLE_BYTES:
            raise FetalbeatError(f"unknown WFDB signal format {fmt}")
        if not (path.parent / name).is_file():
            raise FetalbeatError(f"its signal file {name} is absent")
        size = (path.parent / name).stat().st_size
        frame = _SAMPLE_BYTES[fmt] * sum(header.samps_per_frame[index] for index in signals)
        if length is None:
            length = max(size - offset, 0) // frame if frame else 0
        check_complete(name, size, offset + math.ceil(frame * length))
        if _must_read_whole(header):
            check_size(size, MAX_WHOLE_BYTES, "a signal file in format 8 or of no stated length")
    return length or 0


def _must_read_whole(header: Any) -> bool:
    """The package cannot start in the middle of differences, or of a record of unknown length."""
    return header.sig_len is None or "8" in header.fmt


def _channels(header: Any, lines: list[list[str]], length: int) -> list[Channel]:
    """Names and units come from the text, since the package drops the µ of "µV"."""
    channels = []
    for words, name, per_frame in zip(lines, header.sig_name, header.samps_per_frame, strict=True):
        gain, _, unit = (words[2] if len(words) > 2 else "0").partition("/")
        try:
            calibrated = float(gain.partition("(")[0]) != 0
        except ValueError:
            raise FetalbeatError(f"the header's gain {gain!r} is not a number") from None
        unit = unit or ("mV" if calibrated else "")
        name = words[8] if len(words) > 8 else name or ""
        channels.append(Channel(name, unit, header.fs * per_frame, length * per_frame))
    return channels


def _single(path: Path, header: Any, lines: list[list[str]]) -> Source:
    import wfdb

    if not all(1 <= count <= 1024 for count in header.samps_per_frame):
        raise FetalbeatError("a signal must have 1 to 1024 samples in a frame")
    if any((skew or 0) > BLOCK_VALUES for skew in header.skew):
        raise FetalbeatError(f"a signal's skew is over the limit of {BLOCK_VALUES} frames")
    length = _checked_length(path, header)
    base = str(path.absolute().with_suffix(""))

    def blocks(chosen: Sequence[int]) -> Iterator[Block]:
        whole = _must_read_whole(header)
        # Each call parses the header again, so the blocks are long.
        step = max(length, 1) if whole else 4 * BLOCK_VALUES // sum(header.samps_per_frame)
        for start in range(0, length, step):
            end = None if whole else min(start + step, length)
            with library_errors("WFDB record"):
                part = wfdb.rdrecord(base, start, end, list(chosen), smooth_frames=False)
            yield np.column_stack(part.e_p_signal)

    return Source(_channels(header, lines, length), blocks)


def _segmented(path: Path, header: Any) -> Source:
    """Segments end to end. A signal that a segment lacks is missing there."""
    check_duration(sum(header.seg_len) / header.fs)
    layout: list[Channel] = []
    segments: list[tuple[int, Source | None]] = []
    for name, length in zip(header.seg_name, header.seg_len, strict=True):
        source = None
        if name != "~":
            part, lines = _read_header(path.parent / f"{name}.hea")
            if hasattr(part, "seg_name") or (part.sig_len or 0, part.fs) != (length, header.fs):
                raise FetalbeatError(f"segment {name} disagrees with the record's header")
            layout = layout or _channels(part, lines, sum(header.seg_len))
            source = _single(path.parent / f"{name}.hea", part, lines) if length else None
        segments.append((length, source))

    def blocks(chosen: Sequence[int]) -> Iterator[Block]:
        per_frame = layout[chosen[0]].length // sum(header.seg_len)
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
