"""The rate that a paper's method shows is the fetus's, or it shows none."""

import numpy as np
import pytest
from fetalbeat import FetalbeatWarning
from fetalbeat._detect.papers import METHODS, cross_check, detect
from fetalbeat._detect.papers.rates import FETAL_BPM, rate_at, rate_rows
from fetalbeat._synth import generate

without_warning = pytest.mark.filterwarnings("error::fetalbeat.FetalbeatWarning")

ABNORMAL = [(54, 80), (60, 80), (70, 88), (220, 80), (234, 88)]


def shown(result, start_s, stop_s):
    """The rates in force, ten a second, without the moments that have none."""
    bpm = rate_at(result.fetal_rate, np.arange(start_s, stop_s, 0.1) * result.fs)
    return bpm[np.isfinite(bpm)]


@pytest.mark.parametrize("method", [name for name in METHODS if name != "plesinger"])
@pytest.mark.parametrize(("fetal", "maternal"), ABNORMAL)
@without_warning
def test_a_slow_or_fast_fetus_gets_its_own_rate(method, fetal, maternal):
    made = generate(20, fetal_bpm=fetal, maternal_bpm=maternal, contractions_uv=0)
    bpm = shown(detect(method, made.signal, 1000), 0, 20)
    assert len(bpm) > 50
    assert bpm == pytest.approx(fetal, abs=8)


@pytest.mark.parametrize(("fetal", "maternal"), ABNORMAL)
def test_plesinger_warns_outside_its_papers_range(fetal, maternal):
    made = generate(20, fetal_bpm=fetal, maternal_bpm=maternal)
    with pytest.warns(FetalbeatWarning, match="follows only 109 to 200 bpm") as caught:
        result = detect("plesinger", made.signal, 1000)
    named = str(caught[0].message).partition("about ")[2].split()[0]
    assert float(named) == pytest.approx(fetal, abs=5)
    assert not len(shown(result, 0, 20))


@pytest.mark.parametrize("method", METHODS)
def test_a_deceleration_is_followed_or_warned_of(method, recwarn):
    made = generate(40, fetal_bpm=[(0, 140), (20, 140), (24, 70)], maternal_bpm=88)
    result = detect(method, made.signal, 1000)
    before, during = shown(result, 0, 20), shown(result, 29, 40)
    assert before == pytest.approx(140, abs=10)
    assert during == pytest.approx(70, abs=8)
    assert (len(before) and len(during)) or recwarn.pop(FetalbeatWarning)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("ignore:the signal does not bear out")
def test_a_woman_who_is_not_pregnant_gets_no_fetal_rate(method):
    assert not len(shown(detect(method, generate(20, fetal_uv=0).signal, 1000), 0, 20))


def test_every_other_beat_is_not_borne_out():
    made = generate(20, fetal_bpm=220)
    halved = made.fetal[::2]
    own = rate_rows(halved, 1000, 20_000, FETAL_BPM) / [1000, 1]
    assert np.nanmedian(own[:, 1]) == pytest.approx(110, abs=3)
    seen = cross_check.signal_rate(made.signal.T, 1000, halved)
    with pytest.warns(FetalbeatWarning, match="does not bear out 100%"):
        assert np.isnan(cross_check.confirmed("liu", None, own, seen)).all()


@without_warning
def test_brief_rhythms_outside_the_range_are_no_cause_for_a_warning():
    rows = np.column_stack([np.arange(30.0), [230, 230, 140] * 10])
    own = np.column_stack([np.arange(30.0), [np.nan, np.nan, 140] * 10])
    np.testing.assert_array_equal(cross_check.confirmed("a", (109, 200), own, rows), own[:, 1])


def test_the_rate_outlives_a_missed_beat_but_not_silence_or_chaos():
    rows = rate_rows(np.delete(np.arange(20) * 400, 10), 1000, 12_000, (50, 240))
    assert set(rows[:-1, 1]) == {150}
    np.testing.assert_array_equal(rows[-1], [19 * 400 + 1200, np.nan])
    chaos = np.cumsum([300, 600, 400, 750, 500] * 4)
    assert np.isnan(rate_rows(chaos, 1000, chaos[-1], (50, 240))[:, 1]).all()
