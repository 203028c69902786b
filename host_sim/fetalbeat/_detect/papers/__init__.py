"""The published methods, in floating point. They see the whole record and run only on the host."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ..result import Result

METHODS = ("liu", "plesinger", "zaunseder-eks", "zaunseder-esc", "bouabida")


class NothingFound(Exception):
    """A method cannot go on with this record. The message is the result's reason."""


def detect(name: str, signal: "ArrayLike", fs: float) -> "Result":
    """Run one of METHODS on (samples, leads) in µV, NaN where missing.

    A record that is too short or has no live lead gives no beats and a reason. One past the
    limits of `recording.check_size` is refused.
    """
    from .run import run  # here, so that listing METHODS imports neither NumPy nor SciPy

    return run(name, signal, fs)
