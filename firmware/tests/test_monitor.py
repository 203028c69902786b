"""`fetalbeat monitor` and the session, against the real image on the emulated board."""

import json
import os
import random
import select
import signal
import socket
import subprocess
import sys

import fetalbeat
import numpy as np
import pytest
import serial
import wfdb
from fetalbeat import FetalbeatError, FetalbeatWarning
from fetalbeat._board.link import Decoder, Frame, encode
from fetalbeat._board.live import LiveRun
from fetalbeat._board.messages import Mode, Type, parse
from fetalbeat._board.recorder import Recorder
from fetalbeat._board.virtual.board import FULL_SCALE
from fetalbeat._cli.main import main
from fetalbeat._core import MISSING
from fetalbeat._read.samples import as_nanovolts
from fetalbeat._synth import generate
from runs import DEFAULT, Wire, host_events, on_electrodes, replayed_events, to_nanovolts

pytestmark = pytest.mark.needs("arm-none-eabi-gcc", "make", "cc")


@pytest.fixture
def monitor(board, monkeypatch, capsys, tmp_path):
    """Runs the command on the board; gives its status, output lines and errors."""
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: Wire(board))
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main(["monitor", "board", *arguments])
        out, err = capsys.readouterr()
        return status, out.splitlines(), err

    return run


def beats(lines, heart):
    return [beat for line in lines for beat in json.loads(line)[heart]]


def assert_same_beats(path, lines):
    record = fetalbeat.read(path)
    result = fetalbeat.detect(record.signal, record.fs)
    assert beats(lines, "fetal") == result.fetal.tolist()
    assert beats(lines, "maternal") == result.maternal.tolist()
    assert len(result.fetal) > 5


def test_a_recording_reads_back_to_the_same_samples_and_beats(board, clean_codes, monitor):
    codes = clean_codes.copy()
    codes[3000:3400, 2] = FULL_SCALE
    board.play(codes)
    status, lines, err = monitor("--json", "--seconds", "12", "--record", "ward/visit_1.hea")
    samples_nv = as_nanovolts(fetalbeat.read("ward/visit_1").signal)
    assert (status, err) == (0, f"recorded {len(samples_nv)} samples to ward/visit_1.hea\n")
    assert np.array_equal(samples_nv, to_nanovolts(codes[: len(samples_nv)]))
    assert_same_beats("ward/visit_1.hea", lines)
    stored = wfdb.rdrecord("ward/visit_1", physical=False)
    assert stored.calc_checksum() == [checksum % 2**16 for checksum in stored.checksum]
    assert ["ok", "ok", "railed", "ok"] in [json.loads(line)["leads"] for line in lines]


@pytest.mark.parametrize("leads", [1, 8])
def test_any_number_of_leads_is_shown_and_recorded(power_up, monkeypatch, capsys, tmp_path, leads):
    board, codes = power_up(f"LEADS={leads}"), on_electrodes(generate(3, 1000, leads).signal)
    board.play(codes)
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: Wire(board))
    options = ["--json", "--seconds=3", "--method=classic", f"--record={tmp_path}/visit"]
    assert main(["monitor", "board", *options]) == 0
    assert json.loads(capsys.readouterr().out.splitlines()[-2])["leads"] == ["ok"] * leads
    samples_nv = as_nanovolts(fetalbeat.read(tmp_path / "visit", leads="all").signal)
    assert len(samples_nv) > 1000
    assert np.array_equal(samples_nv, to_nanovolts(codes[: len(samples_nv)]))


