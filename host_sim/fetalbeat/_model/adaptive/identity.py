"""Whose heart a track follows; the twin of identity.c."""

from ..dsp.fixed import Arithmetic, Value
from ..dsp.numeric import clamp, log2_q8
from .track import LONG, MEDIUM, Track

EVEN_WIDTH_Q8 = 332
EVEN_RR_Q8 = 2294
EVEN_SIZE_Q8 = 1650
WIDTH_ODDS_Q4 = 48
RR_ODDS_Q4 = 128
SIZE_ODDS_Q4 = 20
RR_RANGE_Q8 = 160
SIZE_RANGE_Q8 = 432
EVEN_MOTHER_Q4 = 32
MOTHER_SLOPE_Q4 = 160
EVEN_FETUS_Q4 = 304
FETUS_SLOPE_Q4 = 160
ADULT_Q4 = 192
BESIDE_Q4 = 48
UNKNOWN_Q8 = 2048
CREDIBLE_Q8 = 2304
WIDE_WIDTH_Q8 = 800
WIDE_Q4 = 240
NARROWER_Q0 = 64


def fetal_odds_q4(ar: Arithmetic, track: Track) -> Value:
    narrow_q8 = EVEN_WIDTH_Q8 - track.mean.width_q8
    slow_q8 = log2_q8(ar, track.rr_ms) - EVEN_RR_Q8 if track.rr_ms else 0
    large_q8 = clamp(track.mean.size_q8 - EVEN_SIZE_Q8, 0, SIZE_RANGE_Q8)
    slow_q8 = clamp(slow_q8, -RR_RANGE_Q8, RR_RANGE_Q8)
    return ar.floor(WIDTH_ODDS_Q4 * narrow_q8 - RR_ODDS_Q4 * slow_q8 - SIZE_ODDS_Q4 * large_q8, 8)


def mother_known_q8(ar: Arithmetic, mother: Track) -> Value:
    return clamp(ar.floor(mother.credit_q8(MEDIUM) - UNKNOWN_Q8, 2), 0, 256)


def identify_fetus(ar: Arithmetic, track: Track, mother: Track) -> None:
    hers_q4 = ar.floor(max(fetal_odds_q4(ar, mother), -ADULT_Q4) * mother_known_q8(ar, mother), 8)
    track.most_q8 = 16 * EVEN_FETUS_Q4 + FETUS_SLOPE_Q4 * (fetal_odds_q4(ar, track) - hers_q4)


def identify_mother(ar: Arithmetic, track: Track, fetus: Track) -> None:
    odds_q4 = fetal_odds_q4(ar, track)
    if fetus.credit_q8(LONG) >= CREDIBLE_Q8 and fetus.in_step_q8 < 128:
        its_q4 = fetal_odds_q4(ar, fetus)
        odds_q4 = (
            max(odds_q4, its_q4) if track.same_beats(fetus) else odds_q4 - min(its_q4, BESIDE_Q4)
        )
    narrower_q8 = max(WIDE_WIDTH_Q8 - track.mean.width_q8, 0)
    track.most_q8 = min(
        16 * EVEN_MOTHER_Q4 - MOTHER_SLOPE_Q4 * odds_q4, 16 * WIDE_Q4 + NARROWER_Q0 * narrower_q8
    )
