"""The QT interval of an averaged fetal beat, or the reason why it has none."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from .average import MIN_BEATS, STEP_MS, Average
from .subtraction import Floats

# Times in ms from the R peak.
_R_REACH_MS = 50
_PQ_MS = (-66, -40)
_ST_MS = 44
_P_PEAK_MS = (-160, -90)
_P_HALF_MS = 30
_LAST_MS = 400
_FIRST_T_PEAK_MS = 70
_T_WIDTHS_MS = np.geomspace(12, 54, 16)
_T_SKEWS = (1.0, 1.3, 1.7)  # a T wave rises no faster than it falls
_T_OVERHANG_MS = 20

_EDGE = 0.05  # a wave starts and ends at this part of its height
_MIN_T_OVER_NOISE = 5
_MAX_SPREAD_MS = 15
_RESAMPLES = 200
_MIN_LIKENESS = 0.5  # the correlation of one half's fitted T wave with the other half

NOISE_FACTOR = 1.645 * np.sqrt(2)
"""Nine in ten differences of two normal errors are within this many standard deviations."""
DRIFT_MS = 30.0
"""What parts of real records differ by beyond their noise; tools/qt_accuracy.py calibrates it."""


@dataclass(frozen=True)
class QT:
    """Either `reason`, or the other fields, which are on the average's time axis."""

    reason: str | None = None
    onset_ms: float = np.nan
    end_ms: float = np.nan
    spread_ms: float = np.nan
    """The standard deviation that noise gives to the T wave's end."""

    @property
    def ms(self) -> float | None:
        return None if self.reason else self.end_ms - self.onset_ms

    @property
    def uncertainty_ms(self) -> float:
        return float(np.hypot(DRIFT_MS, NOISE_FACTOR * self.spread_ms))


TOO_FEW = QT(f"fewer than {MIN_BEATS} fetal beats to average")
IN_THE_NOISE = QT("the T wave does not rise above the noise")
NO_REPEAT = QT("the T wave does not repeat from one half of the beats to the other")


def measure(beat: Average, rr_ms: float) -> QT:
    """Fit one T wave to all leads: two half Gaussians, with a height and a level per lead."""
    noise = np.sqrt(np.mean(beat.error**2, axis=1, keepdims=True))
    noise = np.maximum(noise, 1e-3 * np.abs(beat.mean).max() + 1e-12)
    groups, halves = beat.groups / noise, beat.halves / noise
    peak_ms, onset_ms = _qrs(groups.mean(axis=0), beat.time_ms)
    time_ms = beat.time_ms - peak_ms
    last_ms = min(rr_ms + _p_onset(groups.mean(axis=0), time_ms), _LAST_MS)
    if last_ms < _FIRST_T_PEAK_MS + 4 * _T_WIDTHS_MS[0]:
        return QT("the rate is too high to tell the T wave from the next P wave")
    used = _within(time_ms, *_PQ_MS) | _within(time_ms, _ST_MS, last_ms)
    groups, halves = (_centred(uniform_filter1d(one, 5)[:, :, used]) for one in (groups, halves))

    peaks_ms = np.arange(_FIRST_T_PEAK_MS, last_ms, 4)
    peak, fall, skew = (grid.ravel() for grid in np.meshgrid(peaks_ms, _T_WIDTHS_MS, _T_SKEWS))
    offset = time_ms[used] - peak[:, None]
    shapes = np.exp(-0.5 * (offset / np.where(offset < 0, skew[:, None], 1) / fall[:, None]) ** 2)
    shapes = _centred(shapes)
    norms = np.linalg.norm(shapes, axis=1)
    shapes /= norms[:, None]
    fits = groups @ shapes.T
    ends_ms = peak + fall * np.sqrt(-2 * np.log(_EDGE))

    mean_fit = fits.mean(axis=0)
    best = np.argmax(np.sum(mean_fit**2, axis=0))
    size = np.linalg.norm(mean_fit[:, best])
    along = np.einsum("glt,l->gt", groups, mean_fit[:, best] / max(size, 1e-12))
    floor = np.sqrt(np.mean(along.var(axis=0, ddof=1)) / len(groups))
    if size / norms[best] <= _MIN_T_OVER_NOISE * floor:
        return IN_THE_NOISE
    if ends_ms[best] > last_ms + _T_OVERHANG_MS:
        return QT("the T wave does not end before the next P wave")

    count = len(groups)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    spread_ms = float(ends_ms[_best_shapes(fits, draws)].std())
    if spread_ms > _MAX_SPREAD_MS or peak[best] == peaks_ms[0]:
        return QT("the T wave has no clear end")
    qt = QT(None, onset_ms, float(peak_ms + ends_ms[best]), spread_ms)

    own = np.sum((halves @ shapes.T) ** 2, axis=1).argmax(axis=1)
    # The leads' weights and the shape both come from one half, and are tried on the other.
    waves = np.einsum("hlt,hl->ht", halves[::-1], np.einsum("hlt,ht->hl", halves, shapes[own]))
    likeness = np.sum(waves * shapes[own], axis=1) / (np.linalg.norm(waves, axis=1) + 1e-12)
    if likeness.min() < _MIN_LIKENESS or np.ptp(ends_ms[own]) > qt.uncertainty_ms:
        return NO_REPEAT
    return qt


def _best_shapes(fits: Floats, sums: NDArray[Any]) -> NDArray[np.intp]:
    """For each row of weights on the groups, the shape that explains most of their sum."""
    products = np.einsum("gls,hls->ghs", fits, fits).reshape(-1, fits.shape[2])
    pairs = (sums[:, :, None] * sums[:, None, :]).reshape(len(sums), -1)
    return np.asarray((pairs @ products).argmax(axis=1))


def _qrs(mean: Floats, time_ms: Floats) -> tuple[float, float]:
    """The R peak and the start of the QRS, in leads scaled to a noise of 1."""
    near = _within(time_ms, -_R_REACH_MS, _R_REACH_MS)
    size = np.linalg.norm(mean - np.median(mean[:, near], axis=1, keepdims=True), axis=0)
    peak = int(np.argmax(size * near))
    level = mean[:, _within(time_ms - time_ms[peak], *_PQ_MS)].mean(axis=1, keepdims=True)
    size = np.linalg.norm(mean - level, axis=0)
    active = size > max(_EDGE * size[peak], 2 * np.sqrt(len(mean)))
    onset, pause = peak, 8 // STEP_MS  # the dip between Q and R is shorter than this
    while time_ms[onset] > time_ms[peak] + _PQ_MS[1] and active[onset - pause : onset].any():
        onset -= 1
    return float(time_ms[peak]), float(time_ms[onset] - STEP_MS / 2)


def _p_onset(mean: Floats, time_ms: Floats) -> float:
    """From the highest wave of a P wave's width in a P wave's place."""
    width = _P_HALF_MS // STEP_MS
    waves = uniform_filter1d(mean, width) - uniform_filter1d(mean, 3 * width)
    size = np.linalg.norm(waves, axis=0) * _within(time_ms, *_P_PEAK_MS)
    return float(time_ms[size.argmax()]) - _P_HALF_MS


def _within(time_ms: Floats, first: float, last: float) -> NDArray[np.bool_]:
    return (time_ms >= first) & (time_ms <= last)


def _centred(values: Floats) -> Floats:
    return np.asarray(values - values.mean(axis=-1, keepdims=True))
