"""`fetalbeat verify --port` against the firmware's image in QEMU."""

import json

import numpy as np
import pytest
from fetalbeat._cli.main import main
from fetalbeat._synth import generate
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


def test_a_port_that_is_not_there_is_bad_input(tmp_path, capsys):
    assert main(["verify", "--port", str(tmp_path / "ttyUSB0")]) == 2
    assert "ttyUSB0" in capsys.readouterr().err
