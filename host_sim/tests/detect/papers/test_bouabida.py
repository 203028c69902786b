"""Each part of Bouabida's method."""

import numpy as np
import pytest
from fetalbeat._detect.papers import bouabida, common, detect

TIME = np.arange(2500)
BEATS = np.arange(60, 2450, 107)
MATERNAL = np.arange(90, 2450, 190)


def pulses(at, sigma=1.5):
    return np.exp(-0.5 * ((TIME - np.asarray(at)[:, None]) / sigma) ** 2).sum(axis=0)


def test_separation_recovers_the_sources_even_from_a_repeated_lead():
    rng = np.random.default_rng(0)
    sources = np.array([pulses(BEATS), 10 * pulses(MATERNAL, 3), rng.normal(size=len(TIME))])
    components = bouabida.separate((rng.normal(size=(3, 3)) @ sources)[[0, 1, 2, 2]], seed=0)
    assert len(components) == 3
    assert np.abs(np.corrcoef(sources, components)[:3, 3:]).max(axis=1).min() > 0.99


def test_modes_come_fastest_first():
    tones = np.sin(2 * np.pi * np.array([[30], [8], [2], [0.4]]) * TIME / 250)
    modes = bouabida.modes(tones.sum(axis=0), 3)
    assert len(modes) == 3
    assert np.diag(np.corrcoef(modes, tones[:3])[:3, 3:]).min() > 0.95


def test_r_peaks_pass_both_thresholds():
    too_low, too_soon = 0.4 * pulses([BEATS[-1] + 75]), 0.8 * pulses(BEATS[[4]] + 40)
    np.testing.assert_array_equal(
        bouabida.r_peaks(-pulses(BEATS) + too_low + too_soon, MATERNAL), BEATS
    )


def test_the_clearest_fetal_component_is_chosen():
    sums = [9 * pulses(MATERNAL), 3 * pulses(BEATS), 5 * pulses(BEATS)]
    assert common.tallest_fetal_series(sums, [MATERNAL, BEATS, BEATS], MATERNAL, 250) == 2


def test_a_complex_takes_in_an_s_wave_but_not_a_ripple():
    mode_sum = np.array([0.1, -0.1, -0.1, 2, 5, 2, -1, -3, -1, 0.1, -0.1])
    onsets, offsets = bouabida.qrs_bounds(mode_sum, np.array([4]))
    assert (onsets.tolist(), offsets.tolist()) == ([2], [9])


@pytest.mark.parametrize("leads", [5, 8])
def test_daisy_has_22_fetal_beats(data, leads):
    signal = np.loadtxt(data / "daisy/FOETAL_ECG.dat")[:, 1 : 1 + leads]
    result = detect("bouabida", signal, 250)
    assert (len(result.fetal), len(result.maternal)) == (22, 14)
    assert np.ptp(np.diff(result.fetal)) <= 6
