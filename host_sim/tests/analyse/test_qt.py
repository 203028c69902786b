import numpy as np
import pytest
from fetalbeat import Result, analyze, detect, read
from fetalbeat._analyse.average import FETAL_MS, average
from fetalbeat._analyse.morphology import Stretch, stretches, typical
from fetalbeat._analyse.qt import IN_THE_NOISE, NO_REPEAT, QT, TOO_FEW
from fetalbeat._analyse.wideband import piece_count, pieces
from fetalbeat._synth import generate


def truth(made):
    return Result(made.fs, made.fetal, made.maternal)


def stretches_of(signal, result):
    count = piece_count(len(signal), result.fs)
    return stretches(pieces([signal], len(signal), result), count, result)


def qt_of(signal, result):
    return typical(stretches_of(signal, result)).qt


def residual_of(blocks, result):
    found = pieces(blocks, sum(map(len, blocks)), result)
    return np.hstack([piece.residual[:, piece.own] for piece in found]).T


def without_t_waves(made):
    since = (
        np.arange(len(made.signal))
        - np.append(0, made.fetal)[np.searchsorted(made.fetal, np.arange(len(made.signal)))]
    )
    in_t = (since > 0.035 * made.fs) & (since < 0.27 * made.fs)
    return made.signal - made.parts["fetal"] * in_t[:, None], since * 1000 / made.fs


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_qt_from_detected_beats_is_within_15_ms():
    errors = []
    for seed, qt_ms in enumerate(range(200, 301, 10)):
        made = generate(seed=seed, qt_ms=qt_ms)
        errors.append(qt_of(made.signal, detect(made.signal, made.fs, "classic")).ms - qt_ms)
    assert rms(errors) <= 15


@pytest.mark.parametrize(
    "case",
    [
        {"fs": 125, "mains_uv": 0},
        {"fs": 333.3},
        {"fs": 4000, "leads": 1},
        {"mains_uv": 1000, "mains_hz": 50.5},
        {"mains_uv": 1000, "mains_hz": 60},
        {"fetal_bpm": 140, "maternal_bpm": 70},
        {"fetal_bpm": 110},
    ],
    ids=str,
)
def test_qt_in_harder_records(case):
    made = generate(seed=7, qt_ms=270, **case)
    assert qt_of(made.signal + 300_000, truth(made)).ms == pytest.approx(270, abs=15)


@pytest.mark.parametrize("qt_ms", [200, 250, 290])
def test_qt_of_a_t_wave_that_is_inverted_skewed_and_no_gaussian(qt_ms):
    made = generate(seed=qt_ms, fs=500)
    signal, since_ms = without_t_waves(made)
    end_ms = qt_ms - 25
    phase = np.interp(since_ms, [end_ms - 140, end_ms - 55, end_ms], [0, 0.5, 1])
    signal -= np.outer(np.sin(np.pi * phase) ** 2, [6, -3, 4, 2])
    assert qt_of(signal, truth(made)).ms == pytest.approx(qt_ms, abs=15)


@pytest.mark.parametrize("seed", range(5))
def test_no_t_wave_gives_no_qt(seed):
    made = generate(seed=seed, fs=500)
    assert qt_of(without_t_waves(made)[0], truth(made)) == IN_THE_NOISE


def test_a_t_wave_under_the_noise_gives_no_qt():
    made = generate(fs=500, fetal_uv=60, muscle_uv=20)
    faint = 0.9 * without_t_waves(made)[0] + 0.1 * made.signal
    assert qt_of(faint, truth(made)) == IN_THE_NOISE


def test_a_t_wave_that_meets_the_next_p_wave_gives_no_qt():
    made = generate(fs=500, fetal_bpm=180, qt_ms=300)
    assert "P wave" in qt_of(made.signal, truth(made)).reason


def test_few_beats_give_no_qt():
    made = generate(4)
    assert qt_of(made.signal, truth(made)) == TOO_FEW


def test_gaps_a_dead_lead_and_an_artefact_leave_the_qt():
    made = generate(fs=500)
    signal = made.signal.copy()
    signal[5000:6000], signal[:, 1], signal[9000:, 2] = np.nan, 1234, np.nan
    signal[20_000:20_400] += 3000
    assert qt_of(signal, truth(made)).ms == pytest.approx(250, abs=15)
    assert np.isnan(residual_of([signal], truth(made))[5000:6000]).all()