def test_it_shows_both_rates_then_leaves_the_board_live(board, monitor):
    board.loosen(["4"])
    status, lines, err = monitor("--seconds", "11")
    assert (status, err) == (0, "")
    assert "fetus  -- bpm  mother  -- bpm  quality  --  ADS1299 starting" in lines[0]
    assert lines[0].endswith(f"firmware {fetalbeat.__version__}")
    assert "fetus 140 bpm  mother  80 bpm  quality" in lines[-2]
    assert lines[-2].endswith("tracking  leads ok ok ok off")
    board.run(1)
    last = parse([f for f in Decoder().feed(board.read(9999)) if f.type == Type.STATUS][-1])
    assert (last.mode, last.tag, last.adc_name) == (Mode.LIVE, 0, "running")


def test_a_faulty_chip_is_named_and_overwrites_nothing(board, monitor, tmp_path):
    board.adc.id = 0x92
    (tmp_path / "old.dat").write_text("kept")
    status, lines, err = monitor("--seconds", "2", "--record", "old", "--force")
    assert "ADS1299 has the ID of another chip  ID 0x92  retries" in lines[-2]
    assert (status, "nothing recorded" in err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


@pytest.mark.parametrize("existing", ["visit.hea", "visit.dat"])
def test_only_force_overwrites(monitor, tmp_path, existing):
    (tmp_path / existing).write_text("kept")
    status, _, err = monitor("--seconds", "2", "--record", "visit")
    assert (status, "--force" in err, (tmp_path / existing).read_text()) == (2, True, "kept")
    assert monitor("--seconds", "2", "--record", "visit", "--force")[0] == 0
    assert len(fetalbeat.read("visit").signal) > 500


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--record", "two words"], "WFDB name"),
        (["--record", "visit.edf"], "WFDB name"),
        (["--record", ""], "WFDB name"),
        (["--record", "file/visit"], "cannot write"),
        (["--seconds", "nan"], "--seconds"),
        (["--baud", "0"], "--baud"),
        (["--method", "best"], "unknown method"),
    ],
)
def test_bad_input_is_one_line(monitor, tmp_path, arguments, cause):
    (tmp_path / "file").touch()
    status, _, err = monitor(*arguments)
    assert status == 2
    assert cause in err
    assert err.count("\n") == 1


@pytest.mark.parametrize("port", ["{}/absent", "{}", "nonsense://", "loop://?what", ""])
def test_a_port_that_cannot_be_opened_is_one_line(port, tmp_path, capsys):
    assert main(["monitor", port.format(tmp_path)]) == 2
    assert capsys.readouterr().err.startswith("fetalbeat: error: cannot open port")


def serve(board, end, process, until_s):
    """Be the cable between the board and `end`, starting with the host's first byte."""
    select.select([end], [], [], 60)
    while process.poll() is None and board.seconds < until_s:
        try:
            if select.select([end], [], [], 0)[0]:
                board.write(os.read(end, 4096))
            board.run(0.02)
            os.write(end, board.read(board.in_waiting))
        except OSError:  # the monitor has closed its end
            return


