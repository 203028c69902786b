"""`fetalbeat verify --port` against the firmware's image."""

import json

import numpy as np
import pytest
import serial
from fetalbeat._cli.main import main
from fetalbeat._read.samples import as_nanovolts
from fetalbeat._synth import generate
from fetalbeat._verification import compare
from runs import Wire
from test_images import in_qemu


@pytest.mark.needs("arm-none-eabi-gcc", "make", "qemu-system-arm")
def test_a_board_replays_one_run_after_another_as_the_model_does(build, tmp_path, capsys):
    np.save(tmp_path / "short.npy", generate(10, 250, 2).signal)
    record = [str(tmp_path / "short.npy"), "--fs", "250", "--units", "uV"]
    methods = ["--method", "classic", "--method", "classic-no3"]
    with in_qemu(build, "stm32f405") as url:
        assert main(["verify", *record, *methods, "--port", url, "--json"]) == 0
    checks = json.loads(capsys.readouterr().out)["checks"]
    assert [(check["method"], check["identical"]) for check in checks] == [
        ("classic", True),
        ("classic-no3", True),
    ]
    assert all(check["events"] > 20 for check in checks)


@pytest.mark.needs("arm-none-eabi-gcc", "make", "cc")
def test_only_generated_records_are_cut_to_a_small_boards_leads(
    power_up, monkeypatch, tmp_path, capsys
):
    board, signal = power_up("LEADS=1"), generate(8, 250, 8).signal
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: Wire(board))
    monkeypatch.setattr(compare, "generated_records", lambda: [("", as_nanovolts(signal), 250)])
    assert main(["verify", "--port=board", "--method=adaptive"]) == 0
    assert "all 1 identical" in capsys.readouterr().out
    np.save(tmp_path / "own.npy", signal[:, :4])
    record = [str(tmp_path / "own.npy"), "--fs=250", "--units=uV"]
    assert main(["verify", *record, "--port=board", "--method=adaptive"]) == 2
    assert "the memory for so many leads" in capsys.readouterr().err


def test_a_port_that_is_not_there_is_bad_input(tmp_path, capsys):
    assert main(["verify", "--port", str(tmp_path / "ttyUSB0")]) == 2
    assert "ttyUSB0" in capsys.readouterr().err
