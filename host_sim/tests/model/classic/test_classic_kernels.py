"""The classic kernels in the float model: against SciPy and NumPy, and each decision rule."""

import numpy as np
import pytest
from fetalbeat._model.classic.decision import DS1, DS1A, DS1B, DS2, Decision
from fetalbeat._model.classic.linear import Linear
from fetalbeat._model.classic.nonlinear import Nonlinear
from fetalbeat._model.classic.template import Template
from fetalbeat._model.dsp.fixed import Fixed, Float
from fetalbeat._synth.hearts import fetal_beat, maternal_beat
from scipy import signal

NOISE = np.random.default_rng(0).normal(0, 200, 2000).round()
STAGES = (DS1, DS1A, DS1B, DS2)
RHYTHM = list(range(100, 8000, 400))
BEAT = 4100
LEARNED = [ms for ms in RHYTHM if ms > 1200]


def snr_db(wanted, got):
    return 10 * np.log10(np.sum(wanted**2) / np.sum((wanted - got) ** 2))


def the_papers_filter(kind, x, fs):
    if kind == 1:
        return signal.lfilter(*signal.butter(3, (15, 39), "bandpass", fs=fs), x)
    if kind == 2:
        smooth = signal.lfilter(*signal.bessel(2, 60, norm="mag", fs=fs), x)
        first, second = np.array([0, 1, 0, -1, 0]), np.array([1, 0, -2, 0, 1])
        return signal.lfilter(first + 2 * second, 2, smooth)
    high = signal.lfilter(*signal.butter(2, 25, "high", fs=fs), x)
    return signal.lfilter(*signal.butter(5, 60, fs=fs), high)


@pytest.mark.parametrize("fs", [250, 500])
@pytest.mark.parametrize("kind", [1, 2, 3])
def test_linear_operations_are_the_papers_filters(kind, fs):
    wanted = the_papers_filter(kind, NOISE, fs)
    assert snr_db(wanted, Linear(Float(), fs, kind).filter(NOISE)) > 45
    assert snr_db(wanted, Linear(Fixed(), fs, kind).filter(NOISE.astype(int))) > 38


@pytest.mark.parametrize("fs", [250, 500])
@pytest.mark.parametrize("kind", [1, 2, 3, 4])
def test_nonlinear_operations_are_moving_averages(kind, fs):
    wanted, window = 256 * abs(NOISE) if kind % 2 else NOISE**2, round(0.032 * fs)
    for _ in range(1 if kind <= 2 else 2):
        wanted = signal.lfilter(np.ones(window), window, wanted)
    assert np.allclose(Nonlinear(Float(), fs, kind).run(NOISE), wanted)
    assert np.allclose(Nonlinear(Fixed(), fs, kind).run(NOISE.astype(int)), wanted, 0, 2)


@pytest.mark.parametrize("fs", [250, 500])
@pytest.mark.parametrize("kind", [1, 2, 3])
def test_the_stated_delays_put_the_peak_on_the_beat(kind, fs):
    ms = np.arange(-300, 500, 1000 / fs)
    linear, nonlinear = Linear(Float(), fs, kind), Nonlinear(Float(), fs, 4)
    df = nonlinear.run(linear.filter(200 * fetal_beat(ms / 1000)[:, 0]))
    assert ms[df.argmax()] == pytest.approx(linear.delay_ms + nonlinear.delay_ms, abs=4)


def decide(kind, changes=(), rhythm=RHYTHM, inverted=(), fs=250):
    """The beats among peaks of height 1 at `rhythm`, with `changes` as (ms, height)."""
    ms = np.arange(0, max(rhythm) + 3000, 1000 / fs)
    df, x = np.zeros((2, len(ms)))
    for at, height in (dict.fromkeys(rhythm, 1) | dict(changes)).items():
        df = np.maximum(df, 1e5 * height * (1 - ((ms - at) / 30) ** 2))
        x += (-300 if at in inverted else 300) * np.exp(-(((ms - at + 28) / 15) ** 2))
    return [round(time_ms) for time_ms, _ in Decision(Float(), fs, kind).run(df, x)]


@pytest.mark.parametrize("fs", [250, 500])
@pytest.mark.parametrize("kind", STAGES)
def test_beats_are_timed_between_samples(kind, fs):
    rhythm = list(range(100, 8000, 431))
    assert decide(kind, rhythm=rhythm, fs=fs) == rhythm[3:]


def test_the_threshold_is_45_percent_of_the_predicted_peak():
    assert BEAT in decide(DS1, [(BEAT, 0.46)])
    assert BEAT not in decide(DS1, [(BEAT, 0.44)])


