"""The way in for other rates: its response, and that every build equals the model."""

import subprocess

import fetalbeat
import numpy as np
import pytest
from fetalbeat._core import MISSING, RATES
from fetalbeat._mcu.machine import Machine
from fetalbeat._mcu.targets import TARGETS
from fetalbeat._mcu.toolchain import build
from fetalbeat._model.dsp.fixed import Fixed, Float
from fetalbeat._model.resampler.resampler import resample, resampled_hz
from fetalbeat._read.samples import as_nanovolts
from native import ROOT
from scipy.signal import resample_poly

COMMON = [256, 512, 2000]
OTHERS = [251, 360, 499, 501, 999, 1024, 2048]
GUARD = 0x5A5A5A5A
SOURCES = [ROOT / "csrc/resampler/resampler.c", ROOT / "csrc/dsp/tables.c"]


def in_c(core, samples_nv, fs, cuts=()):
    leads = samples_nv.shape[1]
    state = core.ffi.new("int32_t[]", [GUARD] * (8 + 41 * leads + 1))
    assert core.lib.fb_resampler_init(state, fs, leads) == core.lib.FB_OK
    blocks = [
        block[: core.lib.fb_resample(state, core.ffi.from_buffer("int32_t[]", block), len(block))]
        for block in np.split(np.array(samples_nv, np.int32, order="C"), cuts)
    ]
    assert state[len(state) - 1] == GUARD
    return np.concatenate(blocks)


def harsh(leads, instants=900):
    """Noise of every size, at every level up to the rails, with gaps."""
    rng = np.random.default_rng(leads)
    shape = (instants // 30, leads)
    sizes = np.repeat(2.0 ** rng.integers(0, 27, shape), 30, axis=0)
    levels = np.repeat(rng.choice([0, 1e8, 2**31, -(2**31)], shape), 30, axis=0)
    samples_nv = np.clip(levels + sizes * rng.normal(size=sizes.shape), MISSING + 1, -MISSING - 1)
    samples_nv[rng.random(sizes.shape) < 0.03] = samples_nv[:5, 0] = samples_nv[200:260] = MISSING
    return samples_nv.astype(np.int32)


def test_every_rate_equals_the_model_within_its_state(core):
    samples_nv = harsh(1, 300)
    for fs in range(250, 2049):
        assert core.lib.fb_resampled_hz(fs) == resampled_hz(fs)
        assert np.array_equal(in_c(core, samples_nv, fs), resample(Fixed(), samples_nv, fs)), fs


@pytest.mark.parametrize("fs", COMMON)
@pytest.mark.parametrize("leads", [1, 3, 8])
def test_the_cuts_do_not_matter(core, fs, leads):
    samples_nv = harsh(leads)
    expected = resample(Fixed(), samples_nv, fs)
    for cuts in ([0, 0, 7, 500], range(len(samples_nv))):
        assert np.array_equal(in_c(core, samples_nv, fs, cuts), expected)


@pytest.mark.parametrize("target", TARGETS)
def test_every_target_equals_the_model(target):
    machine = Machine(build(target, SOURCES, ["fb_resample", "fb_resampler_init"]))
    samples_nv = harsh(4)
    state, block = machine.allocate(1024), machine.allocate(samples_nv.nbytes)
    for fs in COMMON + OTHERS:
        machine.write(block, samples_nv)
        assert machine.call("fb_resampler_init", state, fs, 4) == 0
        count = machine.call("fb_resample", state, block, len(samples_nv))
        got = machine.read(block, np.int32, 4 * count).reshape(-1, 4)
        assert np.array_equal(got, resample(Fixed(), samples_nv, fs))


@pytest.mark.needs("cc")
def test_the_sanitizers_stay_silent(tmp_path):
    main, program = ROOT / "bitexact_tests/resampler/sanitized_main.c", tmp_path / "sanitized"
    flags = ["-std=c99", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    subprocess.run(["cc", *flags, f"-I{ROOT}/csrc", main, *SOURCES, "-o", program], check=True)
    samples_nv = harsh(2, 300)
    done = subprocess.run([program], input=samples_nv.tobytes(), capture_output=True)
    expected = sum(len(resample(Fixed(), samples_nv, fs)) for fs in range(250, 2049))
    assert (done.stderr, done.stdout) == (b"", b"%d" % expected)


def test_bad_settings_are_named(core):
    lib, state = core.lib, core.ffi.new("int32_t[400]")
    assert {lib.fb_resampled_hz(fs) for fs in (0, 249, 2049, 2**16 + 256)} == {0}
    assert lib.fb_resampler_init(state, 249, 1) == lib.FB_ERROR_RATE
    assert {lib.fb_resampler_init(state, 256, n) for n in (0, 9)} == {lib.FB_ERROR_LEADS}
    assert lib.fb_resampler_init(core.ffi.NULL, 256, 1) == lib.FB_ERROR_NULL


@pytest.mark.parametrize("fs", RATES)
def test_the_cores_own_rates_pass_unchanged(core, fs):
    assert np.array_equal(in_c(core, harsh(2), fs), harsh(2))


def spectrum(core, fs, hz):
    """By Hz, over a second, of what becomes of a cosine of 100 µV on 1 V; 1 is unchanged."""
    tone = np.rint(1e9 + 1e5 * np.cos(2 * np.pi * hz * np.arange(2 * fs + 99) / fs))
    second = np.split(
        in_c(core, tone[:, None], fs)[:, 0] - 1e9, np.array([1, 2]) * resampled_hz(fs)
    )
    return np.fft.rfft(second[1]) / (1e5 * len(second[1]) / 2)


@pytest.mark.parametrize("fs", COMMON + OTHERS)
def test_the_band_passes_without_delay_and_nothing_folds_into_it(core, fs):
    for hz in [*range(1, 71), *range(resampled_hz(fs) - 70, fs // 2, 3)]:
        band = spectrum(core, fs, hz)[:71]
        if hz <= 70:
            assert abs(20 * np.log10(abs(band[hz]))) < (0.3 if fs in COMMON else 1)
            assert abs(np.angle(band[hz])) < 1e-3
            band[hz] = 0
        assert np.abs(band).max() < 10 ** (-75 / 20), hz


@pytest.mark.parametrize("fs", COMMON)
def test_a_jump_or_a_gap_does_not_ring(core, fs):
    samples_nv = np.repeat([10**8, -(10**8), MISSING, 5 * 10**7], fs)[:, None]
    got = in_c(core, samples_nv, fs)[:, 0]
    assert 0 < 4 - len(got) / resampled_hz(fs) < 0.025
    assert np.array_equal(got, np.repeat(samples_nv[::fs], resampled_hz(fs))[: len(got)])


@pytest.mark.parametrize("fs", COMMON)
def test_a_real_record_keeps_its_beats(core, data, fs):
    signal = fetalbeat.read(data / "challenge-2013/set-a/a04").signal
    samples_nv = as_nanovolts(resample_poly(signal, fs, 1000))
    got = in_c(core, samples_nv, fs)
    assert np.abs(got - resample(Float(), samples_nv, fs)).max() < 20
    beats = fetalbeat.detect(got / 1000, resampled_hz(fs)).fetal / resampled_hz(fs)
    expected = fetalbeat.detect(signal, 1000).fetal / 1000
    apart = np.abs(beats[:, None] - expected)
    assert len(expected) > 100
    assert min(np.mean(apart.min(axis) < 0.006) for axis in (0, 1)) > 0.97