def test_the_residual_is_the_fetus_even_where_maternal_beats_were_not_reported():
    made = generate(130, 500, wander_uv=0, contractions_uv=0, muscle_uv=0)
    result = Result(made.fs, made.fetal, np.delete(made.maternal, [0, 1, 2, 40]))
    residual = residual_of([made.signal], result)
    error = residual - (made.parts["fetal"] - made.parts["fetal"].mean(axis=0))
    assert rms(error) < 0.1 * rms(made.parts["maternal"])
    assert np.abs(error[500:-500]).max() < 0.2 * made.parts["maternal"].max()
    np.testing.assert_equal(residual_of(np.array_split(made.signal, 37), result), residual)


def test_a_long_record_is_measured_in_stretches():
    made = generate(330, 250, 1)
    found = stretches_of(made.signal, truth(made))
    assert [(one.start_s, one.end_s) for one in found] == [(0, 165), (165, 330)]
    assert [one.qt.ms for one in found] == pytest.approx([250, 250], abs=15)


def test_the_typical_stretch_has_the_median_qt_unless_few_have_one():
    made = generate(10, 250, 1)
    [one] = stretches_of(made.signal, truth(made))

    def chosen(*qts):
        return typical([Stretch(0, 1, one.fetal, None, qt) for qt in qts]).qt

    measured = [QT(None, 0, end_ms, 1) for end_ms in (300, 200, 240)]
    assert chosen(*measured, IN_THE_NOISE).ms == 240
    assert chosen(*measured, *[IN_THE_NOISE] * 20) == IN_THE_NOISE


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_arbitrary_beats_in_a_broken_signal_give_no_qt(seed):
    rng = np.random.default_rng(seed)
    fs, leads = rng.choice([125, 257.3, 1000]), rng.integers(1, 5)
    samples = int(fs * rng.choice([0.02, 0.5, 3, 20, 20, 61]))
    signal = rng.normal(0, rng.choice([0, 1e-9, 10, 10, 1e9]), (samples, leads))
    for value in np.nan, 2e6:
        first, last = np.sort(rng.integers(0, samples + 1, 2))
        signal[first:last, : rng.integers(leads + 1)] = value
    hearts = (np.unique(rng.integers(0, samples, rng.choice([0, 1, 5, 40, 140]))) for _ in "fm")
    result = Result(fs, *hearts)
    assert qt_of(signal, result).ms is None
    assert np.isnan(residual_of([signal], result)[np.isnan(signal)]).all()


@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (lambda made: made.fetal[:40], "less than half"),
        (lambda made: np.delete(made.fetal, range(0, 140, 6)), "irregular"),
        (lambda made: made.maternal, "maternal"),
        (lambda made: made.fetal + 40 * (np.arange(len(made.fetal)) > 80), "alike"),
    ],
)
def test_unsound_beats_give_no_qt(spoil, why):
    made = generate(fs=500, fetal_uv=60)
    assert qt_of(made.signal, truth(made)).ms
    assert why in qt_of(made.signal, Result(500, spoil(made), made.maternal)).reason


@pytest.mark.parametrize("later", [0, -0.4])
def test_a_t_wave_in_only_one_half_gives_no_qt(later):
    made = generate(fs=500, fetal_uv=60, muscle_uv=1, contractions_uv=0)
    flat = without_t_waves(made)[0]
    size = np.where(np.arange(len(flat)) < 0.5 * len(flat), 1, later)[:, None]
    assert qt_of(flat + size * (made.signal - flat), truth(made)).ms is None


def test_halves_whose_t_waves_end_apart_give_no_qt():
    first, second = (
        generate(fs=500, fetal_uv=60, qt_ms=ms, contractions_uv=0) for ms in (225, 275)
    )
    signal = np.vstack([first.signal[:15_000], second.signal[15_000:]])
    assert qt_of(signal, truth(first)) == NO_REPEAT


def test_the_quiet_half_borrows_nothing_from_the_noisy_one():
    cuts = np.random.default_rng(0).normal(0, 1, (200, 1, len(FETAL_MS)))
    cuts[:100] *= 1.5
    cuts[:100, :, 150:160] += 2
    earlier, later = average(cuts, FETAL_MS).halves[:, 0, 150:160].mean(axis=1)
    assert (earlier > 1, later) == (True, pytest.approx(0, abs=0.15))


def test_the_halves_of_real_records_agree_within_the_uncertainty(data):
    agree = []
    for path in sorted((data / "adfecgdb").glob("*.edf")):
        first, second = (analyze(part, 1000) for part in np.array_split(read(path).signal, 2))
        if first.qt_ms and second.qt_ms:
            agree.append(abs(first.qt_ms - second.qt_ms) <= first.qt_uncertainty_ms)
    assert sum(agree) == len(agree) >= 3
