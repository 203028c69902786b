"""The classic method in C against the fixed model: each kernel, then every stage."""

from itertools import pairwise

import numpy as np
import pytest
from fetalbeat._core import MISSING, STAGES, Config, Kind, Method
from fetalbeat._detect.engines import open_engine
from fetalbeat._model.classic.decision import Decision
from fetalbeat._model.classic.linear import Linear
from fetalbeat._model.classic.nonlinear import Nonlinear
from fetalbeat._model.classic.template import Template
from fetalbeat._model.dsp.fixed import Fixed
from fetalbeat._native import ffi, lib
from fetalbeat._synth import generate
from hypothesis import given, settings
from hypothesis import strategies as st

GUARD = 0x5A5A
RNGS = st.integers(0, 2**32).map(np.random.default_rng)
RATES = st.sampled_from([250, 500])


def rough(rng, count):
    """Noise of any size, with silence, both rails, and square waves from rail to rail."""
    x = rng.normal(size=count) * 10 ** rng.uniform(0, 5)
    for _ in range(rng.integers(4)):
        part = x[rng.integers(count) :][: rng.integers(count)]
        square = 1e5 * np.sign(np.sin(np.arange(len(part)) * rng.uniform(0, np.pi)))
        part[:] = [0, -1e5, 1e5, square][rng.integers(4)]
    return np.clip(x, -32768, 32767).astype(np.int64)


def blocks(rng, count):
    cuts = [0, *np.sort(rng.integers(count, size=rng.integers(60))).tolist(), count]
    return [slice(start, stop) for start, stop in pairwise(cuts)]


def started(name, fs, kind):
    state = ffi.new(f"{name} *")
    ffi.buffer(state)[:] = b"\xa5" * ffi.sizeof(name)
    assert getattr(lib, f"{name}_init")(state, fs, kind) == lib.FB_OK
    return state


def guarded(kind, values):
    return ffi.new(f"{kind}[]", [*map(int, values), GUARD])


@given(RNGS, RATES, st.integers(1, 3))
def test_linear(rng, fs, kind):
    x, state, model = rough(rng, 600), started("fb_linear", fs, kind), Linear(Fixed(), fs, kind)
    y = guarded("int16_t", x)
    for block in blocks(rng, len(x)):
        lib.fb_linear_run(state, y + block.start, block.stop - block.start)
    assert (list(y), state.delay_ms) == ([*model.filter(x), GUARD], model.delay_ms)


@given(RNGS, RATES, st.integers(1, 4))
def test_nonlinear(rng, fs, kind):
    x, state = rough(rng, 600), started("fb_nonlinear", fs, kind)
    model, c_x, df = Nonlinear(Fixed(), fs, kind), guarded("int16_t", x), guarded("int32_t", x)
    for block in blocks(rng, len(x)):
        lib.fb_nonlinear_run(state, c_x + block.start, df + block.start, block.stop - block.start)
    wanted = np.concatenate([model.run(x[block]) for block in blocks(rng, len(x))])
    assert (list(df), state.delay_ms) == ([*wanted, GUARD], model.delay_ms)


def rough_df(rng, fs):
    """A wandering rhythm with gaps, plateaus and artefacts, at any size up to past the limit."""
    count = 25 * fs
    x = rough(rng, count) * rng.choice([0, 0.01, 1])
    beats = np.cumsum(rng.uniform(0.2, 1.6) * fs * rng.lognormal(0, rng.uniform(0, 0.4), 150))
    beats = beats[(beats < count) & (rng.random(150) < 0.9)].astype(int)
    x[beats] += 10 ** rng.uniform(1, 4.5) * rng.lognormal(0, 0.5, len(beats))
    x = np.clip(x, -32768, 32767).astype(np.int64)
    df = Nonlinear(Fixed(), fs, int(rng.integers(1, 5))).run(x) * rng.choice([1, 1, 30])
    df[rng.integers(count, size=rng.integers(3))] = rng.choice([-(2**31), 2**31 - 1])
    return df, x


