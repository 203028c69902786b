"""Compare the core's kernels with CMSIS-DSP's on an emulated Cortex-M4, as a Markdown table.

Usage: python tools/bench_cmsis.py    (needs the `mcu` extra and pip; exit 1 if a peer is cheaper)

Both are built by one compiler. Ours are built as shipped. CMSIS-DSP gets its fast paths, its loop
unrolling, and the better of -Os and -O3 for each kernel; converting to Q31 is not charged to it.
"""

import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from fetalbeat._mcu.image import FLASH, Image
from fetalbeat._mcu.machine import Machine
from fetalbeat._mcu.toolchain import CSRC, build
from fetalbeat._model.dsp.tables import BAND, DECIMATE_1000_Q15
from numpy.typing import NDArray
from platformdirs import user_cache_path
from scipy import signal

VERSION = "1.10.3"
TARGET = "cortex-m4"
SHIM = Path(__file__).resolve().parent / "cmsis_shim"
FORMATS = ("q15", "fast_q15", "q31", "fast_q31")
LENGTH = 400
Q31_SHIFT = 14  # leaves the two bits of headroom that the Q31 kernels ask for

Array = NDArray[Any]
RANDOM = np.random.default_rng(0)
X = np.rint(RANDOM.normal(0, 1000, LENGTH)).astype(np.int16)
TEMPLATE = np.rint(RANDOM.normal(0, 1000, 32)).astype(np.int16)
TAPS = np.array(DECIMATE_1000_Q15, np.int16)
SECTIONS = np.array(BAND, np.int64)


def words(machine: Machine, *values: int) -> int:
    return machine.put(np.array(values, np.uint32))


def put(machine: Machine, name: str, values: Array, q31_shift: int = Q31_SHIFT) -> int:
    """Q15 values in the format of the kernel `name`."""
    return machine.put(values.astype(np.int32) << q31_shift if "q31" in name else values)


def get(machine: Machine, name: str, address: int, count: int) -> Array:
    dtype, shift = (np.int32, Q31_SHIFT) if "q31" in name else (np.int16, 0)
    return np.asarray(machine.read(address, dtype, count) / (1 << shift))


def biquad(machine: Machine, name: str) -> Array:
    x, state = put(machine, name, X), machine.allocate(64)
    if name.startswith("fb_"):
        machine.call(name, machine.put(SECTIONS.astype(np.int16)), state, len(BAND), x, LENGTH)
    else:
        q14 = (SECTIONS * [4, 4, 4, 1, 1]).astype(np.int16)
        coefficients = put(machine, name, q14 if "q31" in name else np.insert(q14, 1, 0, 1), 16)
        machine.call(name, words(machine, len(BAND), state, coefficients, 1), x, x, LENGTH)
    return get(machine, name, x, LENGTH)


