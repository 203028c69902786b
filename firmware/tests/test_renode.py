"""The unchanged images in Renode, whose models of the chips' peripherals are not ours."""

import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import fetalbeat
import numpy as np
import pytest
from fetalbeat._board.link import Decoder, Frame, encode
from fetalbeat._board.messages import Ack, Event, Mode, Samples, Status, Type, parse, start_payload
from runs import DEFAULT, fetal_beats, host_events, on_electrodes, only, to_nanovolts

pytestmark = pytest.mark.needs("renode", "arm-none-eabi-gcc", "make")

HERE = Path(__file__).with_name("renode")
SECONDS = 12


def typed(uart, frame):
    """Renode's commands that send a request, a byte each millisecond."""
    return [f'{uart} WriteChar {byte}; emulation RunFor "0.001"' for byte in encode(frame)]


def run_in_renode(folder, board, platform, uart, image, codes):
    """Start a run, let it go on, and stop it. Gives all that the board sent."""
    program = Path(shutil.which("renode")).resolve()
    home = program.parents[1]
    # As conda-forge, a portable archive and Renode's Debian package lay it out.
    roots = [home / "share/renode-cli", program.parent, Path("/opt/renode")]
    stock = next(filter(Path.exists, (root / "platforms/cpus" / platform for root in roots)), None)
    if stock is None:
        pytest.skip("they need Renode's platform files")
    (codes[..., None] >> [16, 8, 0]).astype(np.uint8).tofile(folder / "codes")
    # The SVD file only names registers in the log, and would be downloaded.
    (folder / "chip.repl").write_text(re.sub(r".*ApplySVD.*\n", "", stock.read_text()))
    wiring = (HERE / f"{board}.repl").read_text().replace("CODES", str(folder / "codes"))
    (folder / "board.repl").write_text(f'using "./chip.repl"\n{wiring}')
    script = [
        f"include @{shutil.copy(HERE / 'Ads1299.cs', folder)}",
        "mach create",
        f"machine LoadPlatformDescription @{folder}/board.repl",
        "logLevel 3",
        f"sysbus LoadELF @{image}",
        f"{uart} CreateFileBackend @{folder}/sent",
        'emulation SetGlobalAdvanceImmediately true; emulation RunFor "0.1"',
        *typed(uart, Frame(Type.START, 1, start_payload(7, Mode.LIVE_PACKED, DEFAULT))),
        f'emulation RunFor "{SECONDS}"',
        *typed(uart, Frame(Type.STOP, 2)),
        'emulation RunFor "0.6"',
        f"{uart} CloseFileBackend @{folder}/sent",
    ]
    (folder / "run.resc").write_text("\n".join(script) + "\n")
    env = os.environ | {"XDG_CONFIG_HOME": str(folder), "DOTNET_CLI_TELEMETRY_OPTOUT": "1"}
    env |= {"CONDA_PREFIX": str(home), "DOTNET_ROOT": str(home / "lib/dotnet")}
    command = [program, "--disable-gui", "--console", "-e", f"include @{folder}/run.resc"]
    done = subprocess.run(
        command, input="quit\n", env=env, capture_output=True, text=True, timeout=900
    )
    assert "error" not in done.stdout.lower() and done.returncode == 0, done.stdout + done.stderr
    return (folder / "sent").read_bytes()


@pytest.mark.parametrize(
    ("board", "platform", "uart", "fs"),
    [("stm32f405", "stm32f4.repl", "usart1", 1000), ("nrf52840", "nrf52840.repl", "uart0", 500)],
)
def test_the_image_acquires_a_real_record(build, data, tmp_path, board, platform, uart, fs):
    codes = on_electrodes(fetalbeat.read(data / "challenge-2013/set-a/a04").signal[:: 1000 // fs])
    image = build(f"BOARD={board}") / "fetalbeat.elf"
    decoder = Decoder()
    frames = decoder.feed(run_in_renode(tmp_path, board, platform, uart, image, codes))
    assert ([frame.sequence for frame in frames], decoder.dropped) == ([*range(len(frames))], 0)
    messages = [parse(frame) for frame in frames]
    assert only(Ack, messages) == [(1, 0), (2, 0)]

    statuses = only(Status, messages)
    last = statuses[-1]
    assert {status.adc_name for status in statuses} == {"starting", "running", "idle"}
    assert (last.tag, last.fs_hz, last.overruns, last.retries, last.flags) == (7, fs, 0, 0, 0)
    assert last.samples > (SECONDS - 1.5) * fs
    expected = to_nanovolts(codes[: last.samples])
    sent = np.concatenate([message.values_nv for message in only(Samples, messages)])
    assert np.array_equal(sent.reshape(-1, 4), expected)
    events = [event[:4] for event in only(Event, messages)]
    assert events == host_events(expected, replace(DEFAULT, fs_hz=fs))
    assert len(fetal_beats(events)) > 10
