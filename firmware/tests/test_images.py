"""What `make` builds for each folder under boards/, and that it runs in QEMU."""

import json
import os
import re
import signal
import socket
import subprocess
from contextlib import contextmanager

import pytest
from fetalbeat import FetalbeatError
from fetalbeat._board.session import connect
from fetalbeat._board.virtual.board import VirtualBoard
from fetalbeat._board.virtual.build import FIRMWARE, make
from fetalbeat._cli.main import main
from fetalbeat._detect.methods import core_config
from fetalbeat._read.samples import as_nanovolts
from fetalbeat._synth import generate
from runs import Run, fetal_beats, host_events, replayed_events

pytestmark = pytest.mark.needs("arm-none-eabi-gcc", "make", "cc")
needs_qemu = pytest.mark.needs("qemu-system-arm")

BOARDS = sorted(folder.name for folder in (FIRMWARE / "boards").iterdir())
IN_QEMU = [name for name in BOARDS if "QEMU" in (FIRMWARE / f"boards/{name}/board.mk").read_text()]


@contextmanager
def in_qemu(build, board):
    """`make qemu` on a loopback port of this test's own. Gives its URL."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        device = f"socket,id=uart,fd={server.fileno()},server=on,wait=off,nodelay=on"
        serial = f"chardev:uart -chardev {device}"
        command = ["make", "-C", FIRMWARE, "-o", "firmware", "qemu", f"QEMU_SERIAL={serial}"]
        command += [f"BOARD={board}", f"BUILD={build(f'BOARD={board}')}"]
        with subprocess.Popen(command, pass_fds=[server.fileno()], start_new_session=True) as qemu:
            try:
                yield f"socket://127.0.0.1:{server.getsockname()[1]}"
            finally:
                os.killpg(qemu.pid, signal.SIGTERM)


@pytest.mark.parametrize("board", BOARDS)
def test_make_builds_three_files_and_prints_their_size(build, board, tmp_path):
    folder = build(f"BOARD={board}")
    image, printed = (folder / "fetalbeat.bin").read_bytes(), (folder / "make.txt").read_text()
    assert re.search(rf"FLASH: +{len(image)} B.*\n +RAM: +\d+ K?B", printed)
    assert "warning" not in printed
    convert = ["arm-none-eabi-objcopy", "-I", "ihex", "-O", "binary", folder / "fetalbeat.hex"]
    subprocess.run([*convert, tmp_path / "from_hex"], check=True)
    assert (tmp_path / "from_hex").read_bytes() == image


def test_make_flash_hands_the_image_to_dfu_util(tmp_path):
    last = make(tmp_path, "--dry-run", "--no-print-directory", "flash").splitlines()[-1]
    assert last == f"dfu-util -d 0483:df11 -a 0 -s 0x08000000:leave -D {tmp_path}/fetalbeat.bin"


def test_an_unknown_board_is_refused_with_the_known_ones(tmp_path):
    with pytest.raises(FetalbeatError, match=f"no board 'stm32'; there are: {' '.join(BOARDS)}"):
        make(tmp_path, "BOARD=stm32")


@pytest.mark.parametrize(
    "setting", ["LEADS=0", "LEADS=9", "LEADS=", "BAUD=12345", "REFERENCE=both", "FS_HZ=256"]
)
def test_a_wrong_setting_is_refused_with_the_right_ones(tmp_path, setting):
    name, value = setting.split("=")
    with pytest.raises(FetalbeatError, match=f"{name} is '{value}', but must be one of: "):
        make(tmp_path, setting)


def test_an_image_without_initialised_data_boots(model, tmp_path):
    (tmp_path / "main.c").write_text(
        '#include "board.h"\n#include "cortex_m.h"\n'
        "static volatile bool never;\n"
        "int main(void) { for (;;) board_sleep(&never); }\n"
        "CORTEX_M_VECTORS vectors[] = {CORTEX_M_FIRST_VECTORS};\n"
    )
    make(tmp_path, f"SOURCES={tmp_path}/main.c cortex_m/startup.c")
    sizes = subprocess.check_output(["arm-none-eabi-size", tmp_path / "fetalbeat.elf"], text=True)
    assert sizes.splitlines()[1].split()[1] == "0"
    board = VirtualBoard(model, (tmp_path / "fetalbeat.bin").read_bytes())
    board.run(0.1)
    assert board.model.asleep > 0.99 * board.model.now


def test_the_dsp_instructions_are_in_the_image(build):
    command = ["arm-none-eabi-objdump", "-d", build("BOARD=stm32f405") / "fetalbeat.elf"]
    assert re.search(r"\tsmlal?d", subprocess.check_output(command, text=True))


@needs_qemu
@pytest.mark.parametrize("board", IN_QEMU)
def test_it_boots_names_the_absent_chip_and_replays_exactly(build, board):
    samples_nv = as_nanovolts(generate(12, 250, 2).signal)
    with in_qemu(build, board) as url, connect(url) as session:
        status = Run(session).until(lambda status: status.retries, within_s=60)
        assert (status.adc_name, status.samples) == ("reads_zeros", 0)
        for method in ("adaptive", "classic-lo3-no4-ds2"):
            config = core_config(method, 250, 2)
            events = replayed_events(session, samples_nv, config)
            assert events == host_events(samples_nv, config)
            assert len(fetal_beats(events)) > 10


@needs_qemu
def test_verify_finds_a_set_a_record_identical(build, data, capsys):
    record = str(data / "challenge-2013/set-a/a01")
    with in_qemu(build, "stm32f405") as url:
        status = main(["verify", record, "--port", url, "--method", "adaptive", "--json"])
    (check,) = json.loads(capsys.readouterr().out)["checks"]
    assert (status, check["target"], check["identical"]) == (0, "board", True)
    assert check["events"] > 200
