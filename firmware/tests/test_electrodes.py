"""Electrodes that come off the skin. Their inputs ramp to the rail, and are flagged 2 s later."""

import numpy as np
import pytest
from fetalbeat._board.messages import Mode
from fetalbeat._board.virtual.board import FULL_SCALE, NV_PER_CODE
from fetalbeat._core import MISSING, Kind
from fetalbeat._synth import generate
from runs import CLASSIC, DEFAULT, Run, on_electrodes, running, to_nanovolts

pytestmark = pytest.mark.needs("arm-none-eabi-gcc", "make", "cc")

ABDOMEN = ["1", "2", "3", "4"]
methods = pytest.mark.parametrize("config", [DEFAULT, CLASSIC], ids=["adaptive", "classic"])


def for_seconds(run, seconds):
    """The statuses of the next seconds."""
    seen, end_s = len(run.statuses), run.session.clock() + seconds
    run.until(lambda _: run.session.clock() >= end_s, seconds + 1)
    return run.statuses[seen:]


def off(status):
    return {name for name, state in status.electrode_states.items() if state != "ok"}


def test_a_loose_input_ramps_to_the_rail_long_before_it_is_flagged(board):
    board.play(np.zeros((1, 4)))
    run = Run(board.connect())
    run.until(running)
    board.loosen(["2"])
    states = [status.lead_states[1] for status in for_seconds(run, 3)]
    assert states[1:3] + states[-1:] == ["railed", "railed", "off"]
    run.stop()
    lead = run.samples_nv[:, 1]
    ramp = lead[(lead > 0) & (lead != MISSING)]
    assert np.median(np.diff(ramp)) == pytest.approx(1.28e6, rel=0.01)
    assert ramp[-1] > 0.98 * FULL_SCALE * NV_PER_CODE
    assert not run.samples_nv[:, [0, 2, 3]].any()


@methods
@pytest.mark.parametrize("loose", [ABDOMEN, ["reference"]], ids=["abdomen", "reference"])
def test_no_rate_is_shown_while_no_lead_is_usable(board, config, loose):
    run = Run(board.connect(), Mode.LIVE, config)
    run.until(lambda status: status.fetal_rate and status.maternal_rate)
    board.loosen(loose)
    board.run(0.45)  # the ramp from -60 mV takes 0.2 s
    statuses = [for_seconds(run, 0)[-1], *for_seconds(run, 8)]
    assert {(s.fetal_rate, s.maternal_rate, s.quality) for s in statuses} == {(0, 0, 0)}
    assert {status.signal_name for status in statuses} == {"no_input"}
    assert (statuses[-1].adc_name, statuses[-1].retries) == ("running", 0)
    assert statuses[-1].lead_states == ["off"] * 4
    assert off(statuses[-1]) - {"bias"} == set(loose)
    board.loosen([])
    back = run.until(lambda status: status.fetal_rate, within_s=15)
    assert back.fetal_rate == pytest.approx(1400, abs=30)
    assert (off(back), board.broken_rule) == (set(), None)


@methods
def test_a_rate_from_before_a_short_outage_does_not_come_back(board, clean_codes, config):
    """There are no hearts after it, but the core may hold both rates for its decision lag."""
    codes = on_electrodes(np.random.default_rng(0).normal(0, 2, (16_000, 4)))
    codes[:10_000], codes[10_000:10_200] = clean_codes[:10_000], FULL_SCALE
    board.play(codes)
    run = Run(board.connect(), Mode.LIVE, config)
    run.until(lambda status: status.samples > 14_000, within_s=17)
    assert any(status.fetal_rate for status in run.statuses)
    beats = [ms for ms, _, kind, _ in run.events if kind == Kind.FETAL_BEAT and ms >= 10_200]
    until = min(beats, default=np.inf)
    assert not any(s.fetal_rate for s in run.statuses if 10_100 <= s.samples < until)


def test_complexes_that_touch_the_rail_on_every_lead_leave_the_rate_shown(board, clean_codes):
    codes = clean_codes.copy()
    peaks = generate(30, variability=0, contractions_uv=0).maternal
    codes[peaks[peaks > 9000, None] + np.arange(-2, 3)] = FULL_SCALE
    board.play(codes)
    run = Run(board.connect())
    run.until(lambda status: status.samples > 9000)
    assert all(status.maternal_rate for status in for_seconds(run, 3))
    assert np.array_equal(run.samples_nv, to_nanovolts(codes[: len(run.samples_nv)]))


def test_a_loose_bias_electrode_is_named_at_the_start_and_when_it_comes_off(board):
    board.loosen(["bias"])
    run = Run(board.connect(), Mode.LIVE)
    assert off(run.until(running)) == {"bias"}
    run.until(lambda status: status.lead_states == ["off"] * 4)  # the body has drifted
    board.loosen([])
    run.until(lambda status: not off(status), within_s=3)
    board.loosen(["bias"])
    last = run.until(lambda status: "bias" in off(status), within_s=7)
    assert (last.fetal_rate, last.retries, board.broken_rule) == (0, 0, None)


def test_separate_pairs_are_each_watched(power_up, clean_codes):
    board = power_up("REFERENCE=pairs")
    board.play(clean_codes)
    board.loosen(["1-", "3+", "bias"])
    run = Run(board.connect(), Mode.LIVE)
    status = run.until(lambda status: status.samples > 2500)
    assert (off(status), status.lead_states) == ({"1-", "3+", "bias"}, ["off", "ok", "off", "ok"])
    assert run.until(lambda status: status.fetal_rate).fetal_rate == pytest.approx(1400, abs=30)
    board.loosen(
        ["1-", "3+"]
    )  # its return does not show in the leads, so it is tested now and then
    assert off(run.until(lambda status: "bias" not in off(status), within_s=31)) >= {"1-", "3+"}
    assert board.broken_rule is None
