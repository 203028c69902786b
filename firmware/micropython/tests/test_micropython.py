"""The native module: in a real MicroPython on x64, and its Arm code in the emulator."""

import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from fetalbeat import read
from fetalbeat._core import MISSING, Kind, Method
from fetalbeat._detect.engines import open_engine
from fetalbeat._detect.methods import core_config
from fetalbeat._mcu.image import FLASH, HELPERS, Function, Image
from fetalbeat._mcu.machine import Machine
from fetalbeat._mcu.targets import TARGETS
from fetalbeat._read.samples import as_nanovolts
from fetalbeat._synth import generate

pytestmark = pytest.mark.needs("micropython", "make", "gcc", "arm-none-eabi-gcc")

HERE = Path(__file__).resolve().parent
STUBS = "micropython-stm32-stubs==1.29.0.post1"


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("micropython")

    def make(arch):
        options = [f"PYTHON={sys.executable}", f"BUILD={folder}", f"ARCHS={arch}"]
        subprocess.run(["make", "-s", "-C", HERE.parent, *options], check=True)
        return folder / arch

    return make


@pytest.fixture(scope="module")
def micropython(build):
    path = f"{build('x64')}:{HERE / 'fake'}"

    def run(*arguments, **variables):
        env = {**os.environ, "MICROPYPATH": path, **variables}
        command = ["micropython", *arguments]
        return subprocess.run(command, env=env, cwd=HERE, capture_output=True, text=True)

    return run


def host_events(samples_nv, fs, method):
    engine = open_engine("c", core_config(method, fs, 4))
    return engine.push(samples_nv).events.tolist(), engine.flush().events.tolist()


def assert_replays(micropython, folder, signal):
    samples_nv = as_nanovolts(signal)
    samples_nv.tofile(folder / "samples")
    for method in ("adaptive", "classic"):
        done = micropython("replay.py", folder / "samples", method)
        pushed, flushed = host_events(samples_nv, 1000, method)
        assert done.stdout.split() == [str(n) for e in pushed + flushed for n in e], done.stderr
        assert len(pushed) > 50


def test_a_generated_record_gives_the_hosts_events_without_allocating(micropython, tmp_path):
    assert_replays(micropython, tmp_path, generate(20, 1000, 4).signal)


def test_so_does_a_set_a_record(micropython, tmp_path, data):
    assert_replays(micropython, tmp_path, read(data / "challenge-2013/set-a/a01").signal)


def test_wrong_use_raises(micropython):
    done = micropython("misuse.py")
    assert done.stdout == "done\n", done.stderr


def test_the_self_test_passes_and_the_stub_names_what_the_module_has(micropython):
    done = micropython(
        "-c",
        "import fetalbeat as f\n"
        "print(f.self_test('adaptive', 4), f.self_test('classic', 1), *dir(f))",
    )
    first, second, *names = done.stdout.split()
    assert (first, second) == ("None", "None")
    stub = (HERE.parent / "fetalbeat.pyi").read_text()
    declared = re.findall(r"^(?:class |def )?([A-Za-z]\w*)[:(]", stub, re.MULTILINE)
    assert {name for name in names if not name.startswith("_")} == set(declared)


@pytest.mark.parametrize(
    ("arch", "target"), [("armv6m", "cortex-m0plus"), ("armv7emsp", "cortex-m4")]
)
def test_the_arm_modules_code_passes_the_self_test(build, monkeypatch, arch, target):
    """There is no Arm MicroPython to run here, so this loads the code as its importer would."""
    folder = build(arch)
    monkeypatch.syspath_prepend(next(folder.parent.glob("*/micropython/tools")))
    linker = import_module("mpy_ld")
    linked = linker.LinkEnv(arch)
    linker.load_object_file(linked, folder / "module.o")
    linker.link_objects(linked, 64)
    code = bytearray(linked.full_text)
    assert code[8:] in (folder / "fetalbeat.mpy").read_bytes()  # after the jump to mpy_init
    for _, offset, place in linked.mpy_relocs:
        if str(place).startswith((".text", ".rodata", ".data.rel.ro")):
            np.frombuffer(code, "<u4", 1, offset)[0] += FLASH

    entry = linked.known_syms["fb_self_test"]
    symbols = {"fb_self_test": FLASH + entry.section.addr + entry["st_value"]}
    whole = Function("the module", HELPERS, FLASH, len(code))
    machine = Machine(Image(folder, TARGETS[target], bytes(code), b"", symbols, [whole]))
    state = machine.allocate(65536)
    assert [machine.call("fb_self_test", state, 65536, method, 3) for method in Method] == [0, 0]


def test_the_example_reads_an_ads1299(micropython, tmp_path):
    codes = np.rint(generate(20, 250, 4).signal / 0.02235).astype(np.int64) - 2_000_000
    codes[2000:2100, 1] = 0x7FFFFF
    codes[2300:2900, :3] += 2_000_000 - 0x7F8000  # just short of the rail
    words = np.zeros((len(codes), 9), np.int64)
    words[:, 0], words[:, 1:5] = 0xC00000, codes
    words[3000:3500, 0] |= 0b0100 << 12  # lead 3 is off
    words[4200:4700, 0] |= 0b1111 << 4  # the reference is off
    (words[..., None] >> [16, 8, 0]).astype(np.uint8).tofile(tmp_path / "frames")
    samples_nv = (codes * 22 + (codes * 45 >> 7)).astype(np.int32)
    samples_nv[2000:2100, 1] = samples_nv[3000:3500, 2] = MISSING
    samples_nv[2300:2900, :3] = samples_nv[4200:4700] = MISSING

    def example(chip_id):
        frames = str(tmp_path / "frames")
        return micropython("../ads1299_example.py", FRAMES=frames, CHIP_ID=str(chip_id))

    done = example(0x3E)
    expected = [
        f"{time_ms} ms: fetal {f'{value / 10} bpm' if value else 'no rate'}"
        for time_ms, value, kind, _ in host_events(samples_nv, 250, "adaptive")[0]
        if kind == Kind.FETAL_RATE
    ]
    assert [line for line in done.stdout.splitlines() if "ms: fetal" in line] == expected != []
    assert "DRDY has stopped" in done.stdout + done.stderr
    assert "standby, with 0 registers set" in done.stdout
    done = example(0x92)  # an ADS1298
    assert "no ADS1299 answers" in done.stdout + done.stderr


@pytest.mark.needs("mypy")
def test_the_example_type_checks_against_micropythons_stubs(tmp_path):
    pip = [sys.executable, "-m", "pip", "install", "-q", "--target", tmp_path, STUBS]
    subprocess.run(pip, check=True, capture_output=True)
    (tmp_path / "time.pyi").replace(tmp_path / "stdlib/time.pyi")
    (tmp_path / "wrong.py").write_text("import machine\nmachine.SPI(1).no_such_method()\n")
    command = ["mypy", "--strict", "--config-file=", "--no-site-packages", "--no-incremental"]
    command += [f"--custom-typeshed-dir={tmp_path}", f"--cache-dir={os.devnull}"]
    command += ["ads1299_example.py", "fetalbeat.pyi", tmp_path / "wrong.py"]
    env = {**os.environ, "MYPYPATH": str(tmp_path), "PYTHONPATH": ""}
    done = subprocess.run(command, cwd=HERE.parent, env=env, capture_output=True, text=True)
    # The stubs have errors of their own.
    ours = re.findall(r"(ads1299_example.py|fetalbeat.pyi|wrong.py):\d+: error", done.stdout)
    assert ours == ["wrong.py"], done.stdout + done.stderr
