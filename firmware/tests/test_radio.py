"""The link through a radio bridge, and with the other end of release 0.1.0."""

import random
import warnings
from dataclasses import replace

import fetalbeat
import numpy as np
import pytest
from fetalbeat._board.link import Frame, encode
from fetalbeat._board.live import LiveRun
from fetalbeat._board.messages import Mode, Samples, Status, Type
from fetalbeat._board.recorder import Recorder
from fetalbeat._board.session import Session
from fetalbeat._core import MISSING, Kind
from fetalbeat._read.samples import as_nanovolts
from fetalbeat._synth import generate
from runs import DEFAULT, RADIO, Run, Wire, acquire_whole, host_events, on_electrodes, to_nanovolts

pytestmark = pytest.mark.needs("arm-none-eabi-gcc", "make", "cc")


class Bridge:
    """A radio module that holds 4 KiB, and sends 20 bytes at a time except during its stalls.

    What does not fit is lost. With `flow_control` it raises CTS before that.
    """

    in_waiting = 0
    STEP_S, PACKET, BUFFER = 0.002, 20, 4096

    def __init__(self, board, bytes_per_s, stalls=(), flow_control=True):
        self.board, self.stalls, self.flow_control = board, stalls, flow_control
        self.packet_s = self.PACKET / bytes_per_s
        self.held, self.upward, self.next_s = bytearray(), b"", 0
        self.carried = self.dropped = 0

    def connect(self):
        return Session(self, lambda: self.board.seconds)

    def write(self, content):
        self.upward += content

    def read(self, size):
        board = self.board
        board.run(self.STEP_S)
        self.held += board.read(board.in_waiting)
        self.dropped += len(self.held[self.BUFFER :])
        del self.held[self.BUFFER :]
        board.model.cts_high = self.flow_control and len(self.held) > self.BUFFER - 128
        if board.seconds < self.next_s or any(a <= board.seconds < b for a, b in self.stalls):
            return b""
        self.next_s = max(self.next_s, board.seconds - self.STEP_S) + self.packet_s
        board.write(self.upward[: self.PACKET])
        packet, self.upward = bytes(self.held[: self.PACKET]), self.upward[self.PACKET :]
        del self.held[: self.PACKET]
        self.carried += len(packet)
        return packet


@pytest.fixture(scope="module")
def codes():
    return on_electrodes(generate(30, 500).signal)


