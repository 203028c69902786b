"""Every build of the core equals the fixed model, at every stage and in every event."""

import numpy as np
import pytest
from fetalbeat import read
from fetalbeat._core import STAGES, Kind
from fetalbeat._detect.engines import open_engine
from fetalbeat._detect.methods import core_config
from fetalbeat._detect.stream import core_input
from fetalbeat._mcu.targets import TARGETS
from fetalbeat._read import find_records
from fetalbeat._verification.compare import compare, generated_records

BUILDS = ["c", *TARGETS]
GENERATED = {name: (samples_nv, fs) for name, samples_nv, fs in generated_records()}
PARTS = 19

both_methods = pytest.mark.parametrize("method", ["adaptive", "classic"])


def assert_identical(name, samples_nv, fs, method):
    found = compare(samples_nv, core_config(method, fs, samples_nv.shape[1]), BUILDS)
    assert found.differences == dict.fromkeys(BUILDS), name
    assert found.values > 3 * samples_nv.size * 250 // fs, name
    return found


@both_methods
@pytest.mark.parametrize("name", GENERATED)
def test_generated_records(name, method):
    assert_identical(name, *GENERATED[name], method)


@pytest.mark.parametrize("variant", ["lo1-no1-ds1b", "lo2-no2-ds1a", "lo3-no4-ds2", "lo1-no3-ds1"])
def test_variants_of_classic(variant):
    name = "generated-gaps-and-rails"
    assert assert_identical(name, *GENERATED[name], f"classic-{variant}").events > 20


@both_methods
@pytest.mark.parametrize("part", range(PARTS))
def test_all_of_set_a(data, part, method):
    paths = find_records(data / "challenge-2013/set-a")
    assert len(paths) >= 57
    for path in paths[part::PARTS]:
        record = read(path)
        found = assert_identical(path, *core_input(record.signal, record.fs), method)
        assert found.events > (50 if method == "adaptive" else 0)


@both_methods
@pytest.mark.parametrize("engine", ["fixed", *BUILDS])
def test_the_output_does_not_depend_on_the_blocks(engine, method):
    samples_nv, fs = GENERATED["generated-gaps-and-rails"]
    samples_nv = samples_nv[: 9 * fs + 3]

    def run(size):
        detector = open_engine(engine, core_config(method, fs, 3), STAGES)
        blocks = np.split(samples_nv, range(size, len(samples_nv), size))
        outputs = [*map(detector.push, [samples_nv[:0], *blocks]), detector.flush()]
        stages = [np.concatenate([output.stages[s] for output in outputs]) for s in STAGES]
        return [np.concatenate([output.events for output in outputs]), *stages]

    whole = run(len(samples_nv))
    assert np.count_nonzero(whole[0]["kind"] == Kind.FETAL_BEAT) > 5
    for size in (1, 7, 1000):
        for name, expected, actual in zip(["events", *STAGES], whole, run(size), strict=True):
            assert np.array_equal(expected, actual), f"{name}, in blocks of {size}"


@both_methods
@pytest.mark.parametrize("length", [0, 1, 99, 101])
def test_records_too_short_for_a_beat(length, method):
    samples_nv, fs = GENERATED["generated-clean"]
    found = compare(samples_nv[:length], core_config(method, fs, 4), BUILDS)
    assert found.differences == dict.fromkeys(BUILDS)
    assert (found.values > 0) == (length > 0)
