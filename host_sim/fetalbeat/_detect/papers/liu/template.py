"""Liu and Li's stretched R-to-R template, its fine alignment, and the QT interval, at 1 kHz."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from ..common import cycles
from ..recording import Beats, Floats

POINTS = 2000
OVERSAMPLING = 10
MAX_SHIFT_MS = 8
HALF_QRS_MS = 50
QT_AGREEMENT_MS = 15
NORMAL_RR, NORMAL_AMPLITUDE = 0.2, 0.5  # parts of the median by which a beat may differ


def average_cycle(lead: Floats, beats: Beats) -> Floats:
    """The mean of the normal R-to-R episodes, each stretched to POINTS."""
    intervals, heights = np.diff(beats), np.abs(lead[beats])
    usual = np.abs(heights - np.median(heights)) <= NORMAL_AMPLITUDE * np.median(heights)
    normal = usual[:-1] & usual[1:] & (np.abs(intervals / np.median(intervals) - 1) <= NORMAL_RR)
    if not normal.any():
        normal[:] = True
    at = beats[:-1][normal, None] + intervals[normal, None] * np.linspace(0, 1, POINTS)
    return np.asarray(np.interp(at, np.arange(len(lead)), lead).mean(axis=0))


def reconstruct(cycle: Floats, beats: Beats, at: Floats) -> Floats:
    """The template compressed to each period and joined, at any times."""
    phase = cycles(beats, at) % 1
    return np.asarray(np.interp(phase * (POINTS - 1), np.arange(POINTS), cycle))


def best_shifts(lead: Floats, rebuilt: Floats, beats: Beats) -> Floats:
    """For each beat, the delay of `rebuilt` in ms that best matches the lead over the QRS."""
    time = np.arange(len(lead))
    half, reach = HALF_QRS_MS * OVERSAMPLING, MAX_SHIFT_MS * OVERSAMPLING
    fine = (beats[:, None] + np.arange(-half - reach, half + reach + 1) / OVERSAMPLING).clip(
        0, time[-1]
    )
    real = CubicSpline(time, lead)(fine[:, reach:-reach])
    model = CubicSpline(time, rebuilt)(fine)
    ones = np.ones(real.shape[1])
    shifts = []
    for seen, expected in zip(real - real.mean(axis=1, keepdims=True), model, strict=True):
        energy = np.correlate(expected**2, ones) - np.correlate(expected, ones) ** 2 / len(ones)
        shifts.append(reach - np.argmin(energy - 2 * np.correlate(expected, seen)))
    return np.array(shifts) / OVERSAMPLING


def maternal_ecg(lead: Floats, beats: Beats) -> Floats:
    """The lead's maternal ECG as rebuilt from its template."""
    cycle, time = average_cycle(lead, beats), np.arange(len(lead), dtype=float)
    rebuilt = reconstruct(cycle, beats, time)
    owner = np.searchsorted((beats[:-1] + beats[1:]) / 2, time)
    return reconstruct(cycle, beats, time - best_shifts(lead, rebuilt, beats)[owner])


def qt_ms(lead: Floats, beats: Beats) -> float | None:
    """The template's QT, if each half of the beats gives nearly the same.

    A fetal T wave is often lost in noise, and a tangent can be drawn on noise too.
    """
    if len(beats) < 8:
        return None
    whole, *halves = (_template_qt_ms(lead, part) for part in (beats, *np.array_split(beats, 2)))
    if whole is None or any(x is None or abs(x - whole) > QT_AGREEMENT_MS for x in halves):
        return None
    return whole


def _template_qt_ms(lead: Floats, beats: Beats) -> float | None:
    """From the first steep slope of the QRS to where the T wave's tangent meets the baseline."""
    rr = int(np.median(np.diff(beats)))
    cycle = np.interp(np.linspace(0, POINTS - 1, rr), np.arange(POINTS), average_cycle(lead, beats))
    slope = np.abs(np.gradient(gaussian_filter1d(cycle, 2, mode="wrap")))[-HALF_QRS_MS:]
    onset = np.argmax(slope > 0.15 * slope.max()) - HALF_QRS_MS

    smooth = gaussian_filter1d(cycle, 8, mode="wrap")
    wave = smooth - np.median(smooth[HALF_QRS_MS:-HALF_QRS_MS])
    first, last = rr // 5, 2 * rr // 3
    top = first + int(np.abs(wave[first:last]).argmax())
    if not first < top < last - 1:
        return None
    wave *= np.sign(wave[top])
    fall = np.gradient(wave)
    steepest = top + int(fall[top : top + rr // 6].argmin())
    end = steepest - wave[steepest] / fall[steepest] if fall[steepest] < 0 else np.inf
    return float(end - onset) if top < end < 0.8 * rr else None
