"""The front end in C against the fixed model."""

import numpy as np
from fetalbeat._core import FRAME, MISSING, RATES, STAGES, Config
from fetalbeat._model.dsp.fixed import Fixed
from fetalbeat._model.front_end.front_end import FrontEnd
from fetalbeat._model.stream.output import Sink
from hypothesis import given, settings
from hypothesis import strategies as st

GUARD = 0x5A5A
KEPT = ("input", "mains", "front_end")


def run_c(core, config, samples_nv, block):
    """The stages and each frame's lost bits. The last frame is filled by holding."""
    ffi, lib = core.ffi, core.lib
    stages = {name: [] for name in KEPT}

    @ffi.callback("void(void *, unsigned, const int16_t *, size_t)")
    def on_stage(_, stage, values, count):
        stages[STAGES[stage]] += ffi.unpack(values, count)

    sink = ffi.new("fb_sink *", {"on_stage": on_stage})
    out = ffi.new("fb_output *", {"sink": sink})
    words = lib.fb_front_end_size(config.leads) // 4
    state = ffi.new("uint32_t[]", [0] * words + [GUARD])
    frame = ffi.new("int16_t[]", [0] * (FRAME * config.leads) + [GUARD])
    front = ffi.cast("fb_front_end *", state)
    lib.fb_front_end_init(front, ffi.new("fb_config *", vars(config)))
    lost, at = [], 0
    while at < len(samples_nv):
        part = samples_nv[at : at + block]
        at += lib.fb_front_end_take(front, ffi.from_buffer("int32_t[]", part), len(part))
        if at == len(samples_nv):
            lib.fb_front_end_take(front, ffi.NULL, 100)
        if front.clock.filled == FRAME:
            lost.append(lib.fb_front_end_frame(front, frame, out))
            assert list(frame)[:-1] == stages["front_end"][-FRAME * config.leads :]
    assert state[words] == frame[FRAME * config.leads] == GUARD
    return stages, lost


def run_model(config, samples_nv):
    sink = Sink(Fixed(), KEPT)
    front, length = FrontEnd(Fixed(), config, sink), config.fs_hz // 10
    lost = [
        front.frame(samples_nv[at : at + length])[1] for at in range(0, len(samples_nv), length)
    ]
    return {name: values.tolist() for name, values in sink.take().stages.items()}, lost


def rough_signal(rng, fs, leads):
    """Noise and mains of any size, with gaps, rails, jumps and the steepest slopes that pass."""
    count = int(rng.integers(1, 4 * fs))
    t = np.arange(count)[:, None] / fs
    hz = rng.choice([50, 60]) + rng.uniform(-1.5, 1.5)
    x = rng.normal(size=(count, leads)) * 10 ** rng.uniform(1, 6) + rng.uniform(-3e8, 3e8, leads)
    x += np.sin(2 * np.pi * hz * t + rng.uniform(0, 7, leads)) * 10 ** rng.uniform(3, 6.7, leads)
    for _ in range(rng.integers(6)):
        part = x[rng.integers(count) :, rng.integers(leads)][: int(fs * 10 ** rng.uniform(-2.3, 0))]
        signs = np.sign(np.sin(np.arange(len(part)) * rng.uniform(0, 400 / fs)))
        part[:] = [
            MISSING,
            rng.choice([MISSING + 1, 2**31 - 1, part[0]]),
            rng.choice([MISSING, MISSING + 1, 2**31 - 1, 0], len(part)),
            part + 1e7,
            np.cumsum(signs) * (32767 * 128 * 250 // fs),
        ][rng.integers(5)]
    return np.clip(x, MISSING, 2**31 - 1).astype(np.int32)


@settings(max_examples=200)
@given(st.sampled_from(RATES), st.integers(1, 4), st.integers(0), st.sampled_from([1, 7, 1000]))
def test_c_equals_the_model_however_the_input_is_cut(core, fs, leads, seed, block):
    config, samples_nv = Config(fs, leads), rough_signal(np.random.default_rng(seed), fs, leads)
    assert run_c(core, config, samples_nv, block) == run_model(config, samples_nv)
