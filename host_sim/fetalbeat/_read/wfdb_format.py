"""WFDB records.

The wfdb package decodes the samples, a block at a time. It is strict about names and dates, and
misreads some numbers, so the header is checked here and the package gets a plain copy.
"""

import math
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time
from fractions import Fraction
from pathlib import Path

import numpy as np

from .._errors import FetalbeatError
from .clock import wfdb_start
from .folders import file_named, header_lines, header_words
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
    warn,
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
    """None if it is unstated, as by a 0."""
    start: datetime | time | None
    lines: list[list[str]]
    """The words of each line after the first."""


@dataclass(frozen=True)
class _Signal:
    file: str
    fmt: str
    per_frame: int
    offset: int
    unit: str
    name: str
    plain: str
    """What decoding needs of its line, after the file's name."""

    def channel(self, fs: float, frames: int) -> Channel:
        return Channel(self.name, self.unit, fs * self.per_frame, frames * self.per_frame)


def open_source(path: Path) -> Source:
    header = _read_header(path)
    source = _segmented(header) if header.is_segmented else _single(header)
    return replace(source, start=header.start)


def _is_note(words: list[str]) -> bool:
    """A comment without its #: it names neither a file nor a format."""
    form = _FORMAT.fullmatch(words[1]) if len(words) > 1 else None
    return "." not in words[0] and not (form and form[1] in _SAMPLE_BYTES)


def _read_header(path: Path) -> _Header:
    first, *lines = [header_words(line) for line in header_lines(path)] or [[]]
    while lines and "/" not in first[0] and _is_note(lines[-1]):
        lines.pop()
    if first[1:3] != [str(len(lines))] * 2 and first[2:3] == [str(len(lines))]:
        del first[1]  # the end of a name such as "visit 2"
    try:
        segments, signals = int(first[0].partition("/")[2] or 0), int(first[1])
        rate, frames = [*first[2:4], *["250", "0"][len(first[2:4]) :]]
        fs = float(rate.partition("/")[0].removesuffix("Hz").replace(",", "."))
        length = max(float(frames), 0)
        if not 0 < fs < 1e9 or not length < 2**63 or length % 1:
            raise ValueError
    except (IndexError, ValueError):
        raise FetalbeatError("not a WFDB header: it must open 'name signals rate length'") from None
    check_channels(signals)
    check_duration(length / fs)
    if segments > MAX_SEGMENTS:
        raise FetalbeatError(f"it has {segments} segments; the limit is {MAX_SEGMENTS}")
    if len(lines) != (segments or signals):
        raise FetalbeatError(
            f"the header promises {segments or signals} lines after its first, but has {len(lines)}"
        )
    return _Header(path, segments > 0, fs, int(length) or None, wfdb_start(first[4:]), lines)


def _signal(words: list[str]) -> _Signal:
    file, form, scale, _, zero, first, *_, name = [*words, *[""] * (9 - len(words))]
    match = _FORMAT.fullmatch(form)
    if not match or match[1] not in _SAMPLE_BYTES or int(match[2] or 1) < 1:
        raise FetalbeatError(f"unknown WFDB signal format {form[:40]!r}")
    scale, _, unit = scale.partition("/")
    gain_text, _, baseline = scale.removesuffix(")").partition("(")
    try:
        texts = (gain_text, baseline or zero, first)
        gain, *levels = (float(text.replace(",", ".") or 0) for text in texts)
        offsets = " ".join(str(round(level)) for level in levels)
        if not abs(gain) < 1e30:
            raise ValueError
    except (ValueError, OverflowError):
        raise FetalbeatError(f"the gain or a level after {scale[:40]!r} is not a number") from None
    unit = unit or ("mV" if gain else "")  # a gain of 0 means uncalibrated
    plain = f"{form} {np.format_float_positional(gain, trim='0')} 0 {offsets} 0 0"
    return _Signal(file, match[1], int(match[2] or 1), int(match[4] or 0), unit, name, plain)