def spawn(port, path):
    command = [sys.executable, "-m", "fetalbeat", "monitor", port, "--json", "--record", path]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_ctrl_c_ends_the_record_with_all_its_beats(board, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        process = spawn(f"socket://127.0.0.1:{server.getsockname()[1]}", tmp_path / "visit")
        with server.accept()[0] as cable:
            serve(board, cable.fileno(), process, until_s=14)
            process.send_signal(signal.SIGINT)
            serve(board, cable.fileno(), process, until_s=60)
    out, err = process.communicate(timeout=60)
    assert (process.returncode, err.split()[0]) == (0, "recorded")
    assert_same_beats(tmp_path / "visit.hea", out.splitlines())


@pytest.mark.parametrize("mishap", ["pulled", "killed"])
def test_a_pulled_cable_or_a_kill_leaves_a_readable_record(board, clean_codes, tmp_path, mishap):
    cable, terminal = os.openpty()
    process = spawn(os.ttyname(terminal), tmp_path / "visit")
    serve(board, cable, process, until_s=4)
    while json.loads(process.stdout.readline())["seconds"] < 3:
        pass
    if mishap == "killed":
        process.kill()
    os.close(cable)
    _, err = process.communicate(timeout=60)
    os.close(terminal)
    if mishap == "pulled":
        assert (process.returncode, "error: the link was lost" in err) == (2, True)
    samples_nv = as_nanovolts(fetalbeat.read(tmp_path / "visit.hea").signal)
    assert len(samples_nv) > 1500
    assert np.array_equal(samples_nv, to_nanovolts(clean_codes[: len(samples_nv)]))


def test_a_dropout_shows_no_rate_and_keeps_the_records_time(board, clean_codes, tmp_path):
    wire = Wire(board, from_board=lambda frame: b"" if 9 < board.seconds < 12 else encode(frame))
    recorder = Recorder(tmp_path / "visit")
    with pytest.warns(FetalbeatWarning, match=r"lost \d+ samples"):
        updates = list(LiveRun(wire.connect(), DEFAULT, [recorder]).updates(lambda now: now > 13))
    recorder.close()
    assert [update.status for update in updates].count(None) == 1
    assert updates[-1].lost_frames > 50
    samples_nv = as_nanovolts(fetalbeat.read(recorder.header).signal)
    kept = samples_nv != MISSING
    assert (~kept[:, 0]).sum() == pytest.approx(3000, abs=150)
    assert np.array_equal(samples_nv[kept], to_nanovolts(clean_codes[: len(kept)])[kept])


def test_a_board_that_falls_silent_is_given_up(board):
    wire = Wire(board, from_board=lambda frame: b"" if board.seconds > 0.5 else encode(frame))
    board.adc.id = 0
    with pytest.raises(FetalbeatError, match="silent for 15 s"):
        list(LiveRun(wire.connect(), DEFAULT).updates(lambda now: False))
    with pytest.raises(FetalbeatError, match="does not answer"):
        wire.connect().start(Mode.LIVE, DEFAULT)


def test_another_version_of_the_link_is_named(board):
    wire = Wire(board, from_board=lambda frame: encode(frame._replace(version=2)))
    with pytest.raises(FetalbeatError, match="speaks version 2"):
        wire.connect().start(Mode.LIVE, DEFAULT)


@pytest.mark.parametrize("seed", range(3))
def test_a_replay_is_exact_over_a_bad_wire(board, clean_codes, seed):
    rng = random.Random(seed)

    def mangle(frame: Frame):
        wire = encode(frame)
        fates = [wire * 2, b"\xdb" + wire, b"", wire[:-3], wire[:5] + b"?" + wire[5:]]
        return rng.choice(fates) if rng.random() < 0.1 else wire

    samples_nv = to_nanovolts(clean_codes[:8000])
    session = Wire(board, mangle, mangle).connect()
    assert replayed_events(session, samples_nv) == host_events(samples_nv)
    assert (session.lost_frames > 20, board.broken_rule) == (True, None)


def test_a_lost_event_is_blamed_on_the_link(board, clean_codes):
    wire = Wire(board, from_board=lambda frame: encode(frame) * (frame.type != Type.EVENT))
    with pytest.raises(FetalbeatError, match="the link lost"):
        replayed_events(wire.connect(), to_nanovolts(clean_codes[:8000]))


def test_verify_names_an_event_that_differs(board, clean_codes, monkeypatch, capsys, tmp_path):
    def a_millisecond_off(frame):
        if frame.type == Type.EVENT:
            frame = frame._replace(payload=bytes([frame.payload[0] ^ 1]) + frame.payload[1:])
        return encode(frame)

    wire = Wire(board, from_board=a_millisecond_off)
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: wire)
    recorder = Recorder(tmp_path / "visit")
    recorder.append(to_nanovolts(clean_codes[:8000]), 1000)
    recorder.close()
    assert main(["verify", str(recorder.header), "--port", "board", "--method", "classic"]) == 1
    assert "DIFFERS first in stage events, sample 0" in capsys.readouterr().out
