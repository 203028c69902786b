"""The real image, from DRDY and SPI to the UART, against the ADS1299 model."""

import re

import fetalbeat
import numpy as np
import pytest
from fetalbeat._board.messages import Mode
from fetalbeat._board.virtual.board import FULL_SCALE, SECOND
from fetalbeat._board.virtual.build import FIRMWARE
from fetalbeat._core import MISSING
from fetalbeat._synth import generate
from runs import (
    CLASSIC,
    MILLIVOLT,
    RADIO,
    Run,
    acquire_whole,
    fetal_beats,
    host_events,
    on_electrodes,
    running,
    stall,
    to_nanovolts,
    unasked_statuses,
)

pytestmark = pytest.mark.needs("arm-none-eabi-gcc", "make", "cc")


def recipe(board):
    return dict(
        re.findall(r"^(\w+) = (.*)", (FIRMWARE / f"boards/{board}/board.mk").read_text(), re.M)
    )


def assert_room(name, board, run):
    spare = board.library.board_untouched_ram()  # the stack is first in RAM
    awake = 1 - board.model.asleep / board.model.now
    print(f"{name}: backlog {run.statuses[-1].backlog}, spare stack {spare} B, awake {awake:.0%}")
    assert spare >= 256


def test_a_real_record_gives_the_hosts_events(board, data):
    codes = on_electrodes(fetalbeat.read(data / "challenge-2013/set-a/a01").signal)
    run = acquire_whole(board, codes)
    assert (run.samples_nv == MISSING).any()
    assert len(fetal_beats(run.events)) > 60


@pytest.mark.parametrize("source", ["record", "noise"])
def test_32_kib_take_a_whole_record_without_overrun(power_up, request, source):
    if source == "record":
        signal = fetalbeat.read(request.getfixturevalue("data") / "challenge-2013/set-a/a04").signal
    else:  # the search never rests
        signal = np.random.default_rng(0).normal(0, 20, (20_000, 4))
    board = power_up("RAM_KIB=32")
    mode = Mode.LIVE_PACKED if source == "record" else Mode.LIVE_WITH_SAMPLES
    assert_room(source, board, acquire_whole(board, on_electrodes(signal), mode))


@pytest.mark.parametrize(
    ("leads", "mode"), [(1, Mode.LIVE_PACKED), (8, Mode.LIVE_PACKED), (8, Mode.LIVE_WITH_SAMPLES)]
)
def test_any_number_of_leads(power_up, leads, mode):
    board = power_up(f"LEADS={leads}")
    run = acquire_whole(board, on_electrodes(generate(9, 1000, leads).signal), mode, CLASSIC)
    assert len(fetal_beats(run.events)) > 5
    assert_room(f"{leads} leads", board, run)


def test_eight_leads_keep_up_with_the_boards_own_method(power_up):
    board = power_up("LEADS=8")
    board.play(on_electrodes(generate(14, 1000, 8, variability=0).signal))
    board.loosen(["8"])
    last = unasked_statuses(board, 14)[-1]
    assert last.fetal_rate == pytest.approx(1400, abs=20)
    assert (last.lead_states, last.overruns) == (["ok"] * 7 + ["off"], 0)
    assert board.library.board_untouched_ram() >= 256


def test_a_chip_with_too_few_channels_is_named(power_up):
    board = power_up("LEADS=8")
    board.adc.id, board.adc.channels = 0x3D, 6
    assert unasked_statuses(board, 2)[-1].adc_name == "too_few_channels"
    assert (board.adc.writes, board.broken_rule) == (0, None)


def test_the_nrf51822s_code_and_ring_keep_up_at_its_speed(power_up):
    """Its board.mk over the STM32's peripherals, at the pace of 16 MHz and 1.67 cycles each."""
    settings = recipe("nrf51822")
    board = power_up(
        *(f"{name}={settings[name]}" for name in ("CPU_FLAGS", "RAM_KIB", "FS_HZ", "PUSH_MS"))
    )
    board.model.cycles_per_instruction = 5
    noise = np.random.default_rng(0).normal(0, 20, (15 * 250, 4))
    signal = np.concatenate([noise, generate(15, 250).signal])
    run = acquire_whole(board, on_electrodes(signal))
    assert fetal_beats(run.events)
    assert_room("Cortex-M0", board, run)


def test_it_needs_no_host_and_sleeps_when_idle(board):
    last = unasked_statuses(board, 12)[-1]
    assert (last.mode, last.signal_name, last.flags) == (Mode.LIVE, "tracking", 0)
    assert last.fetal_rate == pytest.approx(1400, abs=20)
    assert last.maternal_rate == pytest.approx(800, abs=20)
    assert last.lead_states == ["ok"] * 4
    assert board.model.asleep > 0.7 * board.model.now
    assert (board.model.clock_mhz, board.model.watchdog_resets) == (48, 0)


