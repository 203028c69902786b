"""The front end's model: its kernels against SciPy, its response, and what it does with faults."""

import numpy as np
import pytest
from fetalbeat._core import FS, MISSING, RATES, STEP_UV, Config
from fetalbeat._model.dsp import tables
from fetalbeat._model.dsp.biquad import BiquadCascade
from fetalbeat._model.dsp.fixed import Fixed, Float
from fetalbeat._model.dsp.vector import correlate
from fetalbeat._model.front_end.front_end import FrontEnd
from fetalbeat._model.stream.output import Sink
from scipy import signal

ROWS = np.array(tables.BAND)
SOS = np.column_stack([ROWS[:, :3] / 2**12, np.ones(len(ROWS)), -ROWS[:, 3:] / 2**14])


def run(x_uv, fs=1000, ar=None):
    """Each stage in µV as (samples, leads), and each frame's lost bits. NaN is missing."""
    ar, x_uv = ar or Fixed(), x_uv.reshape(len(x_uv), -1)
    sink = Sink(ar, ["input", "mains", "front_end"])
    front = FrontEnd(ar, Config(fs, x_uv.shape[1]), sink)
    x_nv = np.where(np.isnan(x_uv), MISSING, np.rint(x_uv * 1000)).astype(np.int32)
    lost = [front.frame(x_nv[at : at + fs // 10])[1] for at in range(0, len(x_nv), fs // 10)]
    stages = sink.take().stages
    return {name: y.reshape(-1, x_uv.shape[1]) * STEP_UV for name, y in stages.items()}, lost


def output(x_uv, fs=1000, ar=None):
    return run(x_uv, fs, ar)[0]["front_end"]


def times(seconds, fs=1000):
    return np.arange(round(seconds * fs))[:, None] / fs


def beats(t, period, sigma):
    z = (t % period - period / 2) / sigma
    return (1 - z**2) * np.exp(-(z**2) / 2)


def ecg(seconds, fs=1000, leads=2):
    t = times(seconds, fs)
    noise = np.random.default_rng(1).normal(0, 2, (len(t), leads))
    return 500 * beats(t, 0.77, 0.009) + 30 * beats(t, 0.43, 0.005) + noise


def hum(t, hz, uv=1000):
    return uv * np.sin(2 * np.pi * hz * t + [0.3, 2.0])


def rms(x):
    return np.sqrt(np.mean(x**2))


def snr_db(exact, other):
    return 20 * np.log10(rms(exact) / rms(other - exact))


def gains(hertz, fs):
    """Through the linear filters alone."""
    taps = np.array(getattr(tables, f"DECIMATE_{fs}_Q15")) / 2**15 * (fs // FS)
    decimator = signal.freqz(np.convolve(taps, [1, -1]), 1, hertz, fs=fs)[1]
    return np.abs(decimator * signal.sosfreqz(SOS, hertz, fs=FS)[1])


def test_biquad_cascade_against_scipy():
    x = np.random.default_rng(0).integers(-2000, 2000, 2000)
    exact = signal.sosfilt(SOS, x)
    assert BiquadCascade(Float(), tables.BAND).filter(x) == pytest.approx(exact, abs=1e-8)
    assert snr_db(exact, BiquadCascade(Fixed(), tables.BAND).filter(x)) > 67


def test_biquad_cascade_has_no_limit_cycle():
    assert not BiquadCascade(Fixed(), tables.BAND).filter(np.r_[30000, [0] * 999])[500:].any()


def test_correlate_against_scipy():
    x, taps = np.split(np.random.default_rng(0).integers(-2000, 2000, 420), [400])
    exact = signal.correlate(x, taps / 2**12, "valid")[::4]
    assert correlate(Float(), x, 4, taps, 12, len(exact)) == pytest.approx(exact)
    assert correlate(Fixed(), x, 4, taps, 12, len(exact)) == pytest.approx(exact, abs=0.5)


@pytest.mark.parametrize("fs", RATES)
def test_float_against_scipy_and_fixed_against_float(fs):
    x = ecg(3, fs).round(3)
    taps = np.array(getattr(tables, f"DECIMATE_{fs}_Q15")) / 2**15 * (fs // FS)
    slopes = signal.lfilter(taps, 1, np.diff(x, axis=0, prepend=x[:1]), axis=0)[:: fs // FS]
    slopes[:5] = 0
    exact, fixed = run(x, fs, Float())[0], run(x, fs)[0]
    assert exact["input"] == pytest.approx(slopes, abs=1e-6)
    assert exact["front_end"] == pytest.approx(signal.sosfilt(SOS, slopes, axis=0), abs=1e-6)
    for stage in exact:
        assert snr_db(exact[stage], fixed[stage]) > 55


def test_fixed_against_float_with_mains():
    x = ecg(4) + hum(times(4), 50.3)
    assert snr_db(output(x, ar=Float())[FS:], output(x)[FS:]) > 50


@pytest.mark.parametrize("fs", RATES)
def test_the_pass_band_is_the_specified_one(fs):
    hertz = np.arange(1.0, 71)
    sections = [signal.butter(4, 70, fs=1000, output="sos")]
    sections += [signal.butter(2, 8, "high", fs=1000, output="sos")]
    sections += [signal.tf2sos(*signal.iirnotch(hz, 15, fs=1000)) for hz in (50, 60)]
    wanted = np.abs(signal.sosfreqz(np.vstack(sections), hertz, fs=1000)[1])
    assert gains(hertz, fs) == pytest.approx(wanted, abs=0.11)
    assert gains(hertz, fs) == pytest.approx(gains(hertz, 1000), abs=0.04)
    assert gains(np.array([50.0, 60.0]), fs).max() < 0.01


@pytest.mark.parametrize("fs", [500, 1000])
def test_aliases_and_mains_harmonics_are_stopped(fs):
    assert gains(np.arange(180.0, fs / 2), fs).max() < 10 ** (-37 / 20)
    assert gains(np.array([100.0, 150.0, 200.0]), fs).max() < 10 ** (-55 / 20)


@pytest.mark.parametrize("fs", RATES)
def test_a_qrs_peak_is_late_by_the_stated_delay(fs):
    y = output(100 * beats(times(1, fs), 1, 0.007), fs)[:, 0]
    peak_ms = np.argmax(signal.resample(y, 10_000)) / 10
    assert peak_ms == pytest.approx(500 + tables.FRONT_END_DELAY_MS, abs=0.6)


@pytest.mark.parametrize("offset_uv", [300_032, -2_139_904])
def test_an_offset_changes_nothing(offset_uv):
    assert np.array_equal(output(ecg(1) + offset_uv), output(ecg(1)))


def test_a_short_gap_at_a_peak_is_held():
    x = ecg(2)
    x[1154:1157] = np.nan
    stages, lost = run(x)
    assert np.abs(stages["front_end"] - output(ecg(2))).max() < 10  # of 500
    assert not any(lost)


def test_many_scattered_missing_samples_are_held():
    x = np.where(np.random.default_rng(0).random((3000, 2)) < 0.25, np.nan, ecg(3))
    stages, lost = run(x)
    assert snr_db(output(ecg(3)), stages["front_end"]) > 18
    assert not any(lost)


@pytest.mark.parametrize("mains_uv", [0, 1000])
@pytest.mark.parametrize("fault", ["gap", "rail", "pop"])
def test_a_fault_does_not_ring(fault, mains_uv):
    clean = ecg(5) + hum(times(5), 50.5, mains_uv)
    x = clean.copy()
    if fault == "pop":
        x[2930:, 0] += 10_000
    else:
        x[1530:2930, 0] = np.nan if fault == "gap" else 187_500
        x[2930:, 0] -= 700 if fault == "gap" else 40_000
    stages, lost = run(x)
    error = np.abs(stages["front_end"] - output(clean))
    assert error[:, 1].max() < 0.5 + 0.01 * mains_uv
    assert error[round(2.93 * FS) :, 0].max() < 20 + 0.3 * mains_uv
    assert error[round(3.4 * FS) :, 0].max() < 3
    first = {"gap": 15, "rail": 16, "pop": 29}[fault]
    assert lost == [int(first <= frame < 29) for frame in range(50)]


def test_a_dead_lead_is_lost_but_a_noiseless_one_is_not():
    t = times(2)
    x = np.hstack([30 * beats(t + 0.15, 0.43, 0.005), t * 0 + 5, t * np.nan, ecg(2, leads=1)])
    x[1000:, 3] = x[1000, 3]
    assert run(x)[1][6:] == [0b0110] * 10 + [0b1110] * 4


def test_the_end_of_a_record_is_quiet_and_not_lost():
    sink = Sink(Fixed(), [])
    front = FrontEnd(Fixed(), Config(1000, 2), sink)
    x_nv = (1000 * hum(times(2.03), 50.5)).astype(np.int32)
    for frame, lost in [front.frame(x_nv[at : at + 100]) for at in range(0, 2200, 100)][-2:]:
        assert lost == 0
        assert np.abs(frame).max() * STEP_UV < 2


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("hz", [49.5, 50.5, 59.5, 60.5, 51.5])
def test_a_millivolt_of_mains_is_soon_under_a_microvolt(hz, fs):
    error = output(ecg(4, fs) + hum(times(4, fs), hz), fs) - output(ecg(4, fs), fs)
    assert rms(error[FS * 4 // 10 : FS]) < 10
    assert rms(error[FS:]) < 1


def test_drifting_mains_is_followed():
    t = times(8)
    error = output(ecg(8) + hum(t, 49.9 + 0.01 * t / 2)) - output(ecg(8))
    assert rms(error[FS:]) < 1


def test_mains_that_comes_changes_and_goes():
    t = times(12)
    mains = hum(t, 50.3) * ((t > 1) & (t < 4)) + hum(t, 60.4) * ((t > 4) & (t < 8))
    stages = run(ecg(12) + mains)[0]
    error = stages["front_end"] - output(ecg(12))
    for second in 2, 6, 9:
        assert rms(error[second * FS : (second + 1) * FS]) < 1
    assert np.array_equal(stages["mains"][10 * FS :], stages["input"][10 * FS :])


def test_without_mains_the_canceller_rests():
    stages = run(ecg(10, leads=4))[0]
    assert np.array_equal(stages["mains"], stages["input"])
