"""From beats to rate events."""

import numpy as np
import pytest
from fetalbeat._core import Kind
from fetalbeat._model.dsp.fixed import Fixed
from fetalbeat._model.stream.output import Sink
from fetalbeat._model.stream.rate import Rate
from fetalbeat._synth.hearts import beat_times

STEADY = list(range(400, 12000, 400))


def rates(beats_ms, withdraw_ms=None):
    """(ms, bpm) for each rate event, with the beats fed frame by frame."""
    sink = Sink(Fixed(), ())
    rate, sink.first_ms = Rate(Fixed(), Kind.FETAL_BEAT, sink), -(2**30)
    for sink.now_ms in range(100, int(max(beats_ms)) + 6000, 100):
        rate.age()
        for ms in beats_ms:
            if -100 < ms - sink.now_ms <= 0:
                rate.beat(int(ms) - sink.now_ms, 50)
        if sink.now_ms == withdraw_ms:
            rate.withdraw(0)
        rate.settle(0)
    events = sink.take().events
    assert len(events[events["kind"] == Kind.FETAL_BEAT]) == len(beats_ms)
    events = events[events["kind"] == Kind.FETAL_RATE]
    return list(zip(events["time_ms"].tolist(), (events["value"] / 10).tolist(), strict=True))


def test_a_rate_starts_at_the_fifth_beat_and_ends_when_beats_stop():
    assert rates(STEADY) == [*((ms, 150) for ms in STEADY[4:]), (STEADY[-1] + 1400, 0)]


@pytest.mark.parametrize(("rr_ms", "bpm"), [(1500, 40), (240, 250), (1700, None), (210, None)])
def test_the_range_is_40_to_250(rr_ms, bpm):
    assert {value for _, value in rates(range(rr_ms, 9 * rr_ms, rr_ms))[:-1]} == {bpm} - {None}


@pytest.mark.parametrize(
    "change", [{6000}, {6200}, {6050}, {6000, 5880}, {6000, 6800, 7600}], ids=str
)
def test_missed_extra_and_early_beats_give_no_wrong_rate(change):
    shown = [bpm for _, bpm in rates(sorted({*STEADY} ^ change))]
    assert all(bpm == 0 or abs(bpm - 150) < 15 for bpm in shown)
    assert shown[-2] == 150


def test_one_missed_beat_does_not_interrupt_the_rate():
    assert all(bpm for _, bpm in rates(sorted({*STEADY} - {6000}))[:-1])


def test_a_slow_rate_is_not_held_over_a_missed_beat():
    assert rates([1000, 2000, 3000, 4000, 5000, 7000]) == [(5000, 60), (6560, 0)]


def test_a_deceleration_is_followed_within_10_percent():
    curve = [(5, 140), (17, 60), (22, 60), (34, 140)]
    beats_ms = 1000 * beat_times(curve, 40, lambda _: 0, 0.5) // 1
    ms, bpm = np.array(rates(beats_ms)[:-1]).T
    assert np.array_equal(ms, beats_ms[4:])
    assert bpm == pytest.approx(60000 / np.diff(beats_ms)[3:], rel=0.1)
    assert bpm.min() == pytest.approx(60, abs=0.2)


def test_after_a_withdrawal_the_intervals_must_agree_anew():
    events = rates(STEADY, withdraw_ms=6100)
    assert events[events.index((6100, 0)) + 1] == (7200, 150)
