"""The adaptive method's float stages against SciPy, and its fixed stages against the float."""

import numpy as np
import pytest
from fetalbeat._core import FRAME, Config
from fetalbeat._detect.engines import open_engine
from fetalbeat._detect.stream import core_input
from fetalbeat._model.adaptive.beat_path import BeatPath
from fetalbeat._model.adaptive.heart import FETUS, MOTHER
from fetalbeat._model.adaptive.history import History
from fetalbeat._model.adaptive.matched_filter import Levels, design, gain_q4, matched_filter
from fetalbeat._model.adaptive.maternal_subtraction import Subtraction
from fetalbeat._model.adaptive.mean_beat import MeanBeat
from fetalbeat._model.adaptive.track import Beat, Track
from fetalbeat._model.adaptive.whitening import LEAST_VARIANCE, Whitening, whitening_of
from fetalbeat._model.dsp import numeric
from fetalbeat._model.dsp.fixed import Fixed, Float
from fetalbeat._model.stream.output import Sink
from fetalbeat._synth import generate
from scipy import linalg, stats

AR = Float()


def covariance_of(leads, common):
    rng = np.random.default_rng(leads)
    y = rng.normal(size=(75, leads)) * rng.uniform(5, 50, leads) + rng.normal(0, common, (75, 1))
    return np.rint(y.T @ y)


@pytest.mark.parametrize(("ar", "error"), [(AR, 1e-3), (Fixed(), 0.01)])
@pytest.mark.parametrize("common", [0, 800])
@pytest.mark.parametrize("leads", [1, 4, 8])
def test_whitening_inverts_choleskys_factor(ar, error, leads, common):
    covariance = covariance_of(leads, common)
    entry = whitening_of(ar, covariance.astype(ar.dtype), 0, 10)
    loaded = covariance + np.diag(np.diag(covariance) / 1024 + LEAST_VARIANCE)
    expected = linalg.inv(linalg.cholesky(loaded, lower=True))
    found = entry.matrix / 2**entry.exponent
    assert np.abs(found - expected).max() < 10 * error * np.abs(expected).max()
    assert np.abs(np.diag(found @ loaded @ found.T) - 1).max() < 10 * error


def test_a_lost_lead_counts_for_nothing_and_changes_no_other():
    covariance, kept = covariance_of(4, 100), np.ix_([0, 2, 3], [0, 2, 3])
    lost, without = (
        whitening_of(AR, covariance, 0b10, 10),
        whitening_of(AR, covariance[kept], 0, 10),
    )
    assert not lost.matrix[:, 1].any()
    np.testing.assert_allclose(
        lost.matrix[kept] / 2**lost.exponent, without.matrix / 2**without.exponent
    )


def test_the_logarithm_is_within_its_bound():
    x = np.geomspace(1, 2**31, 500)
    error = np.log2(x) - [numeric.log2_q8(AR, one) / 256 for one in x]
    assert -1e-9 <= error.min() < error.max() < 0.09


@pytest.mark.parametrize("heart", [MOTHER, FETUS])
@pytest.mark.parametrize("expected", [2, 3, 6, 12])
def test_a_peaks_gain_is_a_likelihood_ratio(heart, expected):
    z = np.linspace(1, 3.5, 20)
    spread = np.hypot(1, heart.height_spread_q8 / 256 * expected)
    gains = [gain_q4(AR, heart, 64 * one, 64 * expected) / 16 for one in z]
    ratios = stats.norm.logpdf(z, expected, spread) - stats.norm.logpdf(z)
    np.testing.assert_allclose(gains, ratios, atol=0.05)


def test_the_taps_are_the_inverse_covariance_times_the_template():
    covariance, mean = covariance_of(4, 100), MeanBeat(AR, 4)
    mean.shares = np.random.default_rng(0).normal(0, 2000, (3, 4))
    entry, shapes = whitening_of(AR, covariance, 0, 20), History(AR, 4, None).shapes_q12[FETUS]
    taps = design(AR, mean, entry, shapes).taps
    expected = shapes.T @ linalg.solve(covariance, mean.shares.T).T
    assert np.corrcoef(taps.ravel(), expected.ravel())[0, 1] > 0.9999


def path_through(beats_ms, others_ms=(), beat_q4=80, other_q4=25):
    path, found = BeatPath(AR, FETUS), set()
    peaks = sorted([(ms, beat_q4) for ms in beats_ms] + [(ms, other_q4) for ms in others_ms])
    for end_ms in range(100, max(beats_ms) + FETUS.lag_ms + 200, 100):
        path.advance()
        for ms, gain in peaks:
            if end_ms - 100 <= ms < end_ms:
                path.extend(ms - end_ms, gain)
        path.settle()
        if path.best:
            times = path.best.ms - np.cumsum([0, *(beat.ms for beat in path.best.recent[:-1])])
            found |= {end_ms + ms for ms in times if ms < -FETUS.lag_ms}
    return sorted(found)


def test_rhythm_outweighs_a_taller_peak_out_of_place():
    beats = list(range(100, 6000, 430))
    assert path_through(beats, [beats[4] + 120, beats[9] - 90], other_q4=120) == beats


def test_a_path_skips_a_beat_and_crosses_a_gap_without_filling_them():
    beats = [100, 500, 900, 1700, 2100, 2500, 4700, 5100, 5500, 5900]
    assert path_through(beats) == beats


def test_a_peak_that_two_frames_see_costs_no_earlier_beat():
    beats = list(range(99, 4000, 250))
    found = path_through(beats, [ms + 1 for ms in beats[::2]], beat_q4=150, other_q4=150)
    assert len({round(ms / 10) for ms in found}) == len(beats)


def stages(ar, x_q15, maternal, fetal):
    """Each stage from the same input and the same decisions, which are not a matter of SNR."""
    history = History(ar, 4, Sink(ar, ["fetal_df"]))
    for frame in x_q15.astype(ar.dtype).reshape(-1, FRAME, 4):
        history.push(frame, 0)
    whitening, subtraction = Whitening(history, FETUS), Subtraction(history)
    mother = Track(whitening)
    mother.beats = [Beat(ms, 0, 0) for ms in maternal]
    for lead in range(4):
        subtraction.start(mother, lead)
    for ms in maternal:
        subtraction.subtract(ms, 750)
    for age in range(42, 5, -1):
        whitening.measure(age)
    mean = MeanBeat(ar, 4)
    for ms in fetal:
        mean.learn(whitening, ms, 16)
    mean.describe(whitening)
    matrices = [entry.matrix / 2**entry.exponent for entry in list(whitening.entries)[6:40]]
    for age in range(6, 40):
        matched_filter(mean, Levels(), whitening, age)
    df = history.sink.take().stages["fetal_df"]
    return {"residual": history.x_q15, "weights": np.array(matrices), "fetal_df": df}


@pytest.mark.parametrize("seed", range(3))
def test_fixed_stages_follow_the_float_ones(seed):
    made = generate(8, 250, seed=seed)
    engine = open_engine("c", Config(250, 4), ["front_end"])
    x = engine.push(core_input(made.signal, 250)[0]).stages["front_end"].reshape(-1, 4)
    maternal, fetal = (
        [int(ms) for ms in 4 * beats - 8000 + 12 if -4100 < ms < -400]
        for beats in (made.maternal, made.fetal)
    )
    exact, fixed = (stages(ar, x, maternal, fetal) for ar in (AR, Fixed()))
    for stage, values in exact.items():
        snr_db = 10 * np.log10(np.sum(values**2) / np.sum((values - fixed[stage]) ** 2))
        assert 30 < snr_db < 100, stage
