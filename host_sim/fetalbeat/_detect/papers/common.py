"""Textbook operations that several papers use without describing them. Lengths are in samples."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.signal import butter, find_peaks, iirnotch, oaconvolve, sosfiltfilt, welch

from . import NothingFound
from .recording import Beats, Floats

MIN_MATERNAL_BEATS = 3
MATERNAL_REFRACTORY_MS = 290
REFRACTORY_MS = (200, 280, 400, 560, 800)
"""A refractory period suits intervals of up to twice its length. A detector whose paper names none
tries each of these, and so follows a fetus from 50 to 240 bpm."""
LONGEST_RR_MS = 1300
SAME_BEAT_MS = 50
SAME_SERIES = 0.95  # the share of their beats that two series of one heart have in common
IRREGULAR = 0.2  # a larger change between intervals is a wrong beat, whatever its size


def mains_hz(leads: Floats, fs: int) -> int:
    """50 or 60, whichever stands higher above the spectrum around it."""
    power = welch(leads[:, : 60 * fs], fs, nperseg=fs)[1].sum(axis=0)  # 1 Hz a bin
    return max((50, 60), key=lambda hz: power[hz] / (np.median(power[hz - 5 : hz + 6]) + 1e-30))


def comb_notch(leads: Floats, fs: int) -> Floats:
    """A zero-phase notch, 2 Hz wide, at the mains frequency and at each of its harmonics."""
    mains = mains_hz(leads, fs)
    teeth = [np.concatenate(iirnotch(hz, hz / 2, fs)) for hz in range(mains, fs // 2, mains)]
    return np.asarray(sosfiltfilt(teeth, leads))


def band_pass(leads: Floats, low_hz: float, high_hz: float, fs: int) -> Floats:
    """A second-order Butterworth filter, run forwards and backwards."""
    sections = butter(2, (low_hz, high_hz), "bandpass", fs=fs, output="sos")
    return np.asarray(sosfiltfilt(sections, leads, padtype="even", padlen=fs))


def principal_component(leads: Floats) -> Floats:
    """The leads' first principal component."""
    _, axes = np.linalg.eigh(np.atleast_2d(np.cov(leads)))
    return np.asarray(axes[:, -1] @ leads)


def windows(signal: Floats, centres: Beats, before: int, after: int) -> Floats:
    """(..., centres, before + after + 1) cut from the last axis, whose ends are held."""
    return signal.take(centres[:, None] + np.arange(-before, after + 1), axis=-1, mode="clip")


def highest_near(signal: Floats, centres: Beats, reach: int) -> Beats:
    """Where the signal is highest within reach of each centre."""
    at = centres - reach + windows(signal, centres, reach, reach).argmax(axis=1)
    return np.asarray(at.clip(0, len(signal) - 1))


def block_maxima(signal: Floats, block: int) -> Floats:
    """If every block holds a beat, these are the beats' heights."""
    return np.asarray(signal[: len(signal) // block * block].reshape(-1, block).max(axis=1))


def upright(signal: Floats, block: int) -> Floats:
    """The signal or its negative, whichever has the higher beats."""
    up, down = (np.median(block_maxima(side, block)) for side in (signal, -signal))
    return signal if up >= down else -signal


def peak_level(signal: Floats, block: int) -> Floats:
    """The usual height of a beat at each sample: the median of nine blocks' maxima."""
    level = median_filter(block_maxima(signal, block), 9, mode="mirror")
    centres = (np.arange(len(level)) + 0.5) * block
    return np.asarray(np.interp(np.arange(len(signal)), centres, level))


def peaks_above(signal: Floats, threshold: Floats | float, refractory: int) -> Beats:
    """Peaks over the threshold; of two closer than `refractory`, the higher."""
    return np.asarray(find_peaks(signal, height=threshold, distance=refractory)[0], np.int64)


def coincide(beats: Beats, others: Beats, reach: int) -> NDArray[np.bool_]:
    """Which beats have one of the others within reach."""
    return others.searchsorted(beats + reach, "right") > others.searchsorted(beats - reach)


def cycles(beats: Beats, at: Floats | Beats) -> Floats:
    """The heart's phase in cycles, whole at each beat. It stops half a cycle past either end."""
    rr = np.median(np.diff(beats))
    knots = np.r_[beats[0] - rr / 2, beats, beats[-1] + rr / 2]
    return np.asarray(np.interp(at, knots, np.r_[-0.5, 0 : len(beats), len(beats) - 0.5]))


def in_step(beats: Beats, maternal: Beats) -> bool:
    """Whether the beats keep to one phase of the mother's cycle, as her residue would."""
    return bool(abs(np.exp(2j * np.pi * cycles(maternal, beats)).sum()) > len(beats) / 2)


def fetal_series(series: list[Beats], maternal: Beats) -> int:
    """Which series is the fetus's, judged without labels.

    It is the one whose intervals change least, after any that are in step with the mother are
    put last.
    """

    def rank(beats: Beats) -> tuple[bool, float]:
        if len(beats) < 4:
            return True, np.inf
        changes = np.abs(np.diff(np.log(np.diff(beats))))
        by_chance = 2 * IRREGULAR / np.sqrt(len(beats))  # a short series may only look regular
        return in_step(beats, maternal), changes.clip(0, IRREGULAR).mean() + by_chance

    return min(range(len(series)), key=lambda i: rank(series[i]))


def tallest_fetal_series(
    signals: list[Floats], series: list[Beats], maternal: Beats, fs: int
) -> int:
    """As `fetal_series`, but of several series with the same beats, the tallest in its signal."""
    fetal, reach = series[fetal_series(series, maternal)], round(SAME_BEAT_MS * fs / 1000)
    same = [
        i
        for i, beats in enumerate(series)
        if 2 * coincide(beats, fetal, reach).sum() >= SAME_SERIES * (len(beats) + len(fetal))
    ]
    return max(same, key=lambda i: np.abs(signals[i][series[i]]).sum())


def maternal_beats(leads: Floats, fs: int) -> Beats:
    """Threshold the leads' size in the mother's QRS band, then their match to the usual beat."""
    band = band_pass(leads, 5, 20, fs)

    def beats_in(signal: Floats) -> Beats:
        level = peak_level(signal, round(1.5 * fs))
        threshold = 0.6 * np.maximum(level, 0.5 * np.median(level))
        return require_maternal(peaks_above(signal, threshold, MATERNAL_REFRACTORY_MS * fs // 1000))

    half = round(0.06 * fs)
    beat = np.median(windows(band, beats_in(np.linalg.norm(band, axis=0)), half, half), axis=1)
    return beats_in(oaconvolve(band, beat[:, ::-1], "same", axes=1).sum(axis=0))


def require_maternal(beats: Beats) -> Beats:
    """The beats, if there are enough for a template."""
    if len(beats) < MIN_MATERNAL_BEATS:
        raise NothingFound("the method found too few maternal beats to cancel")
    return beats
