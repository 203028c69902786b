"""Fetal heartbeats from abdominal ECG. For research; not a medical device.

The names in `__all__` are the public API. Every module with a leading underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import FetalbeatError, FetalbeatWarning
from ._version import VERSION

if TYPE_CHECKING:
    from ._detect.result import Result
    from ._detect.stream import Stream
    from ._detect.whole import detect
    from ._read import read
    from ._read.record import Record

__all__ = ["FetalbeatError", "FetalbeatWarning", "Record", "Result", "Stream", "detect", "read"]
__version__ = VERSION

# Imported on first use, so that `fetalbeat --help` does not wait for NumPy.
_HOMES = {
    "Record": "._read.record",
    "Result": "._detect.result",
    "Stream": "._detect.stream",
    "detect": "._detect.whole",
    "read": "._read",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
