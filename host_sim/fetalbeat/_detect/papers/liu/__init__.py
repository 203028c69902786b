"""Liu and Li, "Systematic Methods for Fetal Electrocardiographic Analysis: Determining the Fetal
Heart Rate, RR Interval and QT Interval", Computing in Cardiology 40, 2013.

1. Wavelet detrending and a comb notch. Leads whose sample entropy is over 1.5 are dropped. The
   first principal component, or the best lead, is the reference.
2. Maternal peaks in the reference by a threshold, revised, then located in each lead.
3. In each lead, an R-to-R template of 2000 points is compressed to every period, aligned with
   tenfold oversampling, and subtracted.
4. Fetal peaks by a threshold, from the lead with the smallest RR deviation; failing that, by an
   adaptive threshold or in the principal component. Then rate, RR and QT.

Left open, and our choice:
- The wavelet is coif3. Soft thresholding takes four levels, at the universal threshold.
- The comb's teeth are 2 Hz wide, at 50 or 60 Hz as the spectrum shows.
- Sample entropy has m = 2 and r = 0.2 SD, on 500 patterns from each episode. Their samples are
  4 ms apart: at 1 ms no lead of set A comes near the paper's 1.5, not even a dead one.
- The parabola spans 71 ms for the mother and 31 ms for the fetus. The thresholds are 0.8 and 0.7
  of the usual peak after the logarithm. The adaptive one is the level with the smallest deviation.
  A signal's polarity is that of its taller peaks.
- The refractory period is 290 ms for the mother. For the fetus, step 4 is run with each of five
  from 200 to 800 ms, and the most regular sequence is kept. The paper's deviation in ms cannot
  choose among them: in noise it favours the shortest.
- A lead's own maternal R peak is its extreme of the usual polarity within 50 ms of the candidate.
- The revision is given only by a citation. Ours drops a peak between two intervals that are 15 %
  from the running median, and looks for peaks where beats are due in a long interval.
- A beat is abnormal at 20 % from the median interval, or 50 % from the median amplitude.
- The alignment minimises the squared error over the QRS, within 8 ms.
- QT runs from the template's first steep slope to where the T wave's tangent meets the baseline.
  There is none unless both halves of the record agree with it within 15 ms.

Departures:
- The paper names the revision for maternal peaks. We also give it to the final fetal sequence, as
  part of the same threshold method; `fetalbeat reproduce liu` shows the figures without it.
- The fall-backs put last any sequence that is in step with the mother. The paper's count of beats
  guards only the first test against her residue, and would refuse a fetus slower than she is.
- Both paths are notched, where the paper's text names the notch only for the reference's.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import NothingFound
from ..common import (
    MATERNAL_REFRACTORY_MS,
    REFRACTORY_MS,
    comb_notch,
    fetal_series,
    highest_near,
    in_step,
    peaks_above,
    principal_component,
    require_maternal,
    windows,
)
from ..recording import Beats, Floats, as_leads, prepare
from . import filters, peaks, template
from .peaks import FETUS, MOTHER

FS = filters.FS
POOR_ENTROPY = 1.5
PCA_ENTROPY_RATIO = 1.5
MAX_RR_DEVIATION_MS = 90


@dataclass(frozen=True, eq=False)
class Analysis:
    """The paper's outputs, and the signals of its figures. Positions are in ms."""

    fetal: Beats
    maternal: Beats
    unrevised: Beats
    """The fetal beats as the detector gave them."""
    entropy: Floats
    good: Beats
    """The leads that were kept."""
    abdominal: Floats
    """Those leads, filtered."""
    rebuilt: Floats
    """Their maternal ECG."""
    residual: Floats
    """Their fetal ECG."""
    detector: str
    """Which gave the beats: the threshold, the adaptive threshold or PCA."""
    qt_ms: float | None

    @property
    def rr_ms(self) -> Beats:
        return np.diff(self.fetal)

    @property
    def rate_bpm(self) -> Floats:
        return 60 * FS / self.rr_ms


