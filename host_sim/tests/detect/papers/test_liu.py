"""Each part of Liu and Li's method."""

import numpy as np
import pytest
from fetalbeat._analyse.scoring import match
from fetalbeat._detect.papers import common, liu
from fetalbeat._detect.papers.liu import filters, peaks, template
from fetalbeat._synth import generate

TIME = np.arange(20_000)
MIDDLE = slice(5000, 15_000)
BEATS = np.arange(300, 19_800, 430)
MATERNAL = np.arange(500, 19_800, 790)


def pulses(at, sigma=5.0):
    return np.exp(-0.5 * ((TIME - np.asarray(at)[:, None]) / sigma) ** 2).sum(axis=0)


def gain(operation, hz):
    tone = np.sin(2 * np.pi * hz * TIME / 1000)
    return operation(tone[None])[0, MIDDLE].std() / tone.std()


@pytest.mark.parametrize(
    ("level", "stopped", "passed"), [(filters.BELOW_8_HZ, 3, 16), (filters.BELOW_1_HZ, 0.3, 2)]
)
def test_detrending_removes_its_band(level, stopped, passed):
    assert gain(lambda x: filters.detrend(x, level), stopped) < 0.1
    assert gain(lambda x: filters.detrend(x, level), passed) > 0.95


def test_the_comb_removes_harmonics_and_keeps_what_is_between():
    hum = sum(np.sin(2 * np.pi * hz * TIME / 1000) for hz in (50, 100, 150))
    wanted = np.sin(2 * np.pi * 75 * TIME / 1000)
    assert (common.comb_notch((hum + wanted)[None], 1000)[0] - wanted)[MIDDLE].std() < 0.02


def test_soft_thresholding_halves_the_noise():
    clean = 30 * pulses(BEATS, 8)
    noisy = clean + np.random.default_rng(0).normal(size=len(TIME))
    assert (filters.denoise(noisy[None])[0] - clean).std() < 0.5


def test_sample_entropy_of_white_noise_has_its_known_value():
    noise = np.random.default_rng(0).normal(size=60_000)
    assert filters.lead_entropy(noise) == pytest.approx(-np.log(0.1125), abs=0.1)  # erf(0.1)


def test_a_lead_of_noise_is_dropped_but_two_always_stay():
    leads = generate(20).signal.T.copy()
    leads[2] = np.random.default_rng(0).normal(0, 20, len(TIME))
    assert liu.analyse(leads).good.tolist() == [0, 1, 3]
    assert liu.good_leads(np.array([2.0, 1.6, 1.9, 1.4])).tolist() == [1, 3]


def test_the_reference_is_the_principal_component_unless_that_is_noise():
    rng = np.random.default_rng(0)
    heart = pulses(BEATS[::2], 12)
    for noise, is_a_lead in ((0.005, False), (3, True)):
        leads = np.array([heart, -heart]) + rng.normal(size=(2, len(TIME))) * [[0.005], [noise]]
        reference = liu.reference_signal(leads, np.array([*map(filters.lead_entropy, leads)]))
        assert abs(np.corrcoef(reference, heart)[0, 1]) > 0.99
        assert np.array_equal(reference, leads[0]) == is_a_lead


def test_revision_drops_a_false_peak_and_finds_weak_ones_but_invents_none():
    true = np.delete(BEATS, 30)
    enhanced = pulses(true) - 0.6 * pulses(BEATS[[0, 10, 11]]) + pulses([BEATS[20] + 130])
    given = np.sort(np.r_[np.delete(true, [0, 10, 11, 20]), BEATS[20] + 130])
    np.testing.assert_array_equal(peaks.revise(given, enhanced, peaks.FETUS), true)


def test_marks_on_either_lobe_of_a_biphasic_qrs_move_to_the_same_one():
    lead = 0.9 * pulses(MATERNAL - 30, 9) - pulses(MATERNAL, 9)
    candidates = MATERNAL - np.resize([0, 30, 30, 0, 30], len(MATERNAL))
    np.testing.assert_array_equal(liu.actual_peaks(lead, candidates), MATERNAL)


def test_the_template_follows_changing_periods():
    beats = np.cumsum(np.tile([700, 800, 760], 8))
    lead = np.cos(2 * np.pi * common.cycles(beats, TIME))
    assert np.abs(template.maternal_ecg(lead, beats) - lead).max() < 0.02


def test_the_template_leaves_out_abnormal_beats():
    lead = pulses(BEATS) + 20 * pulses(BEATS[[7]])
    assert template.average_cycle(lead, BEATS).max() == pytest.approx(1, abs=0.01)


def test_alignment_resolves_a_tenth_of_a_sample():
    shifts = np.resize([-3.3, 0.1, 0.7, 5.2], len(BEATS))
    found = template.best_shifts(pulses(BEATS + shifts), pulses(BEATS), BEATS)
    np.testing.assert_allclose(found, shifts, atol=0.05)


def test_an_irregular_first_result_falls_back_to_an_adaptive_threshold():
    noise = np.random.default_rng(0).normal(0, 0.05, (2, len(TIME)))
    weak_beats = pulses(BEATS) - 0.7 * pulses(BEATS[::4])
    assert liu.fetal_peaks(pulses(BEATS) + noise, MATERNAL)[3] == "threshold"
    unrevised, _, _, detector = liu.fetal_peaks(weak_beats + noise, MATERNAL)
    assert (detector, match(BEATS, unrevised, 1000).f1) == ("adaptive threshold", 100)


def test_beats_that_no_one_lead_shows_fall_back_to_pca():
    leads = np.array([pulses(BEATS) - pulses(BEATS[i::4]) for i in range(4)])
    leads += np.random.default_rng(0).normal(0, 0.01, leads.shape)
    beats, _, _, detector = liu.fetal_peaks(leads, MATERNAL)
    assert (detector, match(BEATS, beats, 1000).f1) == ("PCA", 100)


@pytest.mark.parametrize("qt_ms", [210, 280])
def test_rate_rr_and_qt(qt_ms):
    found = liu.analyse(generate(40, qt_ms=qt_ms, contractions_uv=0).signal.T)
    assert np.median(found.rate_bpm) == pytest.approx(140, abs=4)
    assert np.median(found.rr_ms) == pytest.approx(429, abs=12)
    assert qt_ms - 30 < found.qt_ms < qt_ms  # a tangent ends before the wave's tail does


def test_qt_comes_from_a_callers_signal_at_any_rate():
    assert 220 < liu.qt_ms(generate(40, 500, qt_ms=250, contractions_uv=0).signal, 500) < 250
    assert liu.qt_ms(np.zeros((6000, 4)), 1000) is None


def test_a_beat_without_a_t_wave_has_no_qt():
    noise = np.random.default_rng(0).normal(0, 0.1, len(TIME))
    assert template.qt_ms(pulses(BEATS) + noise, BEATS) is None
