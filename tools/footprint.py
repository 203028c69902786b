"""Measure the core on every target, and rewrite the tables of docs/footprint.md.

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

PAGE = Path(__file__).resolve().parents[1] / "docs/footprint.md"
GROWTH = 1.03
RECORDS = ("a01", "a04", "a07", "a18", "a60")  # one with gaps, an easy one, and the three hardest
SETUPS = (("adaptive", 4), ("classic", 4), ("classic", 1))

Signals = list[NDArray[np.int32]]
Table = dict[tuple[str, ...], list[int]]
"""Figures, by the words that begin their row."""

COLUMNS = {
    "costs": (
        ("target", "method", "input"),
        ("mean", "worst second", "worst push", "state", "stack", "flash"),
    ),
    "gcc": (("target", "method"), ("mean", "worst push", "flash", "stack", "stack bound")),
}


def _inputs() -> dict[str, Signals]:
    folder = Path(os.environ.get("FETALBEAT_DATA", ""), "challenge-2013/set-a")
    if not folder.is_dir():
        raise SystemExit("set FETALBEAT_DATA to the folder that holds challenge-2013/set-a")
    noise_uv = np.random.default_rng(0).normal(0, 20, (60_000, 4))
    return {
        "set A": [as_nanovolts(read(folder / name).signal) for name in RECORDS],
        "noise": [as_nanovolts(noise_uv)],
        "no fetus": [as_nanovolts(generate(60, 1000, 4, fetal_uv=0, muscle_uv=5).signal)],
    }


def _records(signals: Signals, method: str, leads: int) -> list[tuple[NDArray[np.int32], Config]]:
    return [(signal[:, :leads], core_config(method, 1000, leads)) for signal in signals]


def _label(method: str, leads: int) -> str:
    return f"{method}, {leads} lead{'s' * (leads > 1)}"


def costs(inputs: dict[str, Signals]) -> Table:
    table: Table = {}
    for target in TARGETS:
        for method, leads in SETUPS:
            # What classic costs hardly depends on its input.
            for name in inputs if method == "adaptive" else ["set A", "noise"]:
                cost = measure(target, _records(inputs[name], method, leads))
                table[target, _label(method, leads), name] = [
                    *(cost.mean, cost.worst, cost.worst_push),
                    *(cost.state_bytes, cost.stack_bytes, cost.flash_bytes),
                ]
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


def gcc_costs(inputs: dict[str, Signals]) -> Table:
    table: Table = {}
    with tempfile.TemporaryDirectory() as folder:
        gcc = Gcc(Path(folder))
        for target in ("cortex-m0plus", "cortex-m4"):
            for method, leads in SETUPS:
                cost = measure(target, _records(inputs["set A"], method, leads), gcc)
                if cost.stack_bytes > gcc.bound:
                    raise SystemExit(f"{method} on {target} used more stack than its bound")
                table[target, _label(method, leads)] = [
                    *(cost.mean, cost.worst_push, cost.flash_bytes, cost.stack_bytes, gcc.bound)
                ]
    return table


def _between_markers(name: str) -> re.Pattern[str]:
    return re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)


def written(page: str, name: str, table: Table) -> str:
    words, figures = COLUMNS[name]
    rows = [[*words, *figures], ["---"] * len(words) + ["--:"] * len(figures)]
    rows += [[*key, *(f"{value:,}" for value in values)] for key, values in table.items()]
    text = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return _between_markers(name).sub(text, page, count=1)


def recorded(page: str, name: str) -> Table:
    words = len(COLUMNS[name][0])
    lines = _between_markers(name).findall(page)[0].splitlines()[2:]
    rows = [line.strip("| ").split(" | ") for line in lines]
    return {tuple(row[:words]): [int(n.replace(",", "")) for n in row[words:]] for row in rows}


def growths(page: str, name: str, table: Table) -> Iterator[str]:
    """A line for each figure that has grown too much, or that the page lacks."""
    before = recorded(page, name)
    for key, values in table.items():
        if key not in before:
            yield f"{'; '.join(key)}: not recorded"
            continue
        for column, old, new in zip(COLUMNS[name][1], before[key], values, strict=True):
            if new > GROWTH * old:
                yield f"{'; '.join(key)}: {column} grew from {old:,} to {new:,}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="compare, and write nothing")
    check = parser.parse_args().check
    inputs, page = _inputs(), PAGE.read_text(encoding="utf-8")
    tables = {"costs": costs(inputs), "gcc": gcc_costs(inputs)}
    if not check:
        for name, table in tables.items():
            page = written(page, name, table)
        PAGE.write_text(page, encoding="utf-8")
    elif grown := list(growths(page, "costs", tables["costs"])):  # GCC's version is not pinned
        raise SystemExit("\n".join([*grown, "if that is meant, run python tools/footprint.py"]))
    else:
        print(f"no figure is more than {GROWTH - 1:.0%} above {PAGE.name}")


if __name__ == "__main__":
    main()
