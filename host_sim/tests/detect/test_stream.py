"""`Stream` and `detect`."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from fetalbeat import FetalbeatError, Stream, detect
from fetalbeat._analyse.scoring import match
from fetalbeat._core import FS, MISSING, Config, Method
from fetalbeat._detect import stream as _stream
from fetalbeat._detect.methods import core_config
from fetalbeat._detect.stream import core_input, join
from fetalbeat._read.samples import as_nanovolts
from fetalbeat._synth import generate

METHOD = "adaptive"


@pytest.fixture(scope="module")
def signal():
    values = generate(20).signal.round()
    values[9000:9500, 1] = np.nan
    return values


def assert_same(one, other):
    assert len(one.fetal) > 20
    np.testing.assert_equal(astuple(one), astuple(other))


@pytest.mark.parametrize("fs", [1000, 360])
@pytest.mark.parametrize("size", [1, 7, 1000])
def test_the_result_does_not_depend_on_the_blocks(fs, size):
    signal = generate(15, fs).signal
    stream = Stream(fs, 4, METHOD)
    results = [stream.push([]), stream.push(signal[:0])]
    results += [stream.push(signal[at : at + size]) for at in range(0, len(signal), size)]
    assert_same(join([*results, stream.flush()]), detect(signal, fs, METHOD))


@pytest.mark.parametrize("fs", [125, 200, 250, 256, 500, 999.9, 2048, 8000])
def test_any_rate_with_an_offset_of_300_mv(fs):
    made = generate(30, fs, fetal_uv=60, mains_hz=60)
    assert match(made.fetal, detect(made.signal + 300_000, fs).fetal, fs).f1 > 90
    result = detect(made.signal + 300_000, fs, "classic")  # which marks the R peak itself
    assert result.fs == fs
    assert match(made.fetal, result.fetal, fs).f1 > 90
    assert np.median([np.abs(made.fetal - beat).min() for beat in result.fetal]) / fs <= 0.008
    assert abs(np.nanmedian(result.fetal_rate[:, 1]) - 140) < 10
    assert "tracking" in dict(result.states).values()


@pytest.mark.parametrize(
    "form",
    [
        lambda x: x.astype(np.float32),
        lambda x: np.asfortranarray(x.astype(">f8")),
        lambda x: np.repeat(x, 2, axis=1)[:, ::2],
        lambda x: np.where(np.isnan(x), None, x).tolist(),
        lambda x: np.nan_to_num(x, nan=-np.inf),
        lambda x: np.ma.array(np.nan_to_num(x, nan=999).astype(np.int16), mask=np.isnan(x)),
    ],
)
def test_any_form_of_array_gives_the_same(signal, form):
    before = signal.copy()
    assert_same(detect(form(signal), np.int64(1000), METHOD), detect(signal, 1000.0, METHOD))
    np.testing.assert_array_equal(signal, before)


def test_one_dimension_is_one_lead(signal):
    assert_same(detect(signal[:, 0], 1000, METHOD), detect(signal[:, :1], 1000, METHOD))


def test_microvolts_are_rounded_and_clipped():
    values = as_nanovolts([0.0016, -1.5, 1e308, -1e308, np.nan, np.inf])
    assert values.ravel().tolist() == [2, -1500, 2**31 - 1, 1 - 2**31, MISSING, MISSING]


def test_positions_go_on_when_the_cores_clock_wraps(signal, monkeypatch):
    expected = detect(signal, 1000, METHOD)
    start = 2**32 - 10_000
    monkeypatch.setattr(
        _stream, "core_config", lambda *args: replace(core_config(*args), start_ms=start)
    )
    stream = Stream(1000, 4, METHOD)
    stream._count = start  # as if 49.7 days had passed
    result = join([stream.push(signal), stream.flush()])
    assert np.array_equal(result.fetal, expected.fetal + start)


@pytest.mark.parametrize("method", ["adaptive", "classic"])
@pytest.mark.parametrize("fs", [1000, 360])
def test_a_record_without_beats_says_why(signal, fs, method):
    for values, reason in [
        (signal[:0], "too short"),
        (signal[:300], "too short"),
        (np.full((20_000, 2), np.nan), "no input"),
        (np.full((20_000, 2), 300_000), "no input"),
        (generate(20, fs, fetal_uv=0).signal, "no fetal signal"),
    ]:
        result = detect(values, fs, method)
        assert len(result.fetal) == 0
        assert reason in result.reason
    assert detect(signal, 1000, method).reason is None


def test_core_input_is_what_a_stream_hands_on():
    signal = generate(20, 2000).signal
    samples_nv, fs = core_input(signal, 2000)
    assert fs == FS
    assert np.array_equal(
        detect(samples_nv / 1000, FS, METHOD).fetal_rate[:, 1],
        detect(signal, 2000, METHOD).fetal_rate[:, 1],
        equal_nan=True,
    )


def test_method_names():
    assert core_config("adaptive", 250, 1) == Config(250, 1)
    assert core_config("classic", 250, 1) == Config(250, 1, Method.CLASSIC)
    assert core_config("Classic-DS1a-lo3", 250, 1) == Config(250, 1, Method.CLASSIC, 3, 0, 2)


def test_a_papers_method_takes_more_leads_but_no_stream(signal):
    assert len(detect(np.hstack([signal, signal[:, :1] / 2])[:9000], 1000, "liu").fetal) > 10
    for start in (lambda: Stream(1000, 4, "liu"), lambda: detect(signal, 1000, "liu", "c")):
        with pytest.raises(FetalbeatError, match="whole record"):
            start()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"signal": np.zeros((4, 1000))}, "transpose"),
        ({"signal": np.zeros((1000, 33))}, "1 to 32 leads, not 33"),
        ({"signal": np.zeros((1000, 0))}, "shape"),
        ({"signal": np.zeros((9, 2, 2))}, "shape"),
        ({"signal": None}, "shape"),
        ({"signal": [[1, 2], [3]]}, "rectangular"),
        ({"signal": "a01"}, "real numbers"),
        ({"signal": np.zeros(9, complex)}, "real numbers"),
        *[({"fs": fs}, "sampling rate") for fs in (124, 8001, -1, np.nan, 10**400, "1000", None)],
        ({"method": "best"}, "unknown method"),
        ({"method": None}, "unknown method"),
        ({"method": "adaptive-lo1"}, "unknown method"),
        ({"method": "classic-lo4"}, "unknown part"),
        ({"method": "classic-lo1-lo2"}, "two linear"),
        ({"engine": "gpu"}, "gpu"),
        ({"engine": 3}, "engine"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(FetalbeatError, match=cause):
        detect(**{"signal": np.zeros((1000, 2)), "fs": 1000, "method": METHOD, **arguments})


def test_a_stream_outlives_a_bad_block_but_not_its_flush(signal):
    for leads in (0, 33, 2.0, True, ["a"]):
        with pytest.raises(FetalbeatError, match="leads"):
            Stream(1000, leads, METHOD)
    stream = Stream(1000, 4, METHOD)
    with pytest.raises(FetalbeatError, match=r"\(samples, 4\)"):
        stream.push(signal[:, :3])
    assert_same(join([stream.push(signal), stream.flush()]), detect(signal, 1000, METHOD))
    for late in (stream.flush, lambda: stream.push(signal)):
        with pytest.raises(FetalbeatError, match="flushed"):
            late()
