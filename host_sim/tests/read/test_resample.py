"""The streaming resampler."""

import numpy as np
import pytest
from fetalbeat._core import MISSING
from fetalbeat._read.resample import Resampler

pytestmark = pytest.mark.parametrize("fs", [125, 128, 200, 256, 360, 999.9, 2048, 8000])


def resample(samples, fs, cuts=()):
    resampler = Resampler(fs, 250, samples.shape[1])
    return np.concatenate([*map(resampler.push, np.split(samples, cuts)), resampler.flush()])


def tone(hz, fs):
    return np.rint(1e6 * np.sin(2 * np.pi * hz * np.arange(int(2 * fs)) / fs)).astype("i4")[:, None]


def noise(fs):
    samples = np.random.default_rng(0).integers(-(10**5), 10**5, (int(2 * fs), 2), np.int32)
    samples[int(0.5 * fs) : int(0.9 * fs), 0] = MISSING
    return samples


def test_a_tone_keeps_its_size_and_its_time(fs):
    hz = min(70, fs / 3)
    assert np.abs(resample(tone(hz, fs), fs)[40:460] - tone(hz, 250)[40:460]).max() < 500


def test_nothing_folds_into_the_band(fs):
    hz = 60 if fs < 400 else 180  # mains, whose image or third harmonic lands near 70 Hz
    output = resample(tone(hz, fs), fs)[125:375, 0]
    spectrum = np.abs(np.fft.rfft(output)) / 125
    spectrum[60] = 0
    assert spectrum.max() < 150  # nV, of 1 mV


def test_the_output_does_not_depend_on_the_cuts(fs):
    samples = noise(fs)
    cuts = [0, *range(150), *np.sort(np.random.default_rng(1).integers(150, len(samples), 40))]
    assert np.array_equal(resample(samples, fs, cuts), resample(samples, fs))


def test_missing_samples_stay_missing_and_do_not_spread(fs):
    output = resample(noise(fs), fs)
    assert abs(len(output) - 500) <= 1
    assert (output[126:223, 0] == MISSING).all()
    assert abs(np.count_nonzero(output == MISSING) - 100) <= 1


def test_an_offset_of_300_mv_changes_nothing_else(fs):
    samples = noise(fs)

    def raised(values):
        return np.where(values == MISSING, MISSING, values + 300_000_000)

    assert np.array_equal(resample(raised(samples), fs), raised(resample(samples, fs)))


def test_the_rails_do_not_wrap(fs):
    rail = 2**31 - 1
    output = resample(np.repeat(np.int32([[-rail], [rail]]), int(fs), axis=0), fs)
    assert (output[:245] < -rail / 2).all()
    assert (output[255:] > rail / 2).all()
    assert (output != MISSING).all()
