"""What holds for every paper's method."""

import subprocess
import sys

import fetalbeat
import numpy as np
import pytest
from fetalbeat import FetalbeatError, read
from fetalbeat._analyse.scoring import match
from fetalbeat._detect.papers import METHODS, common, detect
from fetalbeat._read import find_records, is_reliable, read_labels
from fetalbeat._synth import generate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
every_method = pytest.mark.parametrize("method", METHODS)
may_be_unconfirmed = pytest.mark.filterwarnings("ignore:the signal does not bear out")


@pytest.fixture(scope="module")
def made():
    return generate(15)


def test_listing_the_methods_imports_no_numerical_library():
    code = "import sys, fetalbeat._reproduce; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@every_method
@pytest.mark.parametrize("fs", [125, 360, 1000, 2048, 8000])
def test_finds_both_hearts_and_their_rates_at_any_sample_rate(method, fs):
    made = generate(12, fs, fetal_uv=45)
    result = detect(method, made.signal, fs)
    assert match(made.fetal, result.fetal, fs).f1 > 90
    assert match(made.maternal, result.maternal, fs).f1 > 95
    assert np.nanmedian(result.fetal_rate[:, 1]) == pytest.approx(140, abs=6)
    assert np.nanmedian(result.maternal_rate[:, 1]) == pytest.approx(80, abs=5)
    assert (result.fs, result.states, result.reason) == (fs, [(0, "tracking")], None)


@every_method
def test_it_is_offered_by_detect_but_not_as_a_stream_or_on_the_core(method, made):
    beats = fetalbeat.detect(made.signal, 1000, method).fetal
    np.testing.assert_array_equal(beats, detect(method, made.signal, 1000).fetal)
    with pytest.raises(FetalbeatError, match="whole record"):
        fetalbeat.Stream(1000, 4, method)
    with pytest.raises(FetalbeatError, match="whole record"):
        fetalbeat.detect(made.signal, 1000, method, engine="c")


@every_method
def test_offset_scale_sign_and_dead_leads_change_no_beat(method, made):
    dead = np.full((len(made.signal), 2), [7.0, np.nan])
    changed = np.hstack([175_000 - 8 * made.signal, dead])
    kept = changed.copy()
    expected = detect(method, made.signal, 1000).fetal
    assert match(expected, detect(method, changed, 1000).fetal, 1000, tolerance_ms=4).f1 == 100
    np.testing.assert_array_equal(changed, kept)


@every_method
def test_60_hz_mains_is_found_and_removed(method):
    made = generate(15, fetal_uv=45, mains_hz=60, mains_uv=60)
    assert match(made.fetal, detect(method, made.signal, 1000).fetal, 1000).f1 > 90


@every_method
@pytest.mark.parametrize("lost", [np.nan, np.inf, 0.0])
def test_a_gap_has_no_beats_and_no_rate(method, lost):
    made = generate(24, fetal_uv=45)
    signal = made.signal.copy()
    signal[10_000:14_000] = lost
    result = detect(method, signal, 1000)
    assert not np.any((result.fetal > 10_300) & (result.fetal < 13_700))
    assert [state for _, state in result.states] == ["tracking", "no_input", "tracking"]
    assert np.isnan(result.fetal_rate[result.fetal_rate[:, 0] < 13_000][-1, 1])
    outside = made.fetal[(made.fetal < 10_000) | (made.fetal > 14_000)]
    assert match(outside, result.fetal, 1000).f1 > 85


@every_method
@pytest.mark.parametrize(
    ("signal", "reason"),
    [
        (np.empty((0, 4)), "too short"),
        (np.arange(4999.0), "too short"),
        (np.full((6000, 4), 3.0), "flat or missing"),
        (np.full((6000, 4), np.nan), "flat or missing"),
    ],
)
def test_unusable_input_gives_a_reason(method, signal, reason):
    result = detect(method, signal, 1000)
    assert len(result.fetal) == len(result.maternal) == len(result.fetal_rate) == 0
    assert reason in result.reason


@every_method
@may_be_unconfirmed
@pytest.mark.parametrize("kind", ["noise", "spike", "step", "ramp", "sine", "copies", "rails"])
def test_signals_without_a_heart_give_a_well_formed_result(method, kind):
    time = np.arange(5000.0)[:, None]
    noise = np.random.default_rng(0).normal(size=(5000, 2))
    signal = {
        "noise": noise,
        "spike": 100.0 * (time == [2000, 2001]),
        "step": 100.0 * (time > [2000, 3000]),
        "ramp": time * [1, -2],
        "sine": np.sin(time * [0.01, 0.1 * np.pi]),
        "copies": noise[:, [0, 0]],
        "rails": 1e8 * np.sign(noise),
    }[kind]
    result = detect(method, signal, 1000)
    for beats in (result.fetal, result.maternal):
        assert beats.dtype == np.int64
        assert np.all(np.diff(np.r_[-1, beats, 5000]) > 0)
    assert (result.reason is None) == bool(len(result.fetal))


@every_method
def test_one_lead_is_enough_except_for_source_separation(method):
    made = generate(15, leads=1, fetal_uv=45)
    result = detect(method, made.signal, 1000)
    if method == "bouabida":
        assert "two different leads" in result.reason
    else:
        assert match(made.fetal, result.fetal, 1000).f1 > 90


@pytest.mark.parametrize(
    ("method", "shape", "fs", "message"),
    [
        ("liu", (61 * 60 * 125, 1), 125, "at most 60 minutes"),
        ("liu", (31 * 60 * 125, 8), 125, "at most 30 minutes of 8 leads"),
        ("liu", (1000, 65), 1000, "1 to 64 leads"),
        ("liu", (1000, 4), 100, "125 to 8000 Hz"),
        ("liu", (1000, 4), float("nan"), "125 to 8000 Hz"),
        ("liu", (10, 10, 10), 1000, "samples, leads"),
        ("zaunseder", (1000, 4), 1000, "unknown method"),
    ],
)
def test_input_past_a_limit_is_refused(method, shape, fs, message):
    with pytest.raises(FetalbeatError, match=message):
        detect(method, np.broadcast_to(0.0, shape), fs)


def test_the_fetal_series_is_regular_and_out_of_step_with_the_mother():
    maternal = np.arange(0, 30_000, 750)
    rng = np.random.default_rng(0)
    fetal = np.arange(0, 30_000, 430) + rng.integers(0, 9, 70)
    noise = np.cumsum(rng.integers(250, 600, 70))
    assert common.fetal_series([maternal + 20, noise, fetal, fetal[:2]], maternal) == 2


@pytest.fixture(scope="module")
def reliable(data):
    paths = filter(is_reliable, find_records(data / "challenge-2013/set-a"))
    return [(read(path).signal, read_labels(path)) for path in paths]


@may_be_unconfirmed
@pytest.mark.parametrize(
    ("method", "floor"),
    [("liu", 90), ("plesinger", 85), ("zaunseder-eks", 85), ("zaunseder-esc", 80)],
)
def test_the_reliable_records_get_their_beats_and_hardly_a_wrong_rate(reliable, method, floor):
    f1, wrong = [], []
    for signal, labels in reliable:
        result = detect(method, signal, 1000)
        f1.append(match(labels, result.fetal, 1000).f1)
        true = np.interp(result.fetal_rate[:, 0], labels[3:], 180_000 / (labels[3:] - labels[:-3]))
        wrong += (np.abs(result.fetal_rate[:, 1] / true - 1) > 0.1).tolist()
    assert len(f1) >= 50
    assert np.mean(f1) >= floor
    assert np.mean(wrong) < 0.01
