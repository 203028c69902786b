"""Each part of Plešinger's method."""

import numpy as np
import pytest
from fetalbeat._analyse.scoring import match
from fetalbeat._detect.papers import detect, plesinger
from fetalbeat._detect.papers.plesinger import annotations, channels
from fetalbeat._synth import generate

TIME = np.arange(10_000)
BEATS = np.arange(300, 9800, 430)
MATERNAL = np.arange(500, 9800, 750)


def pulses(at, sigma=5.0):
    return np.exp(-0.5 * ((TIME - np.asarray(at)[:, None]) / sigma) ** 2).sum(axis=0)


def tones(*hz):
    return np.sin(2 * np.pi * np.array(hz)[:, None] * TIME / 1000)


def test_leads_with_too_many_or_too_few_extremes_are_dropped():
    assert channels.reliable_leads(tones(40, 90, 44, 10)).tolist() == [0, 2]
    assert "count of extremes" in detect("plesinger", tones(3, 4, 90, 130).T, 1000).reason


def test_correction_removes_the_mother_and_keeps_the_fetus():
    fetal = pulses(MATERNAL[[6]] + 10)
    corrected = channels.correct((10 * pulses(MATERNAL, 12) + fetal)[None], MATERNAL)[0]
    assert corrected[MATERNAL[6] + 10] == pytest.approx(1)
    assert corrected.min() == pytest.approx(-1 / 5)  # its ghost in the neighbours' averages


def test_the_maternal_shape_is_placed_from_the_start_of_her_qrs():
    q_wave = -0.4 * pulses(MATERNAL - 40, 6)
    starts = channels.qrs_starts((pulses(MATERNAL, 10) + q_wave)[None], MATERNAL)
    np.testing.assert_allclose(starts, MATERNAL - 55, atol=3)
    left = channels.correct(np.ones((1, len(TIME))), starts)[0]
    assert np.flatnonzero(np.diff(left))[2:4].tolist() == [starts[1] - 251, starts[1] + 349]


def test_the_combined_score_prefers_a_symmetric_peak_to_a_steeper_edge():
    fecg = (pulses([2000]) + np.tanh((TIME - 6000) / 3))[None]
    score = channels.combined_score(fecg, channels.derivative(fecg))
    assert score.argmax() == 2000


def test_the_shape_has_each_leads_curvature_and_the_response_follows_it():
    signs = np.array([[1], [-2], [0.5]])
    fecg = signs * (pulses(BEATS) - 0.7 * pulses([BEATS[5] + 200]))
    slope = channels.derivative(fecg)
    curvature = channels.derivative(slope)
    between = channels.segments(BEATS - 150, len(TIME))
    shape = channels.multichannel_shape(curvature, channels.combined_score(fecg, slope), between)
    np.testing.assert_allclose(shape / -shape[0], -signs[:, 0], rtol=1e-6)
    response = channels.shape_response(curvature, shape)
    assert response[BEATS].min() > 0 == response[BEATS[5] + 200]


def test_the_preliminary_list_leaves_out_whatever_is_in_doubt():
    response = 0.01 + pulses(BEATS) + 0.9 * pulses([BEATS[2] + 100])
    score = pulses(np.delete(BEATS, 8)) + pulses([BEATS[8] + 45])
    between = channels.segments(BEATS[[15]] - 30, len(TIME))
    found = annotations.preliminary(response, score, between)
    np.testing.assert_array_equal(found, np.delete(BEATS, [2, 8, 15]))
    assert not len(annotations.preliminary(response + 2, score, between))


def test_only_an_isolated_beat_is_flanked():
    found = annotations.flank_isolated(BEATS[[1, 2, 10]], pulses(BEATS))
    np.testing.assert_array_equal(found, BEATS[[1, 2, 9, 10, 11]])


def test_a_group_grows_both_ways_until_the_response_ends():
    response = 0.1 * pulses(BEATS[:18])
    np.testing.assert_array_equal(annotations.extend_groups(BEATS[9:12], response), BEATS[:18])
    np.testing.assert_array_equal(annotations.extend_groups(BEATS[9:11], response), BEATS[9:11])


def test_a_misidentified_beat_is_moved_unless_it_is_certain():
    wrong = BEATS + 70 * (np.arange(len(BEATS)) == 12)
    response = pulses(BEATS) + 2 * pulses(wrong[[12]])
    np.testing.assert_array_equal(annotations.move_misidentified(wrong, response, BEATS[:3]), BEATS)
    np.testing.assert_array_equal(annotations.move_misidentified(wrong, response, wrong), wrong)


def test_the_repairs_find_the_masked_beats():
    made = generate(30)
    first, *_, final = plesinger.analyse(made.signal.T).lists
    assert match(made.fetal, first, 1000).fp == 0 < match(made.fetal, first, 1000).fn
    assert match(made.fetal, final, 1000).f1 > 99


def test_reliability_falls_with_the_signal_and_is_the_quality():
    clear, noisy = (generate(30, muscle_uv=uv).signal for uv in (2, 25))
    reliability = plesinger.analyse(clear.T).reliability
    assert plesinger.analyse(noisy.T).reliability < 0.5 < 0.75 < reliability
    assert set(detect("plesinger", clear, 1000).fetal_quality) == {round(100 * reliability)}
