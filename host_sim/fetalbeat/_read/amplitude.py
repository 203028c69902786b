"""Whether a signal has the size of an ECG in its unit, and in which unit it would."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from .._errors import FetalbeatError, FetalbeatWarning
from .samples import as_microvolts
from .source import Block
from .units import microvolts_per

# In the public recordings a second of a lead spans 33 to 6,300 µV. These bounds lie between that
# and the same read in a unit that is a thousand times off.
LEAST_SPAN_UV = 10.0
MOST_SPAN_UV = 20_000.0
MOST_LEVEL_UV = 2.1e6

_UNITS = {"µV": 1.0, "mV": 1e3, "V": 1e6, "nV": 1e-3}
_SECONDS_JUDGED = 60
_LEVELS_JUDGED = 1000
_SECONDS_AWAITED = 10


def checked_scale(units: object) -> float:
    """µV per unit, if `units` names a voltage."""
    scale = microvolts_per(units) if isinstance(units, str) else None
    if scale is None:
        raise FetalbeatError(f"unknown unit {units!r}: choose from nV, uV, mV, V")
    return scale


def likely_unit(signal: Block, fs: float) -> str:
    """For (samples, leads) of no stated unit: the first of µV, mV and V that is large enough."""
    span = _typical_span(_spans(signal, fs)) or math.inf
    return next((unit for unit in ("µV", "mV") if span * _UNITS[unit] >= LEAST_SPAN_UV), "V")


def size_problem(signal_uv: Block, fs: float, scale: float, option: str = "--units") -> str | None:
    """A warning's text if (samples, leads) in µV is far too small or too large for an ECG.

    `scale` is the µV per unit by which the samples were read, and `option` how to name another.
    """
    levels = signal_uv[:: 1 + len(signal_uv) // _LEVELS_JUDGED]
    levels = np.abs(levels[np.isfinite(levels)])
    if levels.size and (level := float(np.median(levels))) > MOST_LEVEL_UV:
        return _problem(_spans(signal_uv, fs), scale, option) or (
            f"the signal's offset of {_voltage(level)} is too large for the detector's range of "
            "±2.1 V: it may be amplified, or in a converter's counts"
        )
    return _problem(_spans(signal_uv, fs), scale, option)


class BlockScaler:
    """Takes a stream's blocks to µV, and warns once if its first live seconds do not fit the unit.

    The verdict does not depend on how the stream is cut.
    """

    def __init__(self, fs: float, leads: int, units: str, check: bool = True) -> None:
        self._fs, self._scale, self._judged = fs, checked_scale(units), not check
        self._rest = np.empty((0, leads))
        self._spans: list[Block] = []

    def microvolts(self, block: ArrayLike) -> ArrayLike:
        if self._scale == 1 and self._judged:
            return block
        values = as_microvolts(block)
        if self._scale != 1:
            with np.errstate(over="ignore"):
                values *= self._scale
        if not self._judged:
            self._watch(values)
        return values

    def finish(self) -> None:
        """Judge what there is, if that has not been done."""
        spans, judged = [*self._spans, _spans(self._rest, self._fs)], self._judged
        self._judged, self._rest = True, self._rest[:0].copy()
        if not judged and (problem := _problem(np.vstack(spans), self._scale, "units=")):
            warnings.warn(problem, FetalbeatWarning, stacklevel=4)

    def _watch(self, values: Block) -> None:
        rest, second = np.vstack([self._rest, values]), int(self._fs)
        while len(rest) >= second and len(self._spans) < _SECONDS_AWAITED:
            spans, rest = _spans(rest[:second], self._fs), rest[second:]
            if (spans > 0).any():
                self._spans.append(spans)
        enough = len(self._spans) == _SECONDS_AWAITED
        self._rest = rest[:0] if enough else rest
        if enough:
            self.finish()


def _spans(signal: Block, fs: float) -> Block:
    """(seconds, leads): peak to peak in some evenly spread seconds; NaN where all is missing."""
    second = int(fs)
    count = max(1, len(signal) // second) if len(signal) else 0
    starts = range(0, count * second, second * max(1, count // _SECONDS_JUDGED))
    parts = (np.asfortranarray(signal[start : start + second]) for start in starts)
    with np.errstate(over="ignore", invalid="ignore"):
        spans = [np.fmax.reduce(part) - np.fmin.reduce(part) for part in parts]
    return np.reshape(spans, (-1, signal.shape[1]))


def _typical_span(spans: Block) -> float | None:
    live = spans[(spans > 0) & np.isfinite(spans)]
    return float(np.median(live)) if live.size else None


def _problem(spans_uv: Block, scale: float, option: str) -> str | None:
    span = _typical_span(spans_uv)
    if span is None or LEAST_SPAN_UV <= span <= MOST_SPAN_UV:
        return None
    size = "small" if span < LEAST_SPAN_UV else "large"
    text = f"the signal is far too {size} for an ECG: a typical second spans {_voltage(span)}"
    fits = [u for u, uv in _UNITS.items() if LEAST_SPAN_UV <= span / scale * uv <= MOST_SPAN_UV]
    other = "" if size == "small" else ", unless it is amplified or in a converter's counts"
    if fits:
        return f"{text}. Its unit is likely {fits[0]}{other}: set it with {option}"
    return f"{text}. No unit would make it fit: check its gain"


def _voltage(uv: float) -> str:
    unit = "V" if uv >= 1e6 else "mV" if uv >= 1e3 else "µV"
    return f"{uv / _UNITS[unit]:.3g} {unit}"
