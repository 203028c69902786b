"""The host's own path from the raw leads to the fetal ECG, a minute at a time.

The detectors cut off at 8 Hz, which removes the T wave. This path keeps 1 to 100 Hz, has no
delay, and takes nothing from a detector but the times of the beats.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import ceil

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d
from scipy.signal import butter, iirnotch, sosfiltfilt

from .._detect.result import Result
from .subtraction import Beats, Floats, subtract_mother

BAND_HZ = (1.0, 100.0)
QRS_BAND_HZ = 8

_PIECE_S = 60
_MARGIN_S = 4  # the filters settle within this
_FLAT_S = 0.25
_MAINS_HZ = (50, 60, 100, 120)
_MAINS_DRIFT = 0.02
_MAINS_OVER_FLOOR = 30
_NOTCH_WIDTH_HZ = 0.7


@dataclass(frozen=True, eq=False)
class Piece:
    """A stretch of a record with its margins. Signals are (leads, samples), NaN where missing.

    Each is worked out when it is first asked for, so a piece that is passed over costs little.
    """

    start: int
    """The position in the record of the first sample, margin included."""
    own: slice
    """The samples that are not margin. Those of all pieces make up the record."""
    raw: Floats
    result: Result

    @property
    def span(self) -> range:
        """The positions in the record of its own samples."""
        return range(self.start + self.own.start, self.start + self.own.stop)

    @cached_property
    def filtered(self) -> Floats:
        return _filter(self.raw, self.result.fs)

    @cached_property
    def residual(self) -> Floats:
        maternal, fetal = (
            _between(beats, self.start, self.start + self.raw.shape[1]) - self.start
            for beats in (self.result.maternal, self.result.fetal)
        )
        return subtract_mother(self.filtered, self.result.fs, maternal, fetal)

    @cached_property
    def qrs_band(self) -> Floats:
        """The residual without its slow waves, in which single fetal beats are easiest to see."""
        high_pass = butter(2, QRS_BAND_HZ, "highpass", fs=self.result.fs, output="sos")
        return zero_phase(high_pass, self.residual, self.result.fs)

    def beats(self, beats: Beats) -> Beats:
        """Those of the record's beats that are this piece's own, as indices into its signals."""
        return _between(beats, self.span.start, self.span.stop) - self.start


def piece_count(samples: int, fs: float) -> int:
    return ceil(samples / fs / _PIECE_S)


def pieces(
    blocks: Iterable[Floats],
    samples: int,
    result: Result,
    progress: Callable[[float], object] = float,
) -> Iterator[Piece]:
    """Cut (samples, leads) blocks into pieces of equal length, to take the mother out of."""
    fs = result.fs
    edges = np.linspace(0, samples, piece_count(samples, fs) + 1).astype(int).tolist()
    margin = round(_MARGIN_S * fs)
    source = iter(blocks)
    held: list[Floats] = []
    start = 0
    for first, last in pairwise(edges):
        wanted = min(last + margin, samples) - start
        while sum(map(len, held)) < wanted:
            held.append(next(source))
        joined = np.concatenate(held) if len(held) > 1 else held[0]
        raw = np.ascontiguousarray(joined[:wanted].T)
        progress((last - first) / samples)
        yield Piece(start, slice(first - start, last - start), raw, result)
        held, start = [joined[last - margin - start :]], last - margin


def excerpt(source: Iterable[Piece], span: range, signal: Callable[[Piece], Floats]) -> Floats:
    """(samples, rows) of one of the pieces' signals, at these positions in the record."""
    found = np.empty((0, 0))
    for piece in source:
        first, stop = max(span.start, piece.span.start), min(span.stop, piece.span.stop)
        if first < stop:
            part = signal(piece)[:, first - piece.start : stop - piece.start].T
            found = found if found.size else np.empty((len(span), part.shape[1]))
            found[first - span.start : stop - span.start] = part
        if stop == span.stop:
            break
    return found


def bridge_gaps(signal: Floats) -> Floats:
    """(leads, samples) with straight lines across the gaps, and zeros for an empty lead."""
    missing = np.isnan(signal)
    bridged = np.where(missing, 0, signal)
    for lead, gaps in zip(bridged, missing, strict=True):
        if gaps.any() and not gaps.all():
            lead[gaps] = np.interp(np.flatnonzero(gaps), np.flatnonzero(~gaps), lead[~gaps])
    return bridged


def zero_phase(sos: Floats, signal: Floats, fs: float) -> Floats:
    """Filter (leads, samples) forwards and backwards, across gaps that stay gaps."""
    padding = min(round(fs), signal.shape[1] - 1)
    filtered = sosfiltfilt(sos, bridge_gaps(signal), padtype="even", padlen=padding)
    return np.where(np.isnan(signal), np.nan, filtered)


def _between(beats: Beats, first: int, stop: int) -> Beats:
    return beats[np.searchsorted(beats, first) : np.searchsorted(beats, stop)]


def _filter(raw: Floats, fs: float) -> Floats:
    moves = np.abs(np.diff(raw, prepend=raw[:, :1])) > 0
    live = np.where(maximum_filter1d(moves, round(_FLAT_S * fs)), raw, np.nan)
    band = butter(3, (BAND_HZ[0], min(BAND_HZ[1], 0.45 * fs)), "bandpass", fs=fs, output="sos")
    notches = [np.concatenate(iirnotch(hz, hz / _NOTCH_WIDTH_HZ, fs)) for hz in _mains(live, fs)]
    return zero_phase(np.vstack([band, *notches]), live, fs)


def _mains(signal: Floats, fs: float) -> Iterator[float]:
    """The power lines that stand out. A notch rings after each QRS, so none is set in vain."""
    size = fft.next_fast_len(signal.shape[1], real=True)
    slopes = np.diff(signal).astype(np.float32)
    slopes[~np.isfinite(slopes)] = 0
    power = np.abs(fft.rfft(slopes, size)) ** 2
    hz = fft.rfftfreq(size, 1 / fs)
    for nominal in _MAINS_HZ:
        near = (np.abs(hz / nominal - 1) < _MAINS_DRIFT) & (hz < 0.49 * fs)
        if near.any():
            lines = power[:, near] / (np.median(power[:, near], axis=1, keepdims=True) + 1e-12)
            if lines.max() > _MAINS_OVER_FLOOR:
                yield float(hz[near][lines.max(axis=0).argmax()])
