"""What every format's reader gives, and the limits that they share."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._errors import FetalbeatError, FetalbeatWarning

MAX_CHANNELS = 512
MAX_DAYS = 7
MAX_LINE = 2**16
BLOCK_VALUES = 2**19
"""About how many samples, over all of a file's channels, a reader holds at a time."""

Block = NDArray[np.float64]


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str
    """As the file spells it; empty if it does not say."""
    fs: float | None
    length: int


@dataclass(frozen=True)
class Source:
    """An open file, before any choice of leads."""

    channels: list[Channel]
    blocks: Callable[[Sequence[int]], Iterator[Block]]
    """New (samples, channels) arrays of channels that share a rate, each in its own unit."""


def check_channels(count: int) -> None:
    if count < 1:
        raise FetalbeatError("it has no signals")
    if count > MAX_CHANNELS:
        raise FetalbeatError(f"it has {count} channels; the limit is {MAX_CHANNELS}")


def check_duration(seconds: float) -> None:
    if not seconds <= MAX_DAYS * 86400:
        raise FetalbeatError(f"it lasts {seconds / 86400:.3g} days; the limit is {MAX_DAYS}")


def printable(text: str) -> str:
    """Text from a file, on one line and without a terminal's control codes."""
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def decode(raw: bytes) -> str:
    """A header's text, which should be ASCII and is often UTF-8 or Latin-1."""
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def warn(path: Path, message: str) -> None:
    warnings.warn(f"{path}: {message}", FetalbeatWarning, stacklevel=2)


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
