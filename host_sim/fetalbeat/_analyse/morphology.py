"""Averaged beats and QT over a whole record, in stretches short enough for one fetal posture."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from math import ceil

import numpy as np

from .._detect.result import Result
from .average import FETAL_MS, MATERNAL_MS, Average, average, cut_beats
from .qt import QT, TOO_FEW, measure
from .rhythm import interval_kinds
from .soundness import rhythm_fault, shape_fault
from .wideband import Piece

_PIECES_PER_STRETCH = 5
_MIN_MEASURED = 0.25  # of the stretches with beats; among hundreds, one may pass by chance


@dataclass(frozen=True, eq=False)
class Stretch:
    start_s: float
    end_s: float
    fetal: Average | None
    maternal: Average | None
    qt: QT


def stretches(pieces: Iterable[Piece], count: int, result: Result) -> list[Stretch]:
    """Use up `count` pieces."""
    source, fs, kinds = iter(pieces), result.fs, interval_kinds(result)
    found, end = [], 0
    for share in np.array_split(range(count), ceil(count / _PIECES_PER_STRETCH)):
        start, fetal, maternal = end, [], []
        for piece in islice(source, len(share)):
            fetal.append(cut_beats(piece.residual, fs, piece.beats(result.fetal), FETAL_MS))
            beats = piece.beats(result.maternal)
            maternal.append(cut_beats(piece.filtered, fs, beats, MATERNAL_MS))
            end = piece.span.stop
        mother, cuts = average(np.concatenate(maternal), MATERNAL_MS), np.concatenate(fetal)
        beat, qt = average(cuts, FETAL_MS), TOO_FEW
        if beat:
            first, stop = np.searchsorted(result.fetal, [start, end])
            beats, own = result.fetal[first:stop], kinds[first : stop - 1]
            hers = result.maternal[slice(*np.searchsorted(result.maternal, [start, end]))]
            fault = rhythm_fault(beats, own, hers, end - start, fs) or shape_fault(cuts, beat)
            qt = QT(fault) if fault else measure(beat, float(np.median(np.diff(beats))) * 1000 / fs)
        beat, mother = (one.compact() if one else None for one in (beat, mother))
        found.append(Stretch(start / fs, end / fs, beat, mother, qt))
    return found


def typical(found: list[Stretch]) -> Stretch:
    """The stretch with the median QT; without one, the fullest that has the commonest reason."""
    usable = [stretch for stretch in found if stretch.fetal] or found
    measured = sorted((one for one in usable if one.qt.ms), key=lambda one: one.qt.ms or 0)
    if len(measured) >= _MIN_MEASURED * len(usable):
        return measured[len(measured) // 2]
    [(reason, _)] = Counter(one.qt.reason for one in usable if one.qt.reason).most_common(1)
    return max(
        (one for one in usable if one.qt.reason == reason),
        key=lambda one: tuple(beat.count if beat else 0 for beat in (one.fetal, one.maternal)),
    )