def analyse(leads: Floats) -> Analysis:
    """All four steps, on (leads, samples) at 1 kHz."""
    notched = comb_notch(leads, FS)
    filtered = filters.detrend(notched, filters.BELOW_8_HZ)
    entropy = np.array([filters.lead_entropy(lead) for lead in filtered])
    good = good_leads(entropy)
    abdominal = filters.denoise(filters.detrend(notched[good], filters.BELOW_1_HZ))

    enhanced = peaks.enhance(reference_signal(filtered, entropy), MOTHER)
    candidates = peaks_above(enhanced, MOTHER.threshold, MATERNAL_REFRACTORY_MS)
    maternal = require_maternal(peaks.revise(candidates, enhanced, MOTHER))

    rebuilt = np.array([template.maternal_ecg(x, actual_peaks(x, maternal)) for x in abdominal])
    residual = filters.detrend(filters.denoise(abdominal - rebuilt), filters.BELOW_1_HZ)
    unrevised, fetal, source, detector = fetal_peaks(residual, maternal)
    qt = template.qt_ms(source, fetal)
    return Analysis(
        fetal, maternal, unrevised, entropy, good, abdominal, rebuilt, residual, detector, qt
    )


def qt_ms(signal: ArrayLike, fs: float) -> float | None:
    """The paper's QT for (samples, leads) in µV, or None if its template shows no steady T wave."""
    try:
        return analyse(prepare(as_leads(signal, fs), fs, FS)[0]).qt_ms
    except NothingFound:
        return None


def good_leads(entropy: Floats) -> Beats:
    """The leads whose sample entropy is at most 1.5, and at least the best two."""
    return np.sort(np.argsort(entropy)[: max(2, np.count_nonzero(entropy <= POOR_ENTROPY))])


def reference_signal(filtered: Floats, entropy: Floats) -> Floats:
    """The first principal component, unless it is much noisier than the best lead."""
    component = principal_component(filtered)
    if filters.lead_entropy(component) > PCA_ENTROPY_RATIO * entropy.min():
        return np.asarray(filtered[entropy.argmin()])
    return component


def actual_peaks(lead: Floats, candidates: Beats) -> Beats:
    """The lead's own R peaks: in each QRS, the extreme of the lead's usual polarity.

    Where the QRS is biphasic, the candidates lie now on one lobe and now on the other.
    """
    half = template.HALF_QRS_MS
    complexes = windows(lead, candidates, half, half)
    complexes -= np.median(complexes, axis=1, keepdims=True)
    upward = np.median(complexes.max(axis=1)) >= -np.median(complexes.min(axis=1))
    return np.unique(highest_near(lead if upward else -lead, candidates, half))


def fetal_peaks(residual: Floats, maternal: Beats) -> tuple[Beats, Beats, Floats, str]:
    """Step 4: the beats before and after revision, their signal, and the detector's name."""
    sources = [*residual, principal_component(residual)]
    enhanced = [peaks.enhance(source, FETUS) for source in sources]
    tried = [_least_deviation(enhanced, maternal, period) for period in REFRACTORY_MS]
    revised = [peaks.revise(beats, enhanced[i], FETUS) for beats, i, _ in tried]
    best = fetal_series(revised, maternal)
    beats, i, detector = tried[best]
    return beats, revised[best], sources[i], detector


def _least_deviation(
    enhanced: list[Floats], maternal: Beats, refractory: int
) -> tuple[Beats, int, str]:
    """The paper's choice among the leads and, last, their principal component."""

    def detect(i: int, level: float, detector: str) -> tuple[Beats, int, str]:
        return peaks_above(enhanced[i], level, refractory), i, detector

    leads = range(len(enhanced) - 1)
    tried = [detect(i, FETUS.threshold, "threshold") for i in leads]
    first = min(tried, key=lambda x: peaks.rr_deviation(x[0]))
    if peaks.rr_deviation(first[0]) < MAX_RR_DEVIATION_MS and len(first[0]) > len(maternal):
        return first
    tried = [detect(i, x, "adaptive threshold") for i in leads for x in peaks.ADAPTIVE_THRESHOLDS]
    tried.append(detect(-1, FETUS.threshold, "PCA"))
    return min(tried, key=lambda x: (in_step(x[0], maternal), peaks.rr_deviation(x[0])))
