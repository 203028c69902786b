"""Each part of Zaunseder's two methods."""

import numpy as np
import pytest
from fetalbeat._analyse.scoring import match
from fetalbeat._detect.papers import common, zaunseder
from fetalbeat._detect.papers.zaunseder import canceller, detectors, kalman
from fetalbeat._reproduce.zaunseder import Heart, mix
from fetalbeat._synth import generate

TIME = np.arange(20_000)
BEATS = np.arange(400, 19_800, 800)
PHASE = 2 * np.pi * common.cycles(BEATS, TIME)


def pulses(at, sigma=10.0):
    return np.exp(-0.5 * ((TIME - np.asarray(at)[:, None]) / sigma) ** 2).sum(axis=0)


def test_the_filter_passes_its_band_without_delay():
    wanted, *others = (np.sin(2 * np.pi * hz * TIME / 1000) for hz in (20, 0.2, 50, 130))
    filtered = zaunseder.preprocess((wanted + sum(others))[None])[0]
    assert np.abs(filtered - wanted)[3000:-3000].max() < 0.02


def test_the_gaussians_fit_the_wrapped_beat_and_measure_the_noise():
    clean = 100 * pulses(BEATS) - 20 * pulses(BEATS + 30) + 25 * pulses(BEATS + 250, 40)
    model = kalman.fit_model(clean + np.random.default_rng(0).normal(0, 3, len(TIME)), PHASE)
    assert np.abs(model.parts(PHASE)[1].sum(axis=1) - clean).max() < 2
    assert model.noise == pytest.approx(9, rel=0.15)


def test_the_smoother_beats_its_own_model_when_beats_vary():
    clean = 100 * pulses(BEATS) * (1 + 0.15 * np.sin(TIME / 600))
    lead = clean + np.random.default_rng(0).normal(0, 2, len(TIME))
    model = kalman.fit_model(lead, PHASE)
    error = kalman.smooth(lead, PHASE, model) - clean
    assert error.std() < 0.5 * (model.parts(PHASE)[1].sum(axis=1) - clean).std()


def test_smoothing_in_pieces_equals_smoothing_at_once():
    made = generate(6, leads=1)
    lead = zaunseder.preprocess(made.signal.T)[0]
    phase = 2 * np.pi * common.cycles(made.maternal, np.arange(len(lead)))
    model = kalman.fit_model(lead, phase)
    at_once = kalman.smooth(lead, phase, model, piece=len(lead))
    np.testing.assert_allclose(kalman.smooth(lead, phase, model), at_once, atol=0.01)


def test_each_segment_gets_its_own_model(monkeypatch):
    monkeypatch.setattr(kalman, "SEGMENT_MS", 10_000)
    lead = 100 * pulses(BEATS) * np.where(TIME < 10_000, 1, -1)
    assert np.abs(kalman.maternal_ecg(lead, BEATS) - lead).max() < 3


def test_the_canceller_aligns_beats():
    jitter = np.resize([0, 5, -3, 0, 2], len(BEATS))
    assert np.ptp(canceller.align(pulses(BEATS + jitter), BEATS) - jitter - BEATS) == 0


@pytest.mark.parametrize(("height", "left"), [(1.15, 0), (0.85, 0), (1.5, 0.3), (0.5, -0.3)])
def test_the_cancellers_gain_is_held_to_a_fifth(height, left):
    lead = pulses(BEATS) + (height - 1) * pulses(BEATS[[20]])
    residual = lead - canceller.maternal_ecg(lead, BEATS)
    assert residual[BEATS[20]] == pytest.approx(left, abs=0.01)


def test_the_cancellers_template_forgets_after_15_beats():
    lead = pulses(BEATS) + 15 * pulses(BEATS[[3]] + 200)
    ghosts = canceller.maternal_ecg(lead, BEATS)[BEATS + 200]
    np.testing.assert_allclose(ghosts[[18, 19]], [1, 0], atol=0.01)


def test_the_cancellers_beats_join_without_a_seam():
    estimate = canceller.maternal_ecg(1 + pulses(BEATS), BEATS)
    np.testing.assert_allclose(estimate[500:19_000], 1 + pulses(BEATS)[500:19_000], atol=0.06)


def test_the_slope_detector_skips_a_weak_beat_that_the_window_detector_finds():
    beats = np.arange(200, 19_900, 430)
    fecg = pulses(beats, 5) - 0.7 * pulses(beats[[9]], 5)
    np.testing.assert_array_equal(detectors.slope_detector(fecg, 280), np.delete(beats, 9))
    np.testing.assert_array_equal(detectors.window_detector(fecg, 280), beats)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("rr_ms", [250, 430, 1200])
def test_the_polarity_is_that_of_the_r_waves_though_artefacts_are_taller(sign, rr_ms):
    rng = np.random.default_rng(0)
    beats = np.cumsum(rng.normal(rr_ms, 5, 19_700 // rr_ms)).astype(int)
    artefacts = beats + rng.integers(80, rr_ms - 80, len(beats))
    fecg = pulses(beats, 5) - 0.4 * pulses(beats + 20, 5) - 2 * pulses(artefacts, 5)
    np.testing.assert_array_equal(detectors.fetal_beats(sign * fecg, BEATS, 2), beats)


@pytest.mark.parametrize("extraction", ["eks", "esc"])
@pytest.mark.parametrize("detector", [1, 2])
def test_every_pairing_finds_the_one_lead_with_a_fetus(extraction, detector):
    made = generate(20, leads=3, fetal_uv=60, contractions_uv=0)
    leads = (made.signal - made.parts["fetal"] * [1, 0, 1]).T
    found = zaunseder.analyse(leads, extraction, detector)
    assert found.lead == 1
    assert match(made.fetal, found.fetal, 1000).f1 > 97


def test_a_mixture_has_the_asked_ratio_of_qrs_amplitudes():
    mother, fetus = Heart(7 * pulses(BEATS), BEATS), Heart(3 * pulses(BEATS + 300), BEATS + 300)
    mixed = mix(mother, fetus, -6)
    assert mixed[BEATS[3] + 300] / mixed[BEATS[3]] == pytest.approx(0.501, abs=0.001)
