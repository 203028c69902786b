"""The emulated microcontrollers."""

from dataclasses import dataclass
from importlib.util import find_spec
from typing import Literal

from .._errors import FetalbeatError


@dataclass(frozen=True)
class Target:
    """How to compile for one processor, and what Unicorn calls it."""

    triple: str
    cpu: str
    family: Literal["thumb", "riscv", "mips"]
    model: str
    byte_order: Literal["<", ">"] = "<"
    plain_memory: bool = False
    """Bypass the emulated MMU, for speed. Unsafe on a chip with delay slots or IT blocks."""


TARGETS = {
    "cortex-m0plus": Target(
        "thumb-freestanding-eabi",
        "cortex_m0plus",
        "thumb",
        "UC_CPU_ARM_CORTEX_M0",
        plain_memory=True,
    ),
    "cortex-m4": Target("thumb-freestanding-eabi", "cortex_m4", "thumb", "UC_CPU_ARM_CORTEX_M4"),
    "rv32imc": Target(
        "riscv32-freestanding-none",
        "generic_rv32+m+c",
        "riscv",
        "UC_CPU_RISCV32_SIFIVE_E31",
        plain_memory=True,
    ),
    "mips-be": Target(
        "mips-freestanding-eabi",
        "mips32r2+soft_float+noabicalls",
        "mips",
        "UC_CPU_MIPS32_24KC",
        ">",
    ),
}


def require_tools() -> None:
    """Say in one line what to install, before an import can fail."""
    if not all(map(find_spec, ("elftools", "platformdirs", "unicorn", "ziglang"))):
        raise FetalbeatError(
            "emulated targets need a compiler and an emulator:"
            " in your clone of fetalbeat, run pip install '.[mcu]'"
        )
