"""The self-test, on every target and where int has 16 bits."""

import os
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from fetalbeat._core import Method
from fetalbeat._mcu.machine import Machine
from fetalbeat._mcu.targets import TARGETS
from fetalbeat._mcu.toolchain import build
from mutants import mutant
from native import ROOT

WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"]


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout


def with_self_test(csrc):
    return [*sorted(csrc.glob("*.c")), csrc / "selftest/selftest.c"]


def self_test_on(target, csrc=ROOT / "csrc"):
    machine = Machine(build(target, with_self_test(csrc), ["fb_self_test"]))
    state = machine.allocate(65536)

    def self_test(method, leads, size=65536):
        text = machine.call("fb_self_test", state, size, method, leads)
        return machine.read(text, np.uint8, 16).tobytes().split(b"\0")[0].decode() if text else None

    return self_test


def test_the_self_tests_checksums_are_the_models():
    assert run(sys.executable, ROOT / "tools/make_selftest.py", "--check") == b""


@pytest.mark.parametrize("target", TARGETS)
def test_the_self_test_passes(target):
    self_test = self_test_on(target)
    assert [self_test(*case) for case in product(Method, range(1, 5))] == [None] * 8
    assert {self_test(0, 0), self_test(0, 9), self_test(2, 1), self_test(0, 4, 100)} == {"init"}


@pytest.mark.parametrize("stage", ["front_end", "events"])
def test_the_self_test_names_the_stage_that_differs(tmp_path, stage):
    self_test = self_test_on("rv32imc", mutant(tmp_path, stage))
    assert [self_test(method, 2) for method in Method] == [stage] * 2


def test_nothing_is_narrowed_where_int_has_16_bits(tmp_path):
    clang = [sys.executable, "-m", "ziglang", "cc", "-target", "msp430-freestanding", "-std=c99"]
    clang += [*WARNINGS, "-ffreestanding", "-fno-sanitize=all", "-g0", "-c", "-o", "out.o"]
    for source in with_self_test(ROOT / "csrc"):
        run(*clang, source, cwd=tmp_path)
    (tmp_path / "narrow.c").write_text("int narrow(long x) { return x; }\n")
    with pytest.raises(subprocess.CalledProcessError):
        run(*clang, "narrow.c", cwd=tmp_path)


@pytest.mark.needs("simavr/sim_avr.h", "gcc", "avr-gcc")
def test_the_whole_core_where_int_has_16_bits(tmp_path):
    here = Path(__file__).with_name("avr")
    run("gcc", "-O2", here / "simulator.c", "-lsimavr", "-o", tmp_path / "simulator")
    run(
        *(
            "avr-gcc",
            "-mmcu=atmega1284p",
            "-std=c99",
            "-O2",
            "-Wall",
            "-Wextra",
            "-Werror",
            f"-I{ROOT}/csrc",
        ),
        "-Wl,--defsym=__stack=0xff00,--defsym=__DATA_REGION_LENGTH__=0xfe00",
        *(here / "main.c", *with_self_test(ROOT / "csrc"), "-o", tmp_path / "avr.elf"),
    )
    run("avr-objcopy", "-O", "binary", tmp_path / "avr.elf", tmp_path / "avr.bin")
    output = run(tmp_path / "simulator", input=(tmp_path / "avr.bin").read_bytes(), timeout=900)
    assert output.decode().split() == ["same"] * 5


@pytest.mark.needs("cc")
def test_that_test_is_left_out_and_named_without_simavrs_headers(tmp_path):
    (tmp_path / "cc").write_text(f'#!/bin/sh\nexec {shutil.which("cc")} -nostdinc "$@"\n')
    (tmp_path / "cc").chmod(0o755)
    env = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "CI": ""}
    test = f"{__file__}::test_the_whole_core_where_int_has_16_bits"
    printed = run(sys.executable, "-m", "pytest", "-pno:cacheprovider", test, env=env, text=True)
    assert "left out 1 tests: they need simavr/sim_avr.h" in printed
