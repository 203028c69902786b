"""A signal whose size does not fit its unit gets one warning, which names the unit that would."""

import warnings

import numpy as np
import pytest
from fetalbeat import FetalbeatError, FetalbeatWarning, Stream
from fetalbeat._read.amplitude import likely_unit, size_problem
from fetalbeat._synth import generate

FS = 250
SCALES = {"nV": 1e-3, "µV": 1, "mV": 1e3, "V": 1e6}


@pytest.fixture(scope="module")
def signal():
    return generate(20, FS, 2).signal


def streamed(blocks, **options):
    stream = Stream(FS, 2, "classic", **options)
    with warnings.catch_warnings(record=True, action="always") as caught:
        results = [*map(stream.push, blocks), stream.flush()]
    assert {one.category for one in caught} <= {FetalbeatWarning}
    return np.concatenate([one.fetal for one in results]), [str(one.message) for one in caught]


@pytest.mark.parametrize("true", SCALES)
@pytest.mark.parametrize("stated", SCALES)
def test_the_true_unit_is_named(signal, true, stated):
    read = (signal + 300_000) / SCALES[true] * SCALES[stated]
    problem = size_problem(read, FS, SCALES[stated])
    if true == stated:
        assert problem is None
    else:
        assert f"likely {true}" in problem
        assert ("too small" if SCALES[true] > SCALES[stated] else "too large") in problem


@pytest.mark.parametrize("unit", ["µV", "mV", "V"])
@pytest.mark.parametrize("gain", [0.2, 1, 30])
def test_an_unstated_unit_follows_from_the_size(signal, unit, gain):
    assert likely_unit(gain * signal / SCALES[unit], FS) == unit


@pytest.mark.parametrize("values", [np.zeros((0, 2)), np.ones((9, 2)), np.full((999, 2), np.nan)])
def test_no_signal_has_no_wrong_size(values):
    assert size_problem(values, FS, 1) is None
    assert streamed([values])[1] == []


def test_a_stream_takes_its_unit(signal):
    beats, caught = streamed([signal])
    assert (len(beats) > 20, caught) == (True, [])
    in_mv, caught = streamed([signal / 1000], units="mV")
    assert (in_mv.tolist(), caught) == (beats.tolist(), [])
    with pytest.raises(FetalbeatError, match="unknown unit 'bpm'"):
        Stream(FS, 2, units="bpm")


@pytest.mark.parametrize("seconds", [0.5, 4, 20])
def test_a_stream_warns_once_however_it_is_cut(signal, seconds):
    in_mv = np.vstack([np.zeros((15 * FS, 2)), signal[: int(seconds * FS)] / 1000])
    [message] = streamed([in_mv])[1]
    assert "likely mV" in message
    assert streamed(np.array_split(in_mv, 313))[1] == [message]