def _signal_files(header: _Header, signals: list[_Signal]) -> dict[str, Path]:
    """By the header's name for each. A record may have been renamed without its header's text."""
    folder, names = header.path.parent, list(dict.fromkeys(signal.file for signal in signals))
    files = {}
    for name in names:
        file = file_named(folder, name, f"{name}.dat")
        if not file and len(names) == 1:
            file = file_named(folder, header.path.stem + Path(name).suffix)
            if file:
                warn(header.path, f"its signal file {name} is absent: reading {file.name}")
        if not file:
            raise FetalbeatError(f"its signal file {name} is absent")
        files[name] = file
    return files


def _checked_length(header: _Header, signals: list[_Signal], files: dict[str, Path]) -> int:
    """The frames that all the signal files hold. Only the last may be cut."""
    lengths = []
    for name, file in files.items():
        own, size = [signal for signal in signals if signal.file == name], file.stat().st_size
        frame = _SAMPLE_BYTES[own[0].fmt] * sum(signal.per_frame for signal in own)
        present = max(size - own[0].offset, 0) // frame if frame else header.length or 0
        if header.length == present + 1:
            warn(header.path, f"the last frame of {name} is cut short and was left out")
        elif header.length:
            check_complete(name, size, own[0].offset + math.ceil(frame * header.length))
        lengths.append(min(present, header.length or present))
        if own[0].fmt == "8":
            check_size(size, MAX_WHOLE_BYTES, "a signal file in format 8")
    return min(lengths)


def _plain_copy(folder: Path, signals: list[_Signal], files: dict[str, Path], length: int) -> str:
    """A record of plain names whose signal files are links to the real ones."""
    links = {name: folder / f"s{number}.dat" for number, name in enumerate(files)}
    for name, link in links.items():
        try:
            link.symlink_to(files[name].absolute())
        except OSError:  # Windows, for most users
            shutil.copyfile(files[name], link)
    lines = [f"{links[one.file].name} {one.plain} s{at}" for at, one in enumerate(signals)]
    (folder / "r.hea").write_text("\n".join([f"r {len(signals)} 250 {length}", *lines, ""]))
    return str(folder / "r")


def _single(header: _Header) -> Source:
    signals = [_signal(words) for words in header.lines]
    files = _signal_files(header, signals)
    length = _checked_length(header, signals, files)
    step = 2 * BLOCK_VALUES // sum(one.per_frame for one in signals)  # each call parses the header
    if any(signal.fmt == "8" for signal in signals):
        step = length  # differences have no middle to start at

    def blocks(chosen: Sequence[int]) -> Iterator[Block]:
        with tempfile.TemporaryDirectory() as folder:
            record = _plain_copy(Path(folder), signals, files, length)
            for start in range(0, length, max(step, 1)):
                end = min(start + max(step, 1), length)
                with library_errors("WFDB record"):
                    import wfdb

                    part = wfdb.rdrecord(record, start, end, list(chosen), smooth_frames=False)
                    block = np.column_stack(part.e_p_signal)
                if len(block) != (end - start) * signals[chosen[0]].per_frame:
                    raise FetalbeatError("its signal file does not hold what the header promises")
                yield block

    return Source([signal.channel(header.fs, length) for signal in signals], blocks)


def _segmented(header: _Header) -> Source:
    """Segments end to end. A signal that a segment lacks is missing there."""
    if not all(len(line) > 1 and re.fullmatch("[0-9]{1,15}", line[1]) for line in header.lines):
        raise FetalbeatError("each segment needs a name and a length")
    total = sum(int(words[1]) for words in header.lines)
    folder = header.path.parent
    layout: list[Channel] = []
    segments: list[tuple[int, Source | None]] = []
    for name, length in ((words[0], int(words[1])) for words in header.lines):
        source = None
        if name != "~":
            part = _read_header(file_named(folder, f"{name}.hea") or folder / f"{name}.hea")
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
