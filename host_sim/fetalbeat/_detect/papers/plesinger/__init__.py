"""Plešinger et al., "Extracting the R-Wave Position from an FECG Record using
Recognition of Multi-channel Shapes", Computing in Cardiology 40, 2013.

Leads with an odd count of local extremes are dropped. The maternal QRS is averaged out of the
derivatives. Peaks of a combined score (CS) show the sign of the fetal QRS in each lead, which is
the multi-channel shape (MS), and the shape response (SR) rises where the leads agree with it. A
strict preliminary list of SR peaks is then repaired three times: isolated beats get neighbours,
groups are extended, and misidentified beats are moved. The preliminary list's share of all beats
is the reliability, which is also each beat's quality in the result. The paper's intervals of 300 to
550 ms hold it to 109 to 200 bpm.

Left open, and our choice:
- The filtering: a mains comb and 8 to 60 Hz. Extremes are counted before it.
- C1 = 0.5, C2 = 1.5 and CH = 1.2. Two leads are enough, or one if the record has no more.
- The maternal thresholds are those of `common.maternal_beats`. Her QRS starts where the median
  beat's slope first reaches a fifth of its steepest, and lasts 100 ms. The five averaged beats are
  the nearest ones, without the beat itself.
- Derivatives are central differences over 8 ms.
- CS is each lead's mean absolute corrected derivative, times its two symmetries over 12 ms to
  each side, summed. Its peaks are at least 100 ms apart; one is unique when 1.2 times the next.
- An isolated beat's best distance has the largest product of SR on the two sides.
- A group is three beats or more. Its next beat is an SR peak above the local mean, within 8 % of
  the median of its last intervals.
- Up to four misidentified beats in a row are moved, and only if the moved ones rejoin the list.

Departures:
- SR is made from the corrected second derivatives, as MS is. The paper says only "of FECG
  channels", but needs SR to show beats under the maternal QRS.
- A preliminary annotation is never moved.
- One shape serves the whole record, however long. The paper assumes that for one minute.
"""

from dataclasses import dataclass

from .. import NothingFound
from ..common import band_pass, comb_notch, maternal_beats
from ..recording import Beats, Floats
from . import annotations, channels

FS = 1000
BAND_HZ = (8, 60)
MIN_LEADS = 2
FETAL_BPM = (60 * FS // annotations.LONGEST_RR, 60 * FS // annotations.SHORTEST_RR)


@dataclass(frozen=True, eq=False)
class Analysis:
    """The paper's outputs, and the channels of its figures. Positions are in ms."""

    maternal: Beats
    good: Beats
    """The leads that were kept."""
    shape: Floats
    """MS, for each of those leads."""
    score: Floats
    """CS."""
    response: Floats
    """SR."""
    lists: tuple[Beats, Beats, Beats, Beats]
    """The preliminary list, and the list after each repair."""

    @property
    def fetal(self) -> Beats:
        return self.lists[-1]

    @property
    def reliability(self) -> float:
        """The preliminary annotations as a part of all."""
        return len(self.lists[0]) / max(1, len(self.fetal))


def analyse(leads: Floats) -> Analysis:
    """The whole flowchart, on (leads, samples) at 1 kHz."""
    good = channels.reliable_leads(leads)
    if len(good) < min(MIN_LEADS, len(leads)):
        raise NothingFound("too few leads pass the test on their count of extremes")
    fecg = band_pass(comb_notch(leads[good], FS), *BAND_HZ, FS)
    maternal = maternal_beats(fecg, FS)
    starts = channels.qrs_starts(fecg, maternal)
    between = channels.segments(starts, fecg.shape[1])

    corrected = channels.correct(channels.derivative(fecg), starts)
    curvature = channels.derivative(corrected)
    score = channels.combined_score(fecg, corrected)
    shape = channels.multichannel_shape(curvature, score, between)
    response = channels.shape_response(curvature, shape)

    first = annotations.preliminary(response, score, between)
    flanked = annotations.flank_isolated(first, response)
    extended = annotations.extend_groups(flanked, response)
    final = annotations.move_misidentified(extended, response, first)
    return Analysis(maternal, good, shape, score, response, (first, flanked, extended, final))
