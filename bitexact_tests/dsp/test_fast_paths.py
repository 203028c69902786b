"""The Arm DSP fast paths against the portable kernels, both on an emulated Cortex-M4."""

import subprocess

import kernel_cases as cases
import numpy as np
import pytest
from fetalbeat._mcu.image import FLASH, load
from fetalbeat._mcu.machine import Machine
from fetalbeat._mcu.targets import TARGETS
from fetalbeat._mcu.toolchain import CSRC, build
from kernel_cases import GUARD

SOURCES = [CSRC / "dsp/biquad.c", CSRC / "dsp/fixed.c", CSRC / "dsp/vector.c"]
KERNELS = ["fb_dot", "fb_dot_wide", "fb_correlate", "fb_copy", "fb_biquad_cascade", "fb_bits"]
GCC = "arm-none-eabi-gcc"
BUILDS = [
    ("clang", "-Os"),
    ("clang", "-O2"),
    *(pytest.param((GCC, level), marks=pytest.mark.needs(GCC)) for level in ("-O0", "-Os", "-O2")),
]


@pytest.fixture(scope="module")
def portable():
    return Machine(build("cortex-m4", SOURCES, KERNELS, ["-DFB_ARM_DSP=0"]))


@pytest.fixture(scope="module", params=BUILDS, ids="".join)
def fast(request, tmp_path_factory):
    compiler, level = request.param
    if compiler == "clang":
        return Machine(build("cortex-m4", SOURCES, KERNELS, [level]))
    path = tmp_path_factory.mktemp("gcc") / "kernels.elf"
    options = ["-mcpu=cortex-m4", "-mthumb", level, "-g", "-std=c99", "-ffreestanding", "-nostdlib"]
    options += ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"]
    link = [f"-Wl,-Ttext={FLASH:#x},-e,fb_dot", "-o", path]
    subprocess.run([GCC, *options, *SOURCES, *link], check=True)
    return Machine(load(path, TARGETS["cortex-m4"]))


def put(machine, rng, values):
    """Between guard words, on a 4-byte boundary or off it."""
    before = int(rng.integers(2, 4))
    padded = np.pad(np.ravel(values), (before, 2), constant_values=GUARD)
    return machine.put(padded.astype(np.int16)) + 2 * before


def get(machine, address, count):
    values = machine.read(address - 2, np.int16, count + 2).tolist()
    assert values[0] == values[-1] == GUARD
    return values


def dots(machine, rng):
    n = int(rng.integers(40))
    a, b, small = (put(machine, rng, f(rng, n)) for f in (cases.samples, cases.samples, cases.taps))
    return machine.call("fb_dot", a, small, n), machine.call64("fb_dot_wide", a, b, n)


def correlate(machine, rng):
    x, stride, taps, shift, count = cases.correlation(rng)
    x_at, taps_at, y = (put(machine, rng, values) for values in (x, taps, np.zeros(count)))
    machine.call("fb_correlate", x_at, stride, taps_at, len(taps), shift, y, count)
    return get(machine, y, count)


def copy(machine, rng):
    n, distance = rng.integers(30, size=2).tolist()
    x = put(machine, rng, rng.integers(-32768, 32768, n + distance))
    machine.call("fb_copy", x, x + 2 * distance, n)
    return get(machine, x, n + distance)


def biquads(machine, rng):
    sections, x = cases.cascade(rng)
    rows, y, cut = put(machine, rng, sections), put(machine, rng, x), rng.integers(len(x) + 1)
    states = machine.put(np.array([0, 0] * len(sections) + [GUARD], np.int32))
    for start, end in (0, cut), (cut, len(x)):
        machine.call("fb_biquad_cascade", rows, states, len(sections), y + 2 * start, end - start)
    return get(machine, y, len(x)), machine.read(states, np.int32, 2 * len(sections) + 1).tolist()


def bits(machine, rng):
    x = int(rng.integers(2**64, dtype=np.uint64)) >> int(rng.integers(66))
    return machine.call("fb_bits", x % 2**32, x >> 32)


@pytest.mark.parametrize("kernel", [dots, correlate, copy, biquads, bits])
def test_output_and_state_are_equal(portable, fast, kernel):
    for seed in range(150):
        expected = kernel(portable, np.random.default_rng(seed))
        assert kernel(fast, np.random.default_rng(seed)) == expected, f"seed {seed}"


def test_the_fast_paths_are_on_by_default(portable, fast):
    def has_smlald(machine):
        code = np.frombuffer(machine.image.flash, "<u2", len(machine.image.flash) // 2)
        return np.any((code[:-1] & 0xFFF0 == 0xFBC0) & (code[1:] & 0x00F0 == 0x00C0))

    assert has_smlald(fast)
    assert not has_smlald(portable)
