"""Programs written against release 0.1.0 still work. To make one pass, mend the product."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from fetalbeat._cli.main import main
from outline import outline

RELEASE = Path(__file__).resolve().with_name("0.1.0")
ROOT = RELEASE.parents[3]
CSRC = ROOT / "csrc"
COMMANDS = json.loads((RELEASE / "commands.json").read_text())
TRUE_BEATS = json.loads((RELEASE / "saved/visit.beats.json").read_text())["fetal"]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, **options)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def assert_finds_the_fetus(*command, **options):
    """With both methods, to within 50 ms, once they have had 6 s to learn."""
    lines = run(*command, input=(RELEASE / "saved/visit.dat").read_bytes(), **options).splitlines()
    assert len(lines) == 2
    for line in lines:
        errors = np.abs(np.subtract.outer(np.array(line.split(), int), TRUE_BEATS))
        assert np.mean(errors.min(axis=0)[np.greater(TRUE_BEATS, 1500)] <= 12) > 0.9
        assert np.mean(errors.min(axis=1) <= 12) > 0.95


@pytest.mark.needs("cc", "c++")
def test_c_and_cpp_from_plain_sources(tmp_path):
    sources = [*CSRC.glob("*.c"), CSRC / "selftest/selftest.c"]
    run("cc", "-std=c99", f"-I{CSRC}", "-c", *sources, cwd=tmp_path)
    for compiler in (["cc", "-std=c99"], ["c++", "-xc++"]):
        program = ["-Wall", "-Wextra", "-Werror", f"-I{CSRC}", RELEASE / "program.c"]
        run(*compiler, *program, "-xnone", *tmp_path.glob("*.o"), cwd=tmp_path)
        assert_finds_the_fetus(tmp_path / "a.out")


@pytest.mark.needs("cc", "cmake", "make")
def test_c_through_cmake(tmp_path):
    run("cmake", "-S", RELEASE, "-B", tmp_path, f"-DCSRC={CSRC}")
    run("cmake", "--build", tmp_path)
    assert_finds_the_fetus(tmp_path / "program")


def test_python():
    assert_finds_the_fetus(sys.executable, RELEASE / "program.py")


@pytest.mark.needs("micropython", "make", "gcc")
def test_micropython(tmp_path, monkeypatch):
    variables = [f"PYTHON={sys.executable}", f"BUILD={tmp_path}", "ARCHS=x64"]
    run("make", "-C", ROOT / "firmware/micropython", *variables)
    monkeypatch.setenv("MICROPYPATH", str(tmp_path / "x64"))
    script = RELEASE / "program_micropython.py"
    assert_finds_the_fetus("micropython", script, RELEASE / "saved/visit.dat")


@pytest.mark.needs("arm-none-eabi-gcc", "make")
@pytest.mark.parametrize("variables", ["RAM_KIB=32", "BOARD=nrf51822 WITH_ADAPTIVE=0"])
def test_the_firmwares_make_variables(tmp_path, variables):
    flash = "FLASH_COMMAND=cp $(IMAGE).bin $(BUILD)/flashed"
    run("make", "-C", ROOT, "flash", f"BUILD={tmp_path}", flash, *variables.split())
    assert (tmp_path / "flashed").read_bytes() == (tmp_path / "fetalbeat.bin").read_bytes()
    assert (tmp_path / "fetalbeat.elf").exists() and (tmp_path / "fetalbeat.hex").exists()


@pytest.mark.parametrize("command", COMMANDS["flags"])
def test_a_command_keeps_its_flags_and_choices(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    offered = re.findall(r"[\w-]+", capsys.readouterr().out)
    assert set(COMMANDS["flags"][command].split()) <= set(offered)


@pytest.mark.parametrize("command", COMMANDS["outputs"], ids=lambda line: line[:20])
def test_an_output_keeps_its_keys_files_and_columns(command, tmp_path, monkeypatch, request):
    if command.startswith("reproduce"):
        request.getfixturevalue("data")
    monkeypatch.chdir(shutil.copytree(RELEASE / "saved", tmp_path / "saved"))
    shutil.copy("visit.hea", "again.hea")
    Path("out").mkdir()
    then, now = COMMANDS["outputs"][command], outline(command)
    assert set(then["keys"]) - set(now["keys"]) == set()
    for name, header in then["files"].items():
        assert f"{now['files'][name]},".startswith(f"{header},")
