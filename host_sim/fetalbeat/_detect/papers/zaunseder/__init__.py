"""Zaunseder, Andreotti, Cruz, Stepan, Schmieder, Wessel, Jank and Malberg, "Fetal QRS Detection by
means of Kalman Filtering and using the Event Synchronous Canceller".

One lead is filtered from 2 to 100 Hz, forwards and backwards, by an FIR filter and an FIR notch.
Its maternal ECG is estimated by an extended Kalman smoother (EKS) or by the event synchronous
canceller (ESC), and subtracted. Either of two QRS detectors finds the fetal beats. The methods
`zaunseder-eks` and `zaunseder-esc` use detector 2, which is in the paper's best pairing;
`fetalbeat reproduce zaunseder` runs all four pairings.

Left open, and our choice:
- Both filters have Hamming windows. The notch is 4 Hz wide, at 50 or 60 Hz as the spectrum shows.
- EKS: nine Gaussians on 500 phase bins. The noise covariances are stated in `kalman.py`.
- ESC: the template is the mean of the 15 beats before, the gain is fitted over the QRS and held to
  ±20 %, the reference beat is the most typical one, and beats fade into each other over 20 ms.
- Both detectors are given only by citations. Ours are written from the paper's one sentence on
  each: slopes over 0.6 of the usual steepest one, and the maxima of a moving window.
- The fetal polarity, and the refractory period or half window: both signs and five periods from
  200 to 800 ms are tried, and one series is kept as one lead is, below. If both signs give the same
  beats, it is the taller, so that the mark is on the R wave.

Departures:
- The authors choose the lead by eye. We run every lead and keep the most regular series that is
  out of step with the mother. The labels play no part.
- They record a maternal lead. We find the maternal beats in the abdominal leads together.
- The filters have 1001 taps, not 1000, so that a notch is possible and the delay is whole.
- The EKS model is fitted to consecutive segments of up to 200 s, not to a sliding window. z steps
  by the exact difference of the Gaussians, not by their slope, and is smoothed in overlapping
  pieces.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import firwin, oaconvolve

from ..common import fetal_series, mains_hz, maternal_beats
from ..recording import Beats, Floats
from . import canceller, detectors, kalman

FS = detectors.FS
TAPS = 1001
BAND_HZ = (2, 100)


@dataclass(frozen=True, eq=False)
class Analysis:
    """Positions are in ms."""

    fetal: Beats
    maternal: Beats
    lead: int
    residual: Floats
    """That lead without the maternal ECG."""


def analyse(leads: Floats, extraction: str, detector: int = 2) -> Analysis:
    """Run "eks" or "esc" and a detector on each of (leads, samples) at 1 kHz, and keep one."""
    filtered = preprocess(leads)
    maternal = maternal_beats(filtered, FS)
    residuals = [extract(lead, maternal, extraction) for lead in filtered]
    series = [detectors.fetal_beats(residual, maternal, detector) for residual in residuals]
    lead = fetal_series(series, maternal)
    return Analysis(series[lead], maternal, lead, residuals[lead])


def preprocess(leads: Floats) -> Floats:
    """The band-pass and the mains notch, each as if run forwards and backwards."""
    mains = mains_hz(leads, FS)
    band = firwin(TAPS, BAND_HZ, pass_zero=False, fs=FS)
    taps = np.convolve(band, firwin(TAPS, (mains - 2, mains + 2), fs=FS))
    padded = np.pad(leads, ((0, 0), (len(taps) - 1,) * 2), "reflect", reflect_type="odd")
    return np.asarray(oaconvolve(padded, np.convolve(taps, taps)[None], "valid", axes=1))


def extract(lead: Floats, maternal: Beats, extraction: str, seed: int = 0) -> Floats:
    """The lead without its maternal ECG."""
    if extraction == "eks":
        return lead - kalman.maternal_ecg(lead, maternal)
    return lead - canceller.maternal_ecg(lead, canceller.align(lead, maternal), seed)
