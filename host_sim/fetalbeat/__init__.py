"""Fetal heartbeats from abdominal ECG. For research; not a medical device.

The names in `__all__` are the public API. Every module with a leading underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import FetalbeatError, FetalbeatWarning
from ._version import VERSION

if TYPE_CHECKING:
    from ._analyse.comparison import Score, score
    from ._detect.result import Result
    from ._detect.stream import Stream
    from ._detect.whole import detect
    from ._pipeline.analysis import Analysis
    from ._pipeline.analyze import analyze
    from ._read import read, read_labels
    from ._read.record import Record
    from ._synth import synthesize

__all__ = [
    "Analysis",
    "FetalbeatError",
    "FetalbeatWarning",
    "Record",
    "Result",
    "Score",
    "Stream",
    "analyze",
    "detect",
    "read",
    "read_labels",
    "score",
    "synthesize",
]

__version__ = VERSION

# Imported on first use, so that `fetalbeat --help` does not wait for NumPy.
_HOMES = {
    "Analysis": "._pipeline.analysis",
    "Record": "._read.record",
    "Result": "._detect.result",
    "Score": "._analyse.comparison",
    "Stream": "._detect.stream",
    "analyze": "._pipeline.analyze",
    "detect": "._detect.whole",
    "read": "._read",
    "read_labels": "._read",
    "score": "._analyse.comparison",
    "synthesize": "._synth",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
