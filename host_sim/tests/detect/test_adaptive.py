"""What the adaptive method finds, and where it stays silent."""

import numpy as np
import pytest
from fetalbeat import Stream, detect, read
from fetalbeat._analyse.scoring import match
from fetalbeat._read import find_records, is_reliable, read_labels
from fetalbeat._synth import generate

FS = 1000


@pytest.fixture(scope="module")
def made():
    return generate(40, seed=5)


def f1(beats, found, fs=FS):
    return match(beats, found, fs).f1


def outside(beats, start_s, stop_s):
    return beats[(beats < start_s * FS) | (beats > stop_s * FS)]


@pytest.mark.parametrize("leads", [1, 2, 3, 4, 8])
@pytest.mark.parametrize("fs", [250, 500, 1000])
def test_beats_are_found_from_the_start_and_on_time(fs, leads):
    made = generate(20, fs, leads, seed=leads)
    result = detect(made.signal, fs)
    assert f1(made.fetal, result.fetal, fs) > 98
    assert f1(made.maternal, result.maternal, fs) > 97
    assert np.abs(match(made.fetal, result.fetal, fs).errors_ms).mean() < 5
    assert np.nanmedian(result.fetal_rate[:, 1]) == pytest.approx(140, abs=5)
    assert [state for _, state in result.states] == ["tracking"]


@pytest.mark.parametrize("bpm", [50, 90, 180, 240])
def test_no_halving_or_doubling(bpm):
    rates = detect(generate(30, fetal_bpm=bpm).signal, FS).fetal_rate[:, 1]
    assert np.isfinite(rates).sum() > bpm / 4
    assert np.nanmax(abs(rates / bpm - 1)) < 0.1


def test_an_offset_of_300_mv_changes_nothing(made):
    moved = detect(made.signal + np.array([3e5, -3e5, 0, 1.75e5]), FS).fetal
    np.testing.assert_allclose(moved, detect(made.signal, FS).fetal, atol=1)


@pytest.mark.parametrize("value", [np.nan, 0, 187_500])
@pytest.mark.parametrize("span", [slice(None), slice(15_000, 25_000), slice(12_000)])
def test_a_dead_or_railed_lead_costs_no_beats(made, value, span):
    signal = made.signal.copy()
    signal[span, 1] = value
    assert f1(made.fetal, detect(signal, FS).fetal) > 98.9


@pytest.mark.parametrize("seconds", [0.02, 0.5, 3, 12])
def test_a_gap_costs_only_the_beats_that_it_hides(made, seconds):
    signal = made.signal.copy()
    signal[15 * FS : round((15 + seconds) * FS)] = np.nan
    result = detect(signal, FS)
    assert match(outside(made.fetal, 14.9, 15.1 + seconds), result.fetal, FS).fn == 0
    assert match(made.fetal, result.fetal, FS).fp == 0
    assert ("no_input" in dict(result.states).values()) == (seconds > 1)


@pytest.mark.parametrize("start", [15_000, 15_030, 15_070, 15_260])
def test_without_any_lead_both_rates_go_within_half_a_second_and_stay_away(made, start):
    stream = Stream(FS, 4)
    before = stream.push(made.signal[:start])
    soon, later = (stream.push(np.full((n, 4), np.nan)) for n in (500, 5000))
    for rates in ("fetal_rate", "maternal_rate"):
        assert np.isfinite(getattr(before, rates)[-1, 1])
        assert np.isnan(getattr(soon, rates)[-1, 1])
        assert len(getattr(later, rates)) == 0


@pytest.mark.parametrize(("fs", "samples"), [(250, 1), (500, 1), (1000, 1), (1000, 4)])
def test_glitches_at_a_steady_interval_are_no_heart(fs, samples):
    made = generate(30, fs)
    signal = made.signal.copy()
    signal[np.arange(len(signal)) % fs >= fs - samples] += 1000
    result = detect(signal, fs)
    assert min(f1(made.fetal, result.fetal, fs), f1(made.maternal, result.maternal, fs)) > 95


def test_when_the_fetus_stops_so_does_her_rate():
    both, alone = (generate(60, fetal_uv=uv, maternal_bpm=120) for uv in (30, 0))
    result = detect(np.r_[both.signal[: 20 * FS], alone.signal[20 * FS :]], FS)
    assert 19 * FS < result.fetal[-1] < 20.1 * FS
    assert result.fetal_rate[-1, 0] < 22 * FS
    assert np.isnan(result.fetal_rate[-1, 1])
    assert result.states[-1][1] == "no_fetus"
    assert result.maternal[-1] > 59 * FS


@pytest.mark.parametrize(
    "signal",
    [
        lambda: np.random.default_rng(0).normal(0, 20, (300 * FS, 4)),
        lambda: np.zeros((60 * FS, 4)),
        lambda: generate(300, fetal_uv=0).signal,
        lambda: generate(120, fetal_uv=0, maternal_bpm=140, muscle_uv=0).signal,
    ],
    ids=["white-noise", "flat", "mother", "fast-clean-mother"],
)
def test_no_fetus_no_beats(signal):
    result = detect(signal(), FS)
    assert (len(result.fetal), len(result.fetal_rate)) == (0, 0)
    assert result.reason


@pytest.mark.parametrize("leads", [1, 4])
def test_a_fetus_that_dwarfs_the_mother_does_not_make_her_the_fetus(leads):
    rates = detect(generate(40, FS, leads, seed=2, fetal_uv=600).signal, FS).fetal_rate[:, 1]
    assert not np.any(rates < 120)


def test_a_short_record_says_why(made):
    result = detect(made.signal[: 2 * FS], FS)
    assert len(result.fetal) == 0
    assert "too short" in result.reason
    assert len(detect(made.signal[: 6 * FS], FS).fetal) >= 13


def mean_f1(folder, engine="c"):
    scores = []
    for path in filter(is_reliable, find_records(folder)):
        record = read(path)
        found = detect(record.signal, record.fs, engine=engine).fetal
        scores.append(f1(read_labels(path, fs=record.fs), found, record.fs))
    return len(scores), np.mean(scores)


def test_set_a_beats_the_best_offline_method_and_float_agrees(data):
    count, score = mean_f1(data / "challenge-2013/set-a")
    assert count >= 50
    assert score > 98.86
    assert mean_f1(data / "challenge-2013/set-a", "float")[1] == pytest.approx(score, abs=0.3)


def test_adfecgdb(data):
    count, score = mean_f1(data / "adfecgdb")
    assert count == 5
    assert score >= 99


def test_daisy_has_22_fetal_beats(data):
    with pytest.warns(UserWarning):
        record = read(data / "daisy/FOETAL_ECG.dat")
    assert len(detect(record.signal, record.fs).fetal) == 22
