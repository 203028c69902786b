import numpy as np
import pytest
from fetalbeat import Result
from fetalbeat._analyse.rhythm import STATES, median_rate, rhythm

NONE = np.empty(0, np.int64)


def of_intervals(rr_ms, states=((0, "tracking"),), fs=1000, first_ms=100):
    beats = np.cumsum([first_ms, *rr_ms]) * fs // 1000
    rate = np.array([[0, 140.0]])
    return rhythm(Result(fs, beats, NONE, fetal_rate=rate, states=list(states)), beats[-1])


def test_a_rate_holds_until_the_next_and_has_gaps():
    rows = np.array([[150, 140], [500, np.nan], [750, 150]])
    states = [(100, "tracking"), (1000, "no_fetus"), (1125, "no_input")]
    result = Result(500, NONE, NONE, None, rows, np.array([[0, 80.0]]), states)
    found = rhythm(result, 1250)
    gap = np.nan
    np.testing.assert_equal(found.fetal_bpm, [gap, gap, 140, 140, gap, gap, 150, 150, gap, gap])
    np.testing.assert_equal(found.maternal_bpm, [80] * 9 + [gap])
    names = [STATES[state] for state in found.state]
    assert names == ["starting", *["tracking"] * 7, "no_fetus", "no_input"]


@pytest.mark.parametrize("fs", [500, 1000])
def test_rmssd_of_alternating_intervals(fs):
    found = of_intervals([420, 430] * 70, fs=fs)
    assert found.rmssd_ms == 10
    assert found.stv_ms < 1.2


def test_short_term_variability_compares_epochs():
    found = of_intervals(([375] * 10 + [416] * 6 + [418] * 3) * 8, first_ms=3749)
    assert found.stv_ms == pytest.approx(3750 / 9 - 375)


def test_missed_and_false_beats_do_not_count():
    found = of_intervals([420] * 50 + [840] + [420] * 50 + [160, 260] + [420] * 50)
    assert np.flatnonzero(~found.good).tolist() == [50, 101, 102]
    assert (found.rmssd_ms, found.stv_ms) == (0, 0)


def test_an_interval_across_a_loss_of_signal_does_not_count():
    states = [(0, "tracking"), (4200, "no_fetus"), (4400, "tracking")]
    assert np.flatnonzero(~of_intervals([400] * 30, states).good).tolist() == [10]


@pytest.mark.parametrize("count", [0, 1, 5])
def test_few_beats_have_no_variability(count):
    found = of_intervals([420] * count)
    assert (found.stv_ms, found.rmssd_ms) == (None, None)


def test_a_few_seconds_of_rate_do_not_speak_for_a_record():
    bpm = np.full(40_000, np.nan)
    bpm[:40] = 76
    assert (median_rate(bpm), median_rate(bpm[:240])) == (None, 76)
    bpm[:240] = 140
    assert median_rate(bpm) == 140


def test_irregular_intervals_are_a_share_of_those_within_tracking():
    rr_ms = ([420] * 8 + [300, 540]) * 10
    assert of_intervals(rr_ms).irregular_percent == 20
    states = [(0, "tracking"), (42_200, "no_fetus"), (50_000, "tracking")]
    assert of_intervals([*rr_ms, 8000, *rr_ms], states).irregular_percent == 20


def test_bigeminy_is_irregular_and_a_deceleration_is_not():
    assert of_intervals([300, 560] * 40).irregular_percent == 100
    slowing = np.interp(range(100), [20, 45, 55, 80], [420, 900, 900, 420]).astype(int)
    assert of_intervals(slowing).irregular_percent == 0
    assert of_intervals([420] * 8).irregular_percent is None
