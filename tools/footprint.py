"""Measure the core on every target and on this computer, and rewrite docs/footprint.md's table.

With --check, fail instead if a figure has grown more than 3 % past the one recorded there.
The recordings come from FETALBEAT_DATA. The stack's bound needs arm-none-eabi-gcc.
"""

import argparse
import os
import re
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import doc_tables
import host_speed
import numpy as np
from fetalbeat import read
from fetalbeat._core import Config
from fetalbeat._detect.engines.emulated import ENTRIES
from fetalbeat._detect.methods import core_config
from fetalbeat._mcu.image import Image, load
from fetalbeat._mcu.targets import TARGETS
from fetalbeat._mcu.toolchain import CSRC, HERE, LAYOUT, core_sources
from fetalbeat._read.samples import as_nanovolts
from fetalbeat._synth import generate
from fetalbeat._verification.bench import measure
from numpy.typing import NDArray
from stack_bound import stack_bound

PAGE = doc_tables.DOCS / "footprint.md"
GROWTH = 1.03
RECORDS = ("a01", "a04", "a07", "a18", "a60")  # one with gaps, an easy one, and the three hardest
SETUPS = (
    *(("cortex-m4", "adaptive", leads) for leads in (1, 4, 8)),
    *((target, "adaptive", 4) for target in TARGETS if target != "cortex-m4"),
    *((target, "classic", leads) for target in ("cortex-m4", "cortex-m0plus") for leads in (1, 4)),
)
COUNTED = (
    "set A, k instructions/s",
    "worst input, k instructions/s",
    "worst push, k instructions",
    "state, bytes",
    "stack, bytes",
    "flash, bytes",
)
HEADER = ("target, method, leads", *COUNTED, "GCC's stack bound, bytes", "times real time")

Signals = list[NDArray[np.int32]]
Table = dict[str, list[int]]
"""COUNTED, by the words that begin their row."""


def _inputs() -> tuple[Signals, Signals]:
    """Of eight leads: set A, and inputs that keep the searches and the subtraction busy."""
    folder = Path(os.environ.get("FETALBEAT_DATA", ""), "challenge-2013/set-a")
    if not folder.is_dir():
        raise SystemExit("set FETALBEAT_DATA to the folder that holds challenge-2013/set-a")
    rng = np.random.default_rng(0)
    records = [read(folder / name).signal for name in RECORDS]
    between = [(x + np.roll(x, 1, axis=1)) / 2 + rng.normal(0, 3, x.shape) for x in records]
    hard = [
        rng.normal(0, 20, (20_000, 8)),
        generate(20, 1000, 8, fetal_uv=0, muscle_uv=5).signal,
        generate(20, 1000, 8, fetal_bpm=240, fetal_uv=4, maternal_bpm=180, mains_uv=1000).signal,
    ]
    set_a = [np.hstack(pair) for pair in zip(records, between, strict=True)]
    return list(map(as_nanovolts, set_a)), list(map(as_nanovolts, hard))


def _records(signals: Signals, method: str, leads: int) -> list[tuple[NDArray[np.int32], Config]]:
    return [(signal[:, :leads], core_config(method, 1000, leads)) for signal in signals]


def _label(*setup: object) -> str:
    return ", ".join(map(str, setup))


def costs(set_a: Signals, hard: Signals) -> Table:
    table: Table = {}
    for target, method, leads in SETUPS:
        usual = measure(target, _records(set_a, method, leads))
        every = [usual, *(measure(target, _records([x], method, leads)) for x in hard)]
        counts = usual.mean, max(c.mean for c in every), max(c.worst_push for c in every)
        sizes = usual.state_bytes, max(c.stack_bytes for c in every), usual.flash_bytes
        table[_label(target, method, leads)] = [*(round(n / 1000) for n in counts), *sizes]
    return table


class Gcc:
    """Links as `core_image` does, but with the firmware's compiler, and bounds the stack."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.bound = 0

    def __call__(self, target: str, flags: Sequence[str]) -> Image:
        folder = self._folder / f"{target}{''.join(flags)}"
        if not folder.exists():
            folder.mkdir()
            (folder / "layout.ld").write_text(f"EXTERN({' '.join(ENTRIES)})\n{LAYOUT}")
            command = ["arm-none-eabi-gcc", "-mthumb", f"-mcpu={target}", "-std=c99", "-O2", "-g"]
            command += ["-ffreestanding", "-ffunction-sections", "-fdata-sections", *flags]
            command += ["-fcallgraph-info=su", f"-I{CSRC}", "-nostartfiles", "--specs=nano.specs"]
            command += ["-Wl,--gc-sections,-e,fb_init", "-Tlayout.ld", "-o", "core.elf"]
            subprocess.run([*command, *core_sources(), HERE / "harness.c"], cwd=folder, check=True)
        report = "".join(path.read_text() for path in folder.glob("*.ci"))
        self.bound = stack_bound(report, ("fb_init", "fb_push", "fb_flush"))
        return load(folder / "core.elf", TARGETS[target])


def stack_bounds(hard: Signals) -> dict[str, int]:
    bounds = {}
    with tempfile.TemporaryDirectory() as folder:
        gcc = Gcc(Path(folder))
        for target, method, leads in SETUPS:
            if target.startswith("cortex"):
                if measure(target, _records(hard, method, leads), gcc).stack_bytes > gcc.bound:
                    raise SystemExit(f"{method} on {target} used more stack than its bound")
                bounds[_label(target, method, leads)] = gcc.bound
    return bounds


def rows(table: Table, bounds: dict[str, int], speeds: dict[str, float]) -> list[list[str]]:
    counted = [
        [label, *(f"{n:,}" for n in values), f"{bounds[label]:,}" if label in bounds else "", ""]
        for label, values in table.items()
    ]
    blank = [""] * (len(HEADER) - 2)
    return counted + [[label, *blank, f"{speed:,.0f}"] for label, speed in speeds.items()]


def recorded(page: str) -> Table:
    lines = re.findall(r"^\| ([^|]*) \| (\d.*) \|$", page, re.MULTILINE)
    cells = {label: rest.replace(",", "").split(" | ")[: len(COUNTED)] for label, rest in lines}
    return {
        label: list(map(int, row)) for label, row in cells.items() if all(map(str.isdigit, row))
    }


def growths(page: str, table: Table) -> Iterator[str]:
    """A line for each figure that has grown too much, or that the page lacks."""
    before = recorded(page)
    for label, values in table.items():
        if label not in before:
            yield f"{label}: not recorded"
            continue
        for column, old, new in zip(COUNTED, before[label], values, strict=True):
            if new > GROWTH * old:
                yield f"{label}: {column} grew from {old:,} to {new:,}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="compare, and write nothing")
    check = parser.parse_args().check
    set_a, hard = _inputs()
    table, bounds = costs(set_a, hard), stack_bounds(hard)
    if not check:
        doc_tables.rewrite(PAGE.name, "costs", HEADER, rows(table, bounds, host_speed.speeds()))
    elif grown := list(growths(PAGE.read_text(encoding="utf-8"), table)):
        raise SystemExit("\n".join([*grown, "if that is meant, run python tools/footprint.py"]))
    else:
        print(f"no figure is more than {GROWTH - 1:.0%} above {PAGE.name}")


if __name__ == "__main__":
    main()
