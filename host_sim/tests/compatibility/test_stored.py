"""What release 0.1.0 saved opens whole, and what its firmware sent still plays into `monitor`."""

import json
from pathlib import Path

import fetalbeat
import numpy as np
import pytest
import serial
from fetalbeat._board import session
from fetalbeat._board.link import Decoder, encode
from fetalbeat._board.messages import Type
from fetalbeat._cli.main import main

SAVED = Path(__file__).with_name("0.1.0") / "saved"
LINK = SAVED.with_name("link")
RESULT = json.loads((SAVED / "visit.beats.json").read_text())

pytestmark = pytest.mark.filterwarnings("error::fetalbeat.FetalbeatWarning")


def test_a_generated_record_opens_to_the_last_bit():
    record = fetalbeat.read(SAVED / "visit")
    assert (record.fs, record.names) == (250, RESULT["leads"])
    stored = np.fromfile(SAVED / "visit.dat", "<i2").reshape(5000, 4)
    assert np.array_equal(record.signal, stored / 10)


def test_a_recording_from_a_board_opens_with_its_missing_samples():
    stored = np.fromfile(LINK / "board.dat", "<i4").reshape(2500, 4)
    expected = np.where(stored == -(2**31), np.nan, stored / 1000)
    assert np.isnan(expected).sum() == 100
    np.testing.assert_allclose(fetalbeat.read(LINK / "board").signal, expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("heart", ["fetal", "maternal"])
def test_annotations_give_every_beat(heart):
    assert fetalbeat.read_labels(SAVED / "visit", heart, 250).tolist() == RESULT[heart]
    true = fetalbeat.read_labels(SAVED / "visit", f"{heart[0]}qrs", 250)
    assert np.abs(true - RESULT[heart]).max() <= 3


@pytest.mark.parametrize("ending", ["beats.csv", "beats.json"])
@pytest.mark.parametrize("heart", ["fetal", "maternal"])
def test_saved_results_can_be_scored(heart, ending, capsys):
    flags = ["--labels", heart, "--test", ending, "--json"] + ["--maternal"] * (heart != "fetal")
    assert main(["score", str(SAVED), *flags]) == 0
    scores = json.loads(capsys.readouterr().out)
    assert [scores[key] for key in ("tp", "fn", "fp")] == [len(RESULT[heart]), 0, 0]
    assert (scores["mean_timing_error_ms"], scores["unlabelled"], scores["failed"]) == (0, [], [])


def test_an_averaged_beat_opens_as_a_table():
    path = SAVED / "visit.averaged.beats.csv"
    record = fetalbeat.read(path)
    assert (record.fs, record.names) == (500, RESULT["leads"])
    assert np.array_equal(record.signal, np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:])


class RecordedBoard:
    """A port that answers a request with the bytes that followed it in the recording.

    Any other request gets the refusal that the firmware gave to a mode that it lacked. Only an
    acknowledgement is changed, to carry the number of the request.
    """

    def __init__(self):
        notes = json.loads((LINK / "requests.json").read_text())
        stream, requests = (LINK / "stream.bin").read_bytes(), notes["requests"]
        ends = [one["at"] for one in requests[1:]] + [len(stream)]
        self.answers = {
            (one["type"], one["payload"]): stream[one["at"] : end]
            for one, end in zip(requests, ends, strict=True)
        }
        self._refusal = bytes.fromhex(notes["refusal"])
        self._waiting = b""

    def write(self, content):
        for request in Decoder().feed(content):
            answer = self.answers.pop((request.type, request.payload.hex()), self._refusal)
            ack = next(frame for frame in Decoder().feed(answer) if frame.type == Type.ACK)
            payload = request.sequence.to_bytes(2, "little") + ack.payload[2:]
            self._waiting += answer.replace(encode(ack), encode(ack._replace(payload=payload)))

    @property
    def in_waiting(self):
        return min(len(self._waiting), 64)

    def read(self, size):
        content, self._waiting = self._waiting[:size], self._waiting[size:]
        return content

    def close(self):
        pass


def test_the_firmwares_bytes_play_into_monitor(monkeypatch, tmp_path, capsys):
    board = RecordedBoard()
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: board)
    monkeypatch.setattr(session.secrets, "randbelow", lambda _: 0)  # the run's tag, as recorded
    record = tmp_path / "board"
    assert main(["monitor", "board", "--json", "--seconds", "11", "--record", str(record)]) == 0
    now = map(json.loads, capsys.readouterr().out.splitlines())
    then = map(json.loads, (LINK / "monitor.jsonl").read_text().splitlines())
    for line, released in zip(now, then, strict=True):
        assert {key: line[key] for key in released} == released
    assert record.with_suffix(".dat").read_bytes() == (LINK / "board.dat").read_bytes()
    assert board.answers == {}
