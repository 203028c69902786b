"""Units of voltage."""

import re
import unicodedata

import numpy as np

from .source import Block

_PREFIXES = {"n": 1e-3, "nano": 1e-3, "u": 1.0, "micro": 1.0, "m": 1e3, "milli": 1e3, "": 1e6}
# The micro sign as Unicode has it, and as Shift JIS, DOS and mangled UTF-8 look in Latin-1.
_MICRO = re.compile("^(?:â?\N{GREEK SMALL LETTER MU}|\x83?ê|æ|î1\N{FRACTION SLASH}4|\\?)")

# A maternal QRS on the abdomen spans tens to hundreds of µV, so it is over this in µV, and under
# it in mV even if the lead is on the chest.
_LEAST_SPAN = 5.0


def microvolts_per(unit: str) -> float | None:
    """1000 for "mV"; None for what is not a voltage."""
    text = _MICRO.sub("u", unicodedata.normalize("NFKC", unit).strip(" ()[]").lower())
    match = re.fullmatch(r"([a-z]*?)[ -]?v(?:olts?)?", text)
    return _PREFIXES.get(match[1]) if match else None


def likely_unit(sample: Block, fs: float) -> str:
    """The unit in which these leads have the size of an ECG."""
    seconds = np.array_split(sample, max(1, int(len(sample) / fs)))
    spans = np.array([np.fmax.reduce(part) - np.fmin.reduce(part) for part in seconds])
    spans = spans[spans > 0]
    span = np.median(spans) if spans.size else np.inf
    return "µV" if span >= _LEAST_SPAN else "mV" if span * 1000 >= _LEAST_SPAN else "V"
