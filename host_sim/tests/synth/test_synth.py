"""The generator makes what it says, and its labels are true."""

import numpy as np
import pytest
from fetalbeat import FetalbeatError
from fetalbeat._synth import generate
from fetalbeat._synth.hearts import fetal_beat
from scipy.signal import find_peaks, periodogram


def test_a_seed_fixes_the_recording():
    assert np.array_equal(generate(3, seed=1).signal, generate(3, seed=1).signal)
    assert not np.array_equal(generate(3, seed=1).signal, generate(3, seed=2).signal)


@pytest.mark.parametrize("leads", [2, 4, 7, 9])
def test_the_hearts_do_not_depend_on_rate_or_lead_count(leads):
    fine, coarse = generate(5, 1000, 32), generate(5, 250, leads)
    for part in ("fetal", "maternal"):
        assert np.allclose(fine.parts[part][::4, :leads], coarse.parts[part], atol=1e-6)
        assert len(set(fine.parts[part].std(axis=0))) == 32


@pytest.mark.parametrize(("heart", "height"), [("fetal", 15), ("maternal", 80)])
def test_labels_are_the_r_peaks(heart, height):
    made = generate(10, 360)
    peaks, _ = find_peaks(made.parts[heart][:, 0], height)
    assert np.abs(peaks - getattr(made, heart)).max() <= 1


def test_the_rate_follows_its_curve():
    beats = generate(40, fetal_bpm=[(10, 140), (20, 60)], variability=0).fetal
    assert 60000 / np.diff(beats)[[0, -1]] == pytest.approx([140, 60], rel=0.005)


@pytest.mark.parametrize("qt_ms", [200, 250, 320])
def test_the_fetal_beat_has_the_papers_proportions(qt_ms):
    ms = np.arange(-200, 400)
    beat = fetal_beat(ms / 1000, qt_ms)[:, 0]
    assert np.ptp(beat[abs(ms) <= 25]) == pytest.approx(1, abs=0.01)
    assert (beat[ms < -40].max(), beat[ms > 40].max()) == pytest.approx((0.1, 0.25), abs=0.005)
    assert ms[beat > 0.044 * 0.25][-1] + 25 == pytest.approx(qt_ms, abs=2)


def test_interferences_have_their_levels_and_frequencies():
    made = generate(20, 500, mains_hz=60)
    assert np.allclose(sum(made.parts.values()), made.signal)
    for name, rms in {"wander": 30, "mains": 5, "muscle": 2, "contractions": 10}.items():
        assert np.sqrt(np.mean(made.parts[name] ** 2, axis=0)) == pytest.approx(rms, rel=0.03)
    for name, (low, high) in {
        "wander": (0.4, 0.6),
        "mains": (59, 61),
        "contractions": (0, 5),
    }.items():
        hz, power = periodogram(made.parts[name][:, 0], 500)
        assert power[(hz >= low) & (hz <= high)].sum() > 0.9 * power.sum()


def test_the_mother_fills_three_dimensions():
    strengths = np.linalg.svd(generate(10).parts["maternal"], compute_uv=False)
    assert strengths[2] > 0.02 * strengths[0]


def test_a_silent_heart_has_no_beats():
    made = generate(5, fetal_uv=0)
    assert made.fetal.size == 0
    assert not made.parts["fetal"].any()


@pytest.mark.parametrize(
    "bad",
    [
        {"leads": 33},
        {"leads": 32, "seconds": 1001},
        {"seconds": 1e4},
        {"fs": np.nan},
        {"fetal_bpm": [(0, 0)]},
        {"seed": -1},
    ],
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(FetalbeatError, match="must be from"):
        generate(**bad)
