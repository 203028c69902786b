"""What every format's reader gives, and the limits that they share."""

import codecs
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._errors import FetalbeatError, FetalbeatWarning
from .._printable import printable

MAX_CHANNELS = 512
MAX_DAYS = 7
MAX_LINE = 2**16
BLOCK_VALUES = 2**19
"""About how many samples, over all of a file's channels, a reader holds at a time."""

NO_NUMBERS = "it has no rows of numbers"
ONE_SAMPLE_A_ROW = "A table needs one row for each sample, and one column for each channel"
NO_RATE = "found no sampling rate and no time column: give the rate with --fs"

Block = NDArray[np.float64]
Gaps = Sequence[tuple[int, int]]
"""(row, count) in order: that many samples were lost just ahead of that stored row."""


@dataclass(frozen=True)
class Column:
    name: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str
    """As the file spells it; empty if it does not say."""
    fs: float | None
    length: int
    is_empty: bool = False
    """True for a column that has a title and nothing else."""
    fault: str = ""
    """What is wrong among its samples: an error only if it is chosen."""


@dataclass(frozen=True)
class Source:
    """An open file, before any choice of leads."""

    channels: list[Channel]
    blocks: Callable[[Sequence[int]], Iterator[Block]]
    """New (samples, channels) arrays of channels that share a rate, each in its own unit."""
    start: datetime | time | None = None
    """The clock at the first sample, if the file has it."""


def listing(channels: Sequence[Channel], most: int = 12) -> str:
    more = f" and {len(channels) - most} more" if len(channels) > most else ""
    return ", ".join(channel.name for channel in channels[:most]) + more


def missing(count: int, width: int) -> Iterator[Block]:
    step = BLOCK_VALUES // width
    for start in range(0, count, step):
        yield np.full((min(step, count - start), width), np.nan)


def with_gaps(blocks: Iterable[Block], gaps: Gaps) -> Iterator[Block]:
    """The stored rows, with missing samples where some were lost."""
    first = passed = 0
    for block in blocks:
        start = 0
        while passed < len(gaps) and gaps[passed][0] < first + len(block):
            row, count = gaps[passed]
            if row - first > start:
                yield block[start : row - first]
            yield from missing(count, block.shape[1])
            start, passed = row - first, passed + 1
        yield block[start:]
        first += len(block)


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise FetalbeatError(f"{what} takes {size / 2**20:,.1f} MiB; the limit is {limit >> 20:,}")


def check_complete(name: str, size: int, promised: int) -> None:
    if size < promised:
        raise FetalbeatError(
            f"{name} is cut short: it has {size:,} bytes, and the header promises {promised:,}"
        )


def check_channels(count: int) -> None:
    if count < 1:
        raise FetalbeatError("it has no signals")
    if count > MAX_CHANNELS:
        raise FetalbeatError(f"it has {count} channels; the limit is {MAX_CHANNELS}")


def check_duration(seconds: float) -> None:
    if not seconds <= MAX_DAYS * 86400:
        raise FetalbeatError(f"it lasts {seconds / 86400:.3g} days; the limit is {MAX_DAYS}")


def decode(raw: bytes) -> str:
    """A header's text, which should be ASCII and is often UTF-8, UTF-16 or Latin-1."""
    try:
        return raw.decode("utf-16" if raw.startswith(codecs.BOM_UTF16_LE) else "utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def warn(path: Path, message: str) -> None:
    warnings.warn(printable(f"{path}: {message}"), FetalbeatWarning, stacklevel=1)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name ahead of any complaint about it."""
    try:
        yield
    except FetalbeatError as error:
        raise FetalbeatError(printable(f"{path}: {error}")) from None
    except OSError as error:
        other = f" ({error.filename})" if error.filename not in (None, str(path)) else ""
        raise FetalbeatError(printable(f"{path}: {error.strerror or error}{other}")) from None


@contextmanager
def library_errors(what: str) -> Iterator[None]:
    """Other packages' parsers fail on a damaged file with any exception at all."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except FetalbeatError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise FetalbeatError(f"not a valid {what} ({str(error)[:120]})") from error
