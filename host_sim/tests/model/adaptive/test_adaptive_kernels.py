"""The adaptive method's float kernels against SciPy, and its fixed stages against the float."""

import numpy as np
import pytest
from fetalbeat._core import Config
from fetalbeat._detect.engines import open_engine
from fetalbeat._detect.stream import core_input
from fetalbeat._model.adaptive.cancel import Cancel
from fetalbeat._model.adaptive.filter import design, fetal_df
from fetalbeat._model.adaptive.follow import RHYTHM, gain_q6
from fetalbeat._model.adaptive.maternal import Maternal
from fetalbeat._model.adaptive.noise import Noise
from fetalbeat._model.adaptive.path import best_path
from fetalbeat._model.adaptive.peaks import find_peaks
from fetalbeat._model.adaptive.window import (
    HISTORY,
    HISTORY_FRAMES,
    LAGS,
    MARGIN,
    Candidate,
    Window,
)
from fetalbeat._model.dsp import numeric, solve
from fetalbeat._model.dsp.fixed import Fixed, Float
from fetalbeat._model.stream.output import Sink
from fetalbeat._synth import generate
from scipy import linalg, signal, stats

AR = Float()


def test_the_solver_is_choleskys():
    rng = np.random.default_rng(0)
    root, v = rng.normal(size=(20, 60)), rng.normal(size=20) * 100
    matrix = root @ root.T / 60
    factor = solve.factor(AR, matrix * 2**22)
    np.testing.assert_allclose(factor / 2**13, linalg.cholesky(matrix, lower=True), atol=1e-12)
    solved = solve.solve_upper(AR, factor, solve.solve_lower(AR, factor, v))
    np.testing.assert_allclose(solved, linalg.solve(matrix, v))


def test_a_level_is_five_standard_deviations():
    x = np.random.default_rng(1).normal(0, 400, 1500)
    assert numeric.typical(numeric.levels(AR, x)) == pytest.approx(5 * 400, rel=0.05)


def test_the_logarithm_is_within_its_bound():
    x = np.geomspace(1, 2**31, 500)
    error = np.log2(x) - [numeric.log2_q8(AR, one) / 256 for one in x]
    assert -1e-9 <= error.min() < error.max() < 0.09


def test_peaks_are_scipys_and_fall_between_samples():
    centres = 50.3 + 97.37 * np.arange(14)
    df = 1000 * np.exp(-((np.arange(1500)[:, None] - centres) ** 2) / 18).sum(axis=1)
    found = np.array([peak.ms for peak in find_peaks(AR, df, 100)]) / 4
    assert np.rint(found).tolist() == signal.find_peaks(df, 100)[0].tolist()
    np.testing.assert_allclose(found, centres, atol=0.02)


@pytest.mark.parametrize("expected", [2, 3, 6, 12])
def test_a_peaks_gain_is_a_likelihood_ratio_of_students_t(expected):
    z = np.linspace(1, 3 * expected, 20)
    beat = stats.t.logpdf(z, 6, expected, np.hypot(1, 0.16 * expected))
    gains = np.array([gain_q6(AR, 256 * one, 256 * expected) / 64 for one in z])
    prior = np.clip(1.72 - expected / 3.2, -1, 0.7)
    np.testing.assert_allclose(gains, beat - stats.t.logpdf(z, 6) + prior, atol=0.4)


def test_the_filter_is_the_inverse_covariance_times_the_template():
    rng = np.random.default_rng(2)
    x = rng.normal(size=(MARGIN + HISTORY, 3)) @ [[90, 60, 5], [0, 50, 20], [0, 0, 30]]
    x = signal.lfilter([1, 0.5], 1, x, axis=0)
    noise = Noise(Window(AR, Sink(AR, ()), x, np.zeros((HISTORY_FRAMES, 3), bool)))
    noise.measure()
    template = np.outer([-1, 2, 4, 1, -2], [50, -30, 10])
    lagged = np.hstack([x[lag : lag + 1500] for lag in range(LAGS)])
    covariance = lagged.T @ lagged / 1500

    def snr(taps):
        return taps @ template.ravel() / np.sqrt(taps @ covariance @ taps)

    best = snr(linalg.solve(covariance, template.ravel()))
    assert snr(design(AR, noise, 16.0 * template).ravel()) > 0.98 * best
    assert snr(template.ravel()) < 0.9 * best


def path_through(beats_ms, others_ms=(), beat_q6=300, other_q6=100):
    peaks = [Candidate(ms, 0, beat_q6) for ms in beats_ms]
    peaks += [Candidate(ms, 0, other_q6) for ms in others_ms]
    return [beat.ms for beat in best_path(AR, sorted(peaks, key=lambda p: p.ms), RHYTHM)]


def test_rhythm_outweighs_a_taller_peak_out_of_place():
    beats = list(range(100, 6000, 430))
    assert path_through(beats, [beats[4] + 120, beats[9] - 90], other_q6=450) == beats


def test_a_path_skips_a_beat_and_crosses_a_gap_without_filling_them():
    beats = [100, 500, 900, 1700, 2100, 2500, 4700, 5100, 5500, 5900]
    assert path_through(beats) == beats


def test_peaks_that_earn_nothing_give_no_path():
    assert path_through(range(100, 6000, 430), beat_q6=-10) == []


def stages(ar, front_end, rows, template):
    """Each stage from the same input and the same decisions, which are not a matter of SNR."""
    memory = np.r_[np.zeros((MARGIN, 4)), front_end[:HISTORY]].astype(ar.dtype)
    window = Window(ar, Sink(ar, ()), memory, np.zeros((HISTORY_FRAMES, 4), bool))
    maternal, noise = Maternal(ar, 4), Noise(window)
    for frame in range(HISTORY_FRAMES):
        maternal.frame(window.rows(25 * frame, 25), frame)
    found = {"maternal_df": maternal.df_q10()}
    cancel = Cancel(window, maternal)
    for row in cancel.start(rows):
        cancel.beat(row, HISTORY)
    noise.measure()
    found["residual"] = window.rows(0, 1500)
    found["weights"] = design(ar, noise, template.astype(ar.dtype))
    found["fetal_df"] = fetal_df(window, noise, template.astype(ar.dtype))[0]
    return found


@pytest.mark.parametrize("seed", range(3))
def test_fixed_stages_follow_the_float_ones(seed):
    made = generate(8, 250, seed=seed)
    engine = open_engine("fixed", Config(250, 4), ["front_end"])
    x = engine.push(core_input(made.signal, 250)[0]).stages["front_end"].reshape(-1, 4)
    rows = [int(row) + 4 for row in made.maternal if row < 1500]
    template = np.rint(16 * np.mean([x[row : row + LAGS] for row in made.fetal[:-1]], axis=0))
    exact, fixed = (stages(ar, x, rows, template) for ar in (AR, Fixed()))
    for stage, values in exact.items():
        snr_db = 10 * np.log10(np.sum(values**2) / np.sum((values - fixed[stage]) ** 2))
        assert 30 < snr_db < 100, stage
