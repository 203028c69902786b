"""Fetal heartbeats from abdominal ECG, as a stream. For research; not a medical device."""

from array import array
from typing import Callable, Final, Literal, TypeAlias, final  # noqa: UP035

_Method: TypeAlias = Literal["adaptive", "classic"]

MISSING: Final[int]
"""The sample of a lead that is off, railed or lost."""

FETAL_BEAT: Final[int]
MATERNAL_BEAT: Final[int]
FETAL_RATE: Final[int]
"""The value is in 0.1 bpm, or 0 for no rate, and holds until the next such event."""
MATERNAL_RATE: Final[int]
SIGNAL: Final[int]
"""The value is TRACKING, NO_FETUS or NO_INPUT, and holds until the next such event."""

TRACKING: Final[int]
NO_FETUS: Final[int]
NO_INPUT: Final[int]

@final
class Detector:
    """One record of 1 to 8 leads at 250, 500 or 1000 Hz. All its memory is taken at the start.

    `on_event(kind, time_ms, value, quality)` is called inside `push` and `flush`. Time counts from
    the first sample and wraps at 2**30; a beat's quality is 0 to 100. Ignore unknown kinds. If
    `on_event` raises, the exception passes through and the detector cannot be used again.
    """

    def __init__(
        self,
        fs: int,
        leads: int,
        on_event: Callable[[int, int, int, int], object],
        method: _Method = "adaptive",
    ) -> None: ...
    def push(self, samples_nv: array[int] | memoryview, /) -> None:
        """Take an array("i") of nanovolts, lead by lead within each instant. Allocates nothing."""

    def flush(self) -> None:
        """End the record and report what was still undecided."""

def self_test(method: _Method, leads: int, /) -> str | None:
    """Check this build on this chip: None, or the first stage that differs from the model."""