def test_the_prediction_takes_15_percent_of_each_peak():
    threshold = 0.45 * (0.85 + 0.15 * 3)
    assert BEAT in decide(DS1, [(BEAT - 400, 3), (BEAT, threshold + 0.01)])
    assert BEAT not in decide(DS1, [(BEAT - 400, 3), (BEAT, threshold - 0.01)])


def test_the_beat_is_the_maximum_between_the_two_crossings():
    assert decide(DS1, [(BEAT - 40, 0.8)]) == LEARNED
    assert BEAT - 80 in decide(DS1, [(BEAT - 80, 0.8)])


def test_the_detector_rests_for_200_ms():
    assert decide(DS1, [(BEAT + 192, 2)]) == LEARNED
    assert BEAT + 208 in decide(DS1, [(BEAT + 208, 2)])


@pytest.mark.parametrize("kind", [DS1A, DS1B])
def test_searching_back_lowers_the_threshold_three_times(kind):
    assert decide(kind, [(BEAT, 0.45 * 0.75**3 + 0.01)]) == LEARNED
    assert BEAT not in decide(kind, [(BEAT, 0.45 * 0.75**3 - 0.01)])


def test_ds1a_searches_back_only_after_one_and_three_quarter_intervals():
    assert BEAT not in decide(DS1A, [(BEAT, 0.3), (BEAT + 280, 1)])
    assert BEAT in decide(DS1A, [(BEAT, 0.3), (BEAT + 320, 1)])


@pytest.mark.parametrize("kind", [DS1B, DS2])
def test_an_interval_may_shorten_by_less_than_it_may_lengthen(kind):
    def taken(shift_ms):
        return BEAT + shift_ms in decide(kind, [(BEAT, 0), (BEAT + shift_ms, 0.3)])

    assert [taken(ms) for ms in (-92, -80, 192, 208)] == [False, True, True, False]


@pytest.mark.parametrize("kind", [DS1B, DS2])
def test_a_rhythm_that_doubles_is_followed(kind):
    rhythm = [*range(100, 5000, 800), *range(5300, 12000, 400)]
    assert decide(kind, rhythm=rhythm)[-10:] == rhythm[-10:]


def test_ds2_takes_the_highest_level_where_ds1b_takes_the_first():
    early = [(BEAT - 72, 0.6)]
    assert BEAT - 72 in decide(DS1B, early)
    assert decide(DS2, early) == LEARNED


def test_ds2_lets_the_rhythm_choose_within_a_level():
    assert decide(DS2, [(BEAT - 72, 1.5), (BEAT + 100, 2)]) == LEARNED


def test_ds2_refuses_another_shape_or_size():
    assert BEAT in decide(DS2, [(BEAT, 0.12)])
    assert BEAT not in decide(DS2, [(BEAT, 0.08)])
    assert BEAT not in decide(DS2, [(BEAT, 4.5)])
    assert BEAT not in decide(DS2, inverted=[BEAT])


@pytest.mark.parametrize("kind", STAGES)
def test_no_beat_is_filled_in(kind):
    assert decide(kind, [(BEAT, 0)]) == [ms for ms in LEARNED if ms != BEAT]


@pytest.mark.parametrize("kind", STAGES)
def test_an_artefact_does_not_deafen_the_detector(kind):
    assert decide(kind, [(1300, 500)])[-10:] == RHYTHM[-10:]


def her_beat(fs, late_ms=0):
    return 1000 * maternal_beat(np.arange(fs // 2) / fs - 0.2 - late_ms / 1000)[:, 0]


def trained(fs):
    template = Template(Float(), fs)
    for _ in range(15):
        template.subtract(her_beat(fs))
    return template


@pytest.mark.parametrize("fs", [250, 500])
@pytest.mark.parametrize(("gain", "left"), [(0.85, 0), (1.19, 0), (1.5, 0.3), (0.5, -0.3)])
def test_the_templates_gain_stays_within_20_percent(fs, gain, left):
    window = gain * her_beat(fs)
    trained(fs).subtract(window)
    assert np.allclose(window, left * her_beat(fs), atol=1)


@pytest.mark.parametrize("fs", [250, 500])
def test_the_template_moves_by_a_fraction_of_a_sample_and_spares_the_fetus(fs):
    fetus = 200 * fetal_beat(np.arange(fs // 2) / fs - 0.35)[:, 0]
    window = her_beat(fs, 1.5) + fetus
    assert trained(fs).subtract(window) > 90
    assert abs(window - fetus).max() < 0.2 * abs(her_beat(fs, 1.5) - her_beat(fs)).max()


def test_the_template_is_the_mean_of_15_beats_and_then_forgets():
    windows, template = NOISE.reshape(16, 125), Template(Float(), 250)
    for window in windows:
        template.subtract(window.copy())
    assert np.allclose(template.mean_q4 / 16, (14 * windows[:15].mean(axis=0) + windows[15]) / 15)