def test_a_build_without_adaptive_runs_classic_in_16_kib(power_up, clean_codes):
    board = power_up("WITH_ADAPTIVE=0", "RAM_KIB=16")
    board.play(clean_codes)
    with pytest.raises(fetalbeat.FetalbeatError, match="lacks this method"):
        Run(board.connect())
    assert unasked_statuses(board, 12)[-1].fetal_rate == pytest.approx(1400, abs=20)


@pytest.mark.parametrize(("chip_id", "channels"), [(0x3C, 4), (0x3D, 6), (0x1E, 8)])
def test_the_frame_length_follows_the_id(board, clean_codes, chip_id, channels):
    board.adc.id, board.adc.channels = chip_id, channels
    acquire_whole(board, clean_codes[:600])


@pytest.mark.parametrize("scale", [0.95, 1.05])
def test_both_clocks_may_be_off_by_their_tolerance(board, clean_codes, scale):
    board.adc.clock_scale = scale
    acquire_whole(board, clean_codes[:2000])


def test_rails_become_missing_samples(board, clean_codes):
    codes = clean_codes[:3000].copy()
    codes[600:1500, 2], codes[1500:2400, 2] = FULL_SCALE, -FULL_SCALE - 1
    states = [status.lead_states for status in acquire_whole(board, codes).statuses]
    assert (states[-5], states[-2]) == (["ok", "ok", "railed", "ok"], ["ok"] * 4)


@pytest.mark.parametrize("fs", [250, 500, 1000])
@pytest.mark.parametrize(("mains_hz", "millivolts"), [(50, 4.3), (60, 3), (60, 10)])
def test_mains_on_every_lead_is_not_taken_for_spikes(power_up, fs, mains_hz, millivolts):
    board = power_up(*{250: ["FS_HZ=250"], 500: RADIO, 1000: []}[fs])
    hum = 1000 * millivolts * np.sin(2 * np.pi * mains_hz * np.arange(5 * fs) / fs)[:, None]
    codes = on_electrodes(generate(5, fs).signal + hum, [0])
    run = acquire_whole(board, codes)
    assert {status.adc_name for status in run.statuses} == {"starting", "running", "idle"}


def test_spikes_at_a_fetal_rate_are_blanked_and_a_new_offset_is_not(board):
    codes = on_electrodes(np.random.default_rng(0).normal(0, 5, (10_000, 4)))
    spikes = np.arange(100, len(codes) - 3, 430)[:, None] + np.arange(3)
    codes[spikes, 0] += 3 * MILLIVOLT
    codes[5000:, 3] += 20 * MILLIVOLT
    board.play(codes)
    run = Run(board.connect())
    status = run.until(lambda status: status.samples > 9000)
    assert status.lead_states == ["spikes", "ok", "ok", "ok"]
    expected = to_nanovolts(codes)
    expected[spikes, 0] = expected[5000:5004, 3] = MISSING
    run.stop()
    assert np.array_equal(run.samples_nv[:9000], expected[:9000])
    assert not any(status.fetal_rate for status in run.statuses)


def test_the_ring_outlasts_the_longest_push_that_the_board_allows_for(board):
    run = Run(board.connect())
    run.until(running)
    push_ms = int(recipe("stm32f405")["PUSH_MS"])
    stall(board, push_ms / 1000)
    assert run.until(lambda status: status.backlog >= push_ms, within_s=2).overruns == 0


def test_an_overrun_is_counted_and_keeps_time(board, clean_codes):
    run = Run(board.connect())
    run.until(lambda status: status.samples > 1000)
    stall(board, 0.4)
    run.until(lambda status: status.samples > 3000)
    last = run.stop()
    hole = np.flatnonzero((run.samples_nv == MISSING).all(axis=1))
    assert 400 - last.backlog <= last.overruns == len(hole) < 500
    expected = to_nanovolts(clean_codes[: last.samples])
    expected[hole] = MISSING
    assert np.array_equal(run.samples_nv, expected)
    assert run.events == host_events(expected)
    assert (last.retries, board.broken_rule) == (0, None)


def setting(name, value):
    def apply(board):
        setattr(board.adc, name, value)

    return apply


def railed(board):
    board.play(np.full((1, 4), FULL_SCALE))


def spiking(board):
    board.play(np.tile([[0], [0], [5], [-5], [5]], 4) * MILLIVOLT)


def repair(board, codes):
    board.adc.id, board.adc.channels, board.adc.clock_scale = 0x3E, 8, 1
    board.adc.dout_stuck_at, board.adc.drdy_cut, board.adc.forgets_lead_off = -1, False, False
    board.play(codes)


