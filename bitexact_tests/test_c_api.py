"""The public C API: its checks, its use of memory, and its clock against the model's."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from fetalbeat import FetalbeatError
from fetalbeat._core import FRAME, RATES, STAGES, Config, Kind, Method
from fetalbeat._detect.engines import open_engine
from fetalbeat._model.dsp.tables import FRONT_END_DELAY_MS
from fetalbeat._model.stream.stream import METHODS

GUARD = 0x5A5A5A5A
GOOD = {"fs_hz": 500, "leads": 2, "method": Method.CLASSIC}


def pulses(fs, leads, seconds):
    """A mother's beats at 400 ms and every 800 ms after, on an offset."""
    t_ms = (np.arange(round(fs * seconds)) * 1000 / fs % 800 - 400) / 9
    noise = np.random.default_rng(0).normal(0, 1000, (len(t_ms), leads))
    return (3e8 + noise + 5e5 * ((1 - t_ms**2) * np.exp(-(t_ms**2) / 2))[:, None]).astype(np.int32)


def run(name, config, samples_nv, block=10**6):
    engine = open_engine(name, config, STAGES)
    outputs = [engine.push(samples_nv[at : at + block]) for at in range(0, len(samples_nv), block)]
    outputs.append(engine.flush())
    stages = {s: np.concatenate([output.stages[s] for output in outputs]).tolist() for s in STAGES}
    return np.concatenate([output.events for output in outputs]).tolist(), stages


def start(core, **changes):
    """A state followed by a guard word, its size, and its configuration."""
    config = core.ffi.new("fb_config *", GOOD | changes)
    size = core.lib.fb_state_size(config)
    state = core.ffi.new("uint32_t[]", [GUARD] * (size // 4 + 1))
    assert core.lib.fb_init(state, size, config) == core.lib.FB_OK
    return state, size, config


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"fs_hz": 0}, "RATE"),
        ({"fs_hz": 360}, "RATE"),
        ({"leads": 0}, "LEADS"),
        ({"leads": 9}, "LEADS"),
        ({"method": 2}, "METHOD"),
        ({"linear": 200}, "METHOD"),
    ],
)
def test_a_bad_configuration_is_named_and_ends_the_record(core, change, status):
    (state, size, _), lib = start(core), core.lib
    config = core.ffi.new("fb_config *", GOOD | change)
    assert lib.fb_state_size(config) == 0
    assert lib.fb_init(state, size, config) == getattr(lib, f"FB_ERROR_{status}")
    assert lib.fb_push(state, [0, 0], 1, core.ffi.NULL) == lib.FB_ERROR_NOT_READY


def test_null_pointers(core):
    (state, size, config), lib, null = start(core), core.lib, core.ffi.NULL
    assert lib.fb_state_size(null) == 0
    assert lib.fb_push(state, null, 1, null) == lib.FB_ERROR_NULL
    assert lib.fb_push(state, null, 0, null) == lib.FB_OK
    assert lib.fb_push(null, [0, 0], 1, null) == lib.fb_flush(null, null) == lib.FB_ERROR_NULL
    assert lib.fb_init(null, size, config) == lib.fb_init(state, size, null) == lib.FB_ERROR_NULL


def test_small_or_misaligned_memory(core):
    (state, size, config), lib = start(core), core.lib
    for too_small in 0, 3, size - 1:
        assert lib.fb_init(state, too_small, config) == lib.FB_ERROR_MEMORY
    odd = core.ffi.cast("char *", state) + 2
    assert lib.fb_init(odd, size, config) == lib.FB_ERROR_MEMORY
    assert lib.fb_flush(odd, core.ffi.NULL) == lib.FB_ERROR_MEMORY


def test_nothing_runs_before_init_or_after_flush(core):
    lib, null = core.lib, core.ffi.NULL
    flushed, _, _ = start(core)
    assert lib.fb_flush(flushed, null) == lib.FB_OK
    for state in flushed, core.ffi.new("uint32_t[]", 8):
        assert lib.fb_push(state, [0, 0], 1, null) == lib.FB_ERROR_NOT_READY
        assert lib.fb_flush(state, null) == lib.FB_ERROR_NOT_READY


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("leads", [1, 2, 3, 4])
def test_state_stays_in_bounds_and_can_be_copied_as_bytes(core, method, leads):
    ffi, lib = core.ffi, core.lib
    state, size, _ = start(core, method=method, leads=leads)
    samples = ffi.from_buffer("int32_t[]", pulses(500, leads, 8.03))
    lib.fb_push(state, samples, 4015, ffi.NULL)
    copy = ffi.new("uint32_t[]", list(state))
    for memory in state, copy:
        assert lib.fb_push(memory, samples, 4015, ffi.new("fb_sink *")) == lib.FB_OK
        assert lib.fb_flush(memory, ffi.NULL) == lib.FB_OK
    assert list(state) == list(copy)
    assert state[size // 4] == GUARD


@pytest.mark.parametrize("fs", RATES)
def test_flush_runs_just_until_the_last_sample_is_through(fs):
    config = Config(fs, 1, Method.CLASSIC)
    for count in 0, 1, *range(fs * 18 // 100, fs * 21 // 100):
        samples_nv = pulses(fs, 1, 1)[:count]
        events, stages = run("c", config, samples_nv)
        assert (events, stages) == run("fixed", config, samples_nv)
        last = -(-((count - 1) * 1000 // fs + FRONT_END_DELAY_MS) // 4)
        assert len(stages["front_end"]) == (FRAME * (last // FRAME + 1) if count else 0)


@pytest.mark.parametrize("fs", RATES)
def test_beats_are_on_time_across_the_clock_wrap_however_the_input_is_cut(fs):
    config, samples_nv = Config(fs, 2, Method.CLASSIC, start_ms=2**32 - 5000), pulses(fs, 2, 8)
    events, stages = run("c", config, samples_nv)
    assert (events, stages) == run("c", config, samples_nv, 7)
    assert (events, stages) == run("fixed", config, samples_nv, 333)
    times_ms = [(time + 5000) % 2**32 for time, _, kind, _ in events if kind == Kind.MATERNAL_BEAT]
    assert np.diff(times_ms[-5:]) == pytest.approx(800, abs=1)
    assert times_ms[-1] == pytest.approx(7600, abs=20)  # within the QRS complex


@pytest.mark.parametrize("name", ["c", "fixed", "float"])
def test_engines_refuse_misuse_in_one_line(name):
    for config, stages, cause in [
        (Config(360, 1), (), "360"),
        (Config(250, 300), (), "300"),
        (Config(**GOOD), ["nowhere"], "nowhere"),
    ]:
        with pytest.raises(FetalbeatError, match=cause):
            open_engine(name, config, stages)
    engine = open_engine(name, Config(**GOOD))
    engine.flush()
    with pytest.raises(FetalbeatError, match="flushed"):
        engine.push(pulses(500, 2, 1))


def test_a_block_of_the_wrong_shape_never_reaches_c():
    engine = open_engine("c", Config(**GOOD))
    for block in pulses(500, 1, 1), pulses(500, 2, 1).astype(np.int16), np.zeros(4, np.int32):
        with pytest.raises(FetalbeatError, match="shape"):
            engine.push(block)


def test_detectors_in_threads_are_independent():
    config, samples_nv = Config(**GOOD), pulses(500, 2, 20)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda block: run("c", config, samples_nv, block), [99, 5000] * 2))
    assert results == [run("c", config, samples_nv)] * 4
