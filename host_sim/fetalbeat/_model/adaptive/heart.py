"""All that differs between the two hearts' trackers; the twin of heart.c. heart.h explains it."""

from dataclasses import dataclass

from ..dsp import tables


@dataclass(frozen=True, eq=False)
class Heart:
    near: int
    sign: int
    band_shift: int
    loading_shift: int
    delay: int
    taps: int
    step: int
    scale_q4: int
    adapting_q4: int
    least_peak_q6: int
    least_expected_q6: int
    height_spread_q8: int
    most_gain_q4: int
    shortest_ms: int
    longest_ms: int
    rr_spread_q10: int
    timing_q4: int
    slow_q4: int
    jump_q4: int
    miss_q4: int
    lag_ms: int
    memory: int
    centring_q4: int
    toll_q4: int
    strong_q4: int


MOTHER = Heart(
    near=2,
    sign=1,
    band_shift=2,
    loading_shift=3,
    delay=1,
    taps=tables.MATERNAL_TAPS,
    step=3,
    scale_q4=88,
    adapting_q4=0,
    least_peak_q6=64,
    least_expected_q6=168,
    height_spread_q8=48,
    most_gain_q4=128,
    shortest_ms=320,
    longest_ms=1560,
    rr_spread_q10=96,
    timing_q4=14,
    slow_q4=0,
    jump_q4=80,
    miss_q4=32,
    lag_ms=220,
    memory=22,
    centring_q4=16,
    toll_q4=4,
    strong_q4=304,
)
FETUS = Heart(
    near=1,
    sign=-1,
    band_shift=1,
    loading_shift=10,
    delay=6,
    taps=tables.FETAL_TAPS,
    step=1,
    scale_q4=134,
    adapting_q4=15,
    least_peak_q6=52,
    least_expected_q6=144,
    height_spread_q8=72,
    most_gain_q4=128,
    shortest_ms=236,
    longest_ms=1260,
    rr_spread_q10=37,
    timing_q4=1,
    slow_q4=28,
    jump_q4=124,
    miss_q4=32,
    lag_ms=740,
    memory=30,
    centring_q4=6,
    toll_q4=4,
    strong_q4=256,
)
HEARTS = (MOTHER, FETUS)
SHAPES_Q12 = {MOTHER: tables.MATERNAL_SHAPES_Q12, FETUS: tables.FETAL_SHAPES_Q12}