@pytest.mark.parametrize(
    ("fault", "name"),
    [
        (setting("dout_stuck_at", 0x00), "reads_zeros"),
        (setting("dout_stuck_at", 0xFF), "reads_ones"),
        (setting("drdy_cut", True), "no_drdy"),
        (setting("channels", 6), "registers_differ"),  # while its ID reads as 8
        (setting("forgets_lead_off", True), "registers_differ"),
        (setting("id", 0x92), "unknown_id"),
        (setting("clock_scale", 0.5), "wrong_rate"),
        (setting("clock_scale", 1.25), "wrong_rate"),
        (setting("clock_scale", 16), "wrong_rate"),
        (railed, "railed"),
        (spiking, "spikes"),
    ],
)
def test_a_fault_is_named_and_retried(board, clean_codes, fault, name):
    fault(board)
    run = Run(board.connect(), Mode.LIVE)
    run.until(lambda status: status.retries >= 2 and status.uptime_ms > 9000, 20)  # time to lock
    assert {status.adc_name for status in run.statuses} == {"starting", name}
    assert not any(status.fetal_rate or status.maternal_rate for status in run.statuses)
    assert not fetal_beats(run.events)
    repair(board, clean_codes)
    assert run.until(running).lead_states == ["ok"] * 4
    assert board.model.watchdog_resets == 0


@pytest.mark.parametrize("chip_id", [0x90, 0x92, 0xD2])
def test_another_chip_is_never_written_to(board, chip_id):
    board.adc.id = chip_id
    assert unasked_statuses(board, 3)[-1].adc_id == chip_id
    assert board.adc.writes == 0


@pytest.mark.parametrize(
    ("fault", "name"),
    [
        (lambda board: board.library.ads1299_model_reset(), "no_drdy"),
        (setting("dout_stuck_at", 0xFF), "bad_frames"),
    ],
)
def test_a_fault_while_tracking_withdraws_the_rates_and_keeps_time(board, fault, name):
    run = Run(board.connect())
    before = run.until(lambda status: status.fetal_rate)
    fault(board)
    failed = run.until(lambda status: not running(status), within_s=1.2)
    assert (failed.adc_name, failed.fetal_rate, failed.maternal_rate) == (name, 0, 0)
    board.adc.dout_stuck_at = -1
    run.until(running)
    after = run.until(lambda status: status.samples > before.samples + 4000)
    elapsed_ms = after.uptime_ms - before.uptime_ms
    assert after.samples - before.samples == pytest.approx(elapsed_ms, abs=30 + after.backlog)
    run.until(lambda status: status.fetal_rate)
    run.stop()
    assert all(abs(s.fetal_rate - 1400) < 50 for s in run.statuses if s.fetal_rate)
    assert run.events == host_events(run.samples_nv)


def test_a_hang_ends_in_a_watchdog_reset_that_is_reported(board):
    run = Run(board.connect(), Mode.LIVE)
    run.until(running)
    stall(board, 60)
    with pytest.raises(fetalbeat.FetalbeatError, match="restarted, by its watchdog"):
        run.until(lambda status: False, within_s=3)
    assert running(unasked_statuses(board, 2.5)[-1])
    assert (board.model.watchdog_resets, board.broken_rule) == (1, None)


def test_a_pll_that_never_locks_is_reported(board):
    board.model.pll_broken = True
    stall(board, 60)  # the watchdog then boots it again
    last = unasked_statuses(board, 5)[-1]
    assert (board.model.clock_mhz, board.broken_rule) == (16, None)
    assert "clock_fallback" in last.flag_names
    assert running(last)


@pytest.mark.parametrize("after_s", [0, 1.1, 2], ids=["powering up", "settling", "converting"])
def test_stop_leaves_the_chip_in_standby_with_its_currents_off(board, after_s):
    run = Run(board.connect())
    board.run(after_s)
    run.stop()
    board.run(1)
    config3, sources, sinks = (board.adc.registers[address] for address in (0x03, 0x0F, 0x10))
    assert (board.adc.standby, config3, sources, sinks) == (True, 0x60, 0, 0)
    stall(board, 60)  # the processor restarts, and finds the chip so
    assert running(unasked_statuses(board, 5)[-1])
    assert board.broken_rule is None


def test_an_abandoned_board_goes_live_again(board):
    Run(board.connect()).stop()
    assert unasked_statuses(board, 119)[-1].mode == Mode.STOPPED
    assert running(unasked_statuses(board, 3)[-1])


@pytest.mark.parametrize(
    ("opcodes", "rule"),
    [
        ([0x41], "RDATAC"),
        ([0x06, 0x11], "too soon"),
        ([0x11, 0x08], "reference"),
        ([0x11, 0x44, 0, 0x0F], "microamperes"),
        ([0x11, 0x41, 0, 0x06], "reserved"),
        ([0x11, 0x50, 0, 0x0F], "one current sink"),
        ([0x11, 0x04, 0x06], "standby"),
        ([0] * 15, "wrong length"),
    ],
)
def test_the_model_enforces_the_chips_rules(board, opcodes, rule):
    chip, clock = board.library, board.model
    clock.now = 2 * SECOND
    chip.ads1299_model_select(True)
    for opcode in opcodes:
        chip.ads1299_model_exchange(opcode, clock.now)
    clock.now += SECOND
    chip.ads1299_model_select(False)
    assert rule in board.broken_rule