def record_through(port, codes, folder, seconds=16):
    """Check that no beat is lost and no sample is wrong. Gives the updates, and which samples are
    missing."""
    port.board.play(codes)
    recorder = Recorder(folder / "visit")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run = LiveRun(port.connect(), DEFAULT, [recorder])
        updates = list(run.updates(lambda now: now > seconds))
    recorder.close()
    last = updates[-1].status
    expected = to_nanovolts(codes[: last.samples])
    events = host_events(expected, replace(DEFAULT, fs_hz=last.fs_hz))
    for heart, kind in [("fetal", Kind.FETAL_BEAT), ("maternal", Kind.MATERNAL_BEAT)]:
        beats = [(ms * last.fs_hz + 500) // 1000 for ms, _, each, _ in events if each == kind]
        assert [beat for update in updates for beat in getattr(update, heart)] == beats != []
    stored = as_nanovolts(fetalbeat.read(recorder.header).signal)
    lost = (stored == MISSING).all(axis=1)
    assert np.array_equal(stored[~lost], expected[~lost])
    told = [str(one.message).split(",")[0] for one in caught if "link" in str(one.message)]
    assert told == [f"the link lost {lost.sum()} samples"] * int(lost.any())
    assert (last.overruns, port.board.broken_rule) == (0, None)
    return updates, lost


def test_a_stall_of_two_seconds_loses_nothing(power_up, codes, tmp_path):
    bridge = Bridge(power_up(*RADIO), 3500, [(9, 11)])
    updates, lost = record_through(bridge, codes, tmp_path)
    assert (lost.sum(), bridge.dropped, updates[-1].lost_frames) == (0, 0, 0)
    assert max(update.status.unsent for update in updates if update.status) > 1000
    assert bridge.board.model.rts_low


@pytest.mark.parametrize("ram", [[], ["RAM_KIB=32"]], ids=["128 KiB", "32 KiB"])
def test_a_link_that_is_too_slow_drops_only_samples(power_up, codes, tmp_path, ram):
    bridge = Bridge(power_up(*RADIO, *ram), 1500, [(9, 11)])
    updates, lost = record_through(bridge, codes, tmp_path, seconds=20)
    assert 0.1 < lost.mean() < 0.6
    assert (bridge.dropped, updates[-1].lost_frames) == (0, 0)
    seconds = [update.seconds for update in updates if update.status and update.status.unsent]
    assert (len(seconds) > 25, np.median(np.diff(seconds)) < 0.6) == (True, True)  # they go first


def test_without_flow_control_lost_events_are_sent_again(power_up, codes, tmp_path):
    bridge = Bridge(power_up(*RADIO), 3500, [(8, 10), (12, 15)], flow_control=False)
    updates, lost = record_through(bridge, codes, tmp_path)
    assert min(bridge.dropped, lost.sum(), updates[-1].lost_frames) > 0


def test_a_low_baud_rate_holds_up_neither_the_detector_nor_its_events(power_up, codes, tmp_path):
    board = power_up("FS_HZ=500", "BAUD=9600")
    _, lost = record_through(Wire(board), codes, tmp_path, seconds=12)
    assert lost.any()
    assert board.model.asleep > 0.7 * board.model.now


def test_events_that_the_board_no_longer_keeps_are_counted(power_up, clean_codes):
    board = power_up("RAM_KIB=32")
    board.play(clean_codes)
    deaf = Wire(board, to_board=lambda frame: encode(frame) * (frame.type != Type.RESEND))
    deaf.from_board = lambda frame: encode(frame) * (frame.type != Type.EVENT or board.seconds > 9)
    with pytest.warns(fetalbeat.FetalbeatWarning, match=r"lost \d+ events"):
        updates = list(LiveRun(deaf.connect(), DEFAULT).updates(lambda now: now > 12))
    beats = [beat for update in updates for beat in update.fetal]
    assert sorted(set(beats)) == beats != []


def test_four_leads_of_set_a_at_500_hz_fit_3500_bytes_a_second(power_up, data):
    """This record takes the most."""
    signal = fetalbeat.read(data / "challenge-2013/set-a/a59").signal[::2]
    board = power_up(*RADIO)
    run = acquire_whole(board, on_electrodes(signal))
    assert board.model.from_head / (len(run.samples_nv) / 500) < 3500


def test_any_readings_are_packed_without_loss(power_up):
    """Noise of every size, and rails. Only the spikes' screen may blank a sample."""
    rng = np.random.default_rng(0)
    sizes = np.repeat(rng.integers(0, 24, (60, 4)), 50, axis=0)
    codes = rng.integers(-0x7E0000, 0x7E0000, sizes.shape) >> sizes
    codes[rng.random(codes.shape) < 0.01] = 0x7FFFFF
    codes[1000:1400], codes[1400:1800] = 0x7FFFFF, 12345
    got = []
    for mode in (Mode.LIVE_WITH_SAMPLES, Mode.LIVE_PACKED):
        board = power_up()
        board.play(codes)
        run = Run(board.connect(), mode)
        run.until(lambda status: status.samples > len(codes))
        run.stop()
        got.append(run.samples_nv[: len(codes)])
    assert np.array_equal(*got)
    kept = got[0] != MISSING
    assert np.array_equal(got[0][kept], to_nanovolts(codes)[kept])
    assert kept.mean() > 0.5


def test_in_mode_2_no_status_overtakes_a_sample(power_up, codes):
    """A host of release 0.1.0 asks for that mode, and would be out of step."""
    board = power_up(*RADIO)
    board.play(codes)
    session = Bridge(board, 3500, [(4, 6)]).connect()
    session.start(Mode.LIVE_WITH_SAMPLES, DEFAULT)
    while board.seconds < 12:
        session.listen()
    session.stop()
    reached = holes = statuses = 0
    for message in session.take():
        if isinstance(message, Status | Samples):
            is_status = isinstance(message, Status)
            first = message.samples if is_status else message.first
            assert first >= reached
            holes, statuses = holes + (first > reached), statuses + is_status
            reached = first if is_status else first + len(message.values_nv) // 4
    assert (holes > 0, statuses > 15) == (True, True)


def test_a_board_of_release_0_1_is_recorded_as_before(board, clean_codes, tmp_path):
    """It knows neither mode 4 nor RESEND, and its STATUS and EVENT are shorter."""

    def to_old(frame):
        assert frame.type != Type.RESEND
        packed = frame.type == Type.START and frame.payload[2] == Mode.LIVE_PACKED
        return encode(frame._replace(payload=b"") if packed else frame)

    def from_old(frame: Frame):
        size = {Type.STATUS: 40, Type.EVENT: 8}.get(frame.type)
        lost = frame.type == Type.SAMPLES and rng.random() < 0.01
        return b"" if lost else encode(frame._replace(payload=frame.payload[:size]))

    rng = random.Random(0)
    updates, lost = record_through(Wire(board, to_old, from_old), clean_codes, tmp_path, 10)
    status = updates[-2].status
    assert (status.mode, status.version, lost.any()) == (Mode.LIVE_WITH_SAMPLES, "0.1.0", True)
    assert status.electrode_states == dict.fromkeys("1234", "ok")