def decimate(machine: Machine, name: str) -> Array:
    x, y = put(machine, name, X), machine.allocate(LENGTH)
    taps, state = put(machine, name, TAPS, 16), machine.allocate(4 * (LENGTH + len(TAPS)))
    if name.startswith("fb_"):  # with the copies that CMSIS-DSP makes to keep the filter's past
        machine.call("fb_copy", state + 2 * (len(TAPS) - 1), x, LENGTH)
        machine.call(name, state, 4, taps, len(TAPS), 15, y, LENGTH // 4)
        machine.call("fb_copy", state, state + 2 * LENGTH, len(TAPS) - 1)
    else:
        machine.call(name, words(machine, 4 | len(TAPS) << 16, taps, state), x, y, LENGTH)
    return get(machine, name, y, LENGTH // 4)


def dot(machine: Machine, name: str) -> Array:
    a, b, result = put(machine, name, X), put(machine, name, X[::-1]), machine.allocate(8)
    if name.startswith("fb_"):
        return np.array([(machine.call64 if "wide" in name else machine.call)(name, a, b, LENGTH)])
    machine.call(name, a, b, LENGTH, result)
    shift = 2 * Q31_SHIFT - 14 if "q31" in name else 0  # the kernel drops 14 bits of each product
    return np.asarray(machine.read(result, np.int64, 1) / (1 << shift))


def correlate(machine: Machine, name: str) -> Array:
    margin, y = len(TEMPLATE) - 1, machine.allocate(8 * LENGTH)
    template = put(machine, name, TEMPLATE, 16)
    if name.startswith("fb_"):
        x = machine.put(np.pad(X, margin))
        machine.call(name, x, 1, template, len(TEMPLATE), 15, y, LENGTH + margin)
        return get(machine, name, y, LENGTH + margin)
    machine.call(name, put(machine, name, X), LENGTH, template, len(TEMPLATE), y)
    return get(machine, name, y, 2 * LENGTH - 1)[-(LENGTH + margin) :]


@dataclass(frozen=True)
class Job:
    title: str
    run: Callable[[Machine, str], Array]
    ours: tuple[str, ...]
    peers: tuple[str, ...]
    exact: Array
    samples: int
    least: float
    """The arithmetic alone, and memory at four samples an instruction, packing included."""


def jobs() -> list[Job]:
    sos = np.column_stack([SECTIONS[:, :3] / 2**12, np.ones(len(BAND)), -SECTIONS[:, 3:] / 2**14])
    x, load, store = X.astype(float), 0.25, 0.75
    return [
        Job(
            "biquad cascade, per section",
            biquad,
            ("fb_biquad_cascade",),
            tuple(f"arm_biquad_cascade_df1_{form}" for form in FORMATS),
            signal.sosfilt(sos, x),
            LENGTH * len(BAND),
            5 + 2 + (load + store) / len(BAND),
        ),
        Job(
            "FIR decimation by 4, 16 taps",
            decimate,
            ("fb_correlate",),
            tuple(f"arm_fir_decimate_{form}" for form in FORMATS),
            signal.lfilter(TAPS / 2**15, 1, x)[::4],
            LENGTH,
            load + (len(TAPS) / 2 + 1 + store) / 4,
        ),
        Job(
            "dot product",
            dot,
            ("fb_dot", "fb_dot_wide"),
            ("arm_dot_prod_q15", "arm_dot_prod_q31"),
            np.array([x @ x[::-1]]),
            LENGTH,
            0.5 + 2 * load,
        ),
        Job(
            "correlation, 32 taps",
            correlate,
            ("fb_correlate",),
            tuple(f"arm_correlate_{form}" for form in FORMATS),
            np.correlate(x, TEMPLATE / 2**15, "full"),
            LENGTH,
            load + len(TEMPLATE) / 2 + 1 + store,
        ),
    ]


def fetch() -> Path:
    """CMSIS-DSP's sources, from its Python package, kept in the user's cache folder."""
    folder = user_cache_path("fetalbeat", ensure_exists=True) / f"cmsisdsp-{VERSION}"
    if not folder.exists():
        with tempfile.TemporaryDirectory(dir=folder.parent) as work:
            pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--dest", work]
            subprocess.run([*pip, "--no-binary=cmsisdsp", f"cmsisdsp=={VERSION}"], check=True)
            with tarfile.open(next(Path(work).glob("*.tar.gz"))) as archive:
                archive.extractall(work, filter="data")
            Path(work, folder.name).replace(folder)
    return folder


def build_peer(folder: Path, names: list[str], optimisation: str) -> Image:
    sources = [next(folder.glob(f"Source/*/{name}.c")) for name in names]
    includes = [f"-I{path}" for path in (SHIM, folder / "Include", folder / "PrivateInclude")]
    image = build(TARGET, sources, names, [*includes, "-DARM_MATH_LOOPUNROLL", optimisation])
    function = next(f for f in image.functions if f.name == "arm_dot_prod_q15")
    code = np.frombuffer(image.flash, "<u2", function.size // 2, function.address - FLASH)
    if not np.any((code[:-1] & 0xFFF0 == 0xFBC0) & (code[1:] & 0x00E0 == 0x00C0)):
        sys.exit("CMSIS-DSP was built without SMLALD, which makes it an unfair peer")
    return image


def measure(job: Job, name: str, image: Image) -> tuple[float, float]:
    """Instructions per sample, and SNR in dB against float64."""
    machine = Machine(image, count=True)
    noise = np.sum((job.run(machine, name) - job.exact) ** 2)
    snr_db = 10 * np.log10(np.sum(job.exact**2) / noise) if noise else np.inf
    if snr_db < 30:
        sys.exit(f"{name} gives a wrong result")
    return machine.instructions / job.samples, snr_db


def compare(job: Job, ours: Image, peers: list[Image]) -> Iterator[tuple[str, float]]:
    """Rows of the table, each with our cost over the cheapest peer's of equal or better SNR."""
    theirs = {name: min(measure(job, name, image) for image in peers) for name in job.peers}
    for name in job.ours:
        cost, snr_db = measure(job, name, ours)
        ratio = cost / min(other for other, other_db in theirs.values() if other_db >= snr_db)
        figures = f"{cost:.2f} | {snr_db:.1f} | {ratio:.2f} | {job.least:.2f}"
        yield f"| {job.title} | `{name}` | {figures} |", ratio
    for name, (cost, snr_db) in theirs.items():
        yield f"| | `{name}` | {cost:.2f} | {snr_db:.1f} | | |", 0


def main() -> int:
    entries = ["fb_copy", *(name for job in jobs() for name in job.ours)]
    ours = build(TARGET, [CSRC / "dsp/biquad.c", CSRC / "dsp/vector.c"], entries)
    names = [name for job in jobs() for name in job.peers]
    peers = [build_peer(fetch(), names, level) for level in ("-Os", "-O3")]
    rows = [row for job in jobs() for row in compare(job, ours, peers)]
    print("| job | kernel | instructions per sample | SNR, dB | ours / peer | least possible |")
    print("|---|---|--:|--:|--:|--:|")
    print("\n".join(text.replace("| inf |", "| exact |") for text, _ in rows))
    return int(any(ratio > 1 for _, ratio in rows))


if __name__ == "__main__":
    sys.exit(main())