@settings(max_examples=200)
@given(RNGS, RATES, st.integers(1, 4))
def test_decision(rng, fs, kind):
    df, x = rough_df(rng, fs)
    state, model = started("fb_decision", fs, kind), Decision(Fixed(), fs, kind)
    c_df = ffi.from_buffer("int32_t[]", df.astype(np.int32))
    c_x, found = ffi.from_buffer("int16_t[]", x.astype(np.int16)), []
    for block in blocks(rng, len(x)):
        at, count = block.start, block.stop - block.start
        beats = ffi.new("fb_peak[]", count + 3)
        number = lib.fb_decision_run(state, c_df + at, c_x + at, count, beats)
        assert number <= count // 48 + 2
        found += [(beat.time_ms + at * 1000 // fs, beat.height) for beat in beats[0:number]]
    assert found == [
        (time_ms + block.start * 1000 // fs, height)
        for block in blocks(rng, len(x))
        for time_ms, height in model.run(df[block], x[block])
    ]


@settings(max_examples=60)
@given(RNGS, RATES)
def test_template(rng, fs):
    state, model = guarded("int32_t", [-1] * (fs // 2 + 2)), Template(Fixed(), fs)
    assert lib.fb_template_init(state, fs) == lib.FB_OK
    beat = rough(rng, fs // 2)
    for _ in range(18):
        window = beat * rng.choice([-1, 0.7, 1, 1.1]) + rough(rng, fs // 2) * rng.choice(
            [0, 0.01, 1]
        )
        window = np.clip(window, -32768, 32767).astype(np.int64)
        c_window = guarded("int16_t", window)
        assert lib.fb_template_match(state, c_window) == model.match(window)
        assert lib.fb_template_subtract(state, c_window) == model.subtract(window)
        assert list(c_window) == [*window, GUARD]
    assert list(state)[2:] == [*model.mean_q4, GUARD]


@pytest.mark.parametrize(
    ("name", "kinds"), [("fb_linear", 3), ("fb_nonlinear", 4), ("fb_decision", 4)]
)
def test_an_init_checks_its_arguments(name, kinds):
    init, state = getattr(lib, f"{name}_init"), ffi.new(f"{name} *")
    assert init(ffi.NULL, 250, 1) == lib.fb_template_init(ffi.NULL, 250) == lib.FB_ERROR_NULL
    assert init(state, 1000, 1) == lib.FB_ERROR_RATE
    assert init(state, 250, 0) == init(state, 250, kinds + 1) == lib.FB_ERROR_METHOD


def troubled(rng, leads):
    """A recording in nV in which leads drop out, the fetus stops, or noise reaches the rails."""
    rates = {"fetal_bpm": rng.uniform(110, 220), "maternal_bpm": rng.uniform(50, 150)}
    made = generate(rng.uniform(14, 20), 250, leads, rng.integers(1000), muscle_uv=1, **rates)
    x = made.signal * 10 ** rng.uniform(2.5, 4.7)
    for _ in range(rng.integers(3)):
        span = slice(start := rng.integers(2000, len(x)), start + rng.integers(1000))
        part = x[span] if rng.random() < 0.5 else x[span, rng.integers(leads)]
        part[:] = [MISSING, 0, rng.normal(0, 10 ** rng.uniform(4, 7), part.shape)][rng.integers(3)]
    return x.astype(np.int32)


def test_every_stage_and_event():
    kinds = set()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        leads, options = seed % 4 + 1, (int(rng.integers(n)) for n in (4, 5, 5))
        config, samples = Config(250, leads, Method.CLASSIC, *options), troubled(rng, leads)
        core, model = (open_engine(name, config, STAGES) for name in ("c", "fixed"))
        for ours, wanted in [
            (core.push(samples), model.push(samples)),
            (core.flush(), model.flush()),
        ]:
            for stage in STAGES:
                assert np.array_equal(ours.stages[stage], wanted.stages[stage]), (seed, stage)
            assert np.array_equal(ours.events, wanted.events), seed
            for kind in Kind:
                times = ours.events["time_ms"][ours.events["kind"] == kind]
                assert np.array_equal(times, np.sort(times))
            kinds |= {(kind, min(value, 3)) for _, value, kind, _ in ours.events.tolist()}
    assert len(kinds) == 9  # both beats, both rates given and withdrawn, and three signal states
