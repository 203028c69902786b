"""An emulated microcontroller whose C functions Python can call."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import unicorn
from numpy.typing import DTypeLike, NDArray
from unicorn import arm_const as arm
from unicorn import mips_const as mips
from unicorn import riscv_const as riscv
from unicorn.unicorn_py3.unicorn import Uc, UcError

from .._errors import FetalbeatError
from .counter import InstructionCounter
from .image import FLASH, RAM, Function, Image

_PAGE = 4096
_RAM_BYTES = 32 << 20
_STACK_BYTES = 64 << 10
_STACK_TOP = RAM + 2 * _RAM_BYTES
_RETURN = FLASH - _PAGE
_PAINT = b"\xa5"
_CODE = unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC
_DATA = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE


class TargetFault(FetalbeatError):
    """The emulated program did what the chip would not allow."""


@dataclass(frozen=True)
class _Family:
    """Unicorn's names for a processor family, and its calling convention."""

    constants: object
    arch: int
    mode: int
    arguments: range
    results: tuple[int, int]
    pc: int
    sp: int
    link: int
    code_bit: int = 0
    home_words: int = 0
    """Stack that the caller leaves free below the arguments that it passes there."""


_FAMILIES = {
    "thumb": _Family(
        arm,
        unicorn.UC_ARCH_ARM,
        unicorn.UC_MODE_THUMB,
        range(arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R3 + 1),
        (arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R1),
        *(arm.UC_ARM_REG_PC, arm.UC_ARM_REG_SP, arm.UC_ARM_REG_LR),
        code_bit=1,
    ),
    "riscv": _Family(
        riscv,
        unicorn.UC_ARCH_RISCV,
        unicorn.UC_MODE_RISCV32,
        range(riscv.UC_RISCV_REG_A0, riscv.UC_RISCV_REG_A7 + 1),
        (riscv.UC_RISCV_REG_A0, riscv.UC_RISCV_REG_A1),
        *(riscv.UC_RISCV_REG_PC, riscv.UC_RISCV_REG_SP, riscv.UC_RISCV_REG_RA),
    ),
    "mips": _Family(
        mips,
        unicorn.UC_ARCH_MIPS,
        unicorn.UC_MODE_MIPS32 | unicorn.UC_MODE_BIG_ENDIAN,
        range(mips.UC_MIPS_REG_A0, mips.UC_MIPS_REG_A3 + 1),
        (mips.UC_MIPS_REG_V0, mips.UC_MIPS_REG_V1),
        *(mips.UC_MIPS_REG_PC, mips.UC_MIPS_REG_SP, mips.UC_MIPS_REG_RA),
        home_words=4,
    ),
}


def _map_page(_uc: Uc, address: int, _access: int, entry: Any, _user: object) -> bool:
    """Map a page to itself, with RAM not executable, which makes stores ten times as fast."""
    entry.paddr, entry.perms = address, _DATA if address >= RAM else _CODE
    return True


class Machine:
    """Runs `image`. Arrays are converted to and from the target's byte order."""

    def __init__(self, image: Image, count: bool = False) -> None:
        self.image = image
        self._family = family = _FAMILIES[image.target.family]
        self._uc = uc = Uc(family.arch, family.mode, getattr(family.constants, image.target.model))
        uc.ctl_set_tcg_buffer_size(32 << 20)  # the default reserves a gigabyte per machine
        if image.target.plain_memory:
            uc.ctl_set_tlb_mode(unicorn.UC_TLB_VIRTUAL)
            uc.hook_add(unicorn.UC_HOOK_TLB_FILL, _map_page)
        uc.mem_map(_RETURN, (len(image.flash) // _PAGE + 2) * _PAGE, _CODE)
        uc.mem_map(RAM, _RAM_BYTES, _DATA)
        uc.mem_map(_STACK_TOP - _STACK_BYTES, _STACK_BYTES, _DATA)
        uc.mem_write(FLASH, image.flash)
        uc.mem_write(RAM, image.globals)
        uc.mem_write(_STACK_TOP - _STACK_BYTES, _PAINT * _STACK_BYTES)
        self._counter = InstructionCounter(uc, image) if count else None
        self.free_all()

    def free_all(self) -> None:
        """Let `allocate` use all its memory again."""
        self._free = RAM + len(self.image.globals)

    def allocate(self, size: int) -> int:
        """The address of `size` bytes, aligned to 8."""
        address = (self._free + 7) & ~7
        if address + size > RAM + _RAM_BYTES:
            raise MemoryError("the emulated RAM is full")
        self._free = address + size
        return address

    def put(self, values: NDArray[Any]) -> int:
        """The address of a new copy of `values`."""
        address = self.allocate(values.nbytes)
        self.write(address, values)
        return address

    def write(self, address: int, values: NDArray[Any]) -> None:
        self._uc.mem_write(address, values.astype(self._ordered(values.dtype)).tobytes())

    def read(self, address: int, dtype: DTypeLike, count: int) -> NDArray[Any]:
        ordered = self._ordered(dtype)
        data = self._uc.mem_read(address, count * ordered.itemsize)
        return np.frombuffer(data, ordered).astype(dtype)

    def call(self, function: str, *arguments: int) -> int:
        """Call with integers of up to 32 bits and addresses. The result is read as int32_t."""
        family, uc = self._family, self._uc
        words = [int(argument) & 0xFFFF_FFFF for argument in arguments]
        for register, word in zip(family.arguments, words, strict=False):
            uc.reg_write(register, word)
        stacked = [0] * family.home_words + words[len(family.arguments) :]
        sp = (_STACK_TOP - 4 * len(stacked)) & ~15
        if stacked:
            self.write(sp, np.array(stacked, np.uint32))
        uc.reg_write(family.sp, sp)
        uc.reg_write(family.link, _RETURN | family.code_bit)
        try:
            uc.emu_start(self.image.symbols[function], _RETURN)
        except UcError as error:
            place = self.image.function_at(uc.reg_read(family.pc)).name
            raise TargetFault(f"the emulated chip stopped in {place}: {error}") from None
        return self._result(1)

    def call64(self, function: str, *arguments: int) -> int:
        """The same for a function that returns int64_t."""
        self.call(function, *arguments)
        return self._result(2)

    @property
    def instructions(self) -> int:
        """Executed in all calls so far. Needs `count`."""
        assert self._counter
        return self._counter.total

    def profile(self) -> Counter[Function]:
        """The same, by function."""
        assert self._counter
        return self._counter.by_function()

    def stack_bytes(self) -> int:
        """The deepest that any call has written into the painted stack."""
        stack = self._uc.mem_read(_STACK_TOP - _STACK_BYTES, _STACK_BYTES)
        return (len(stack.lstrip(_PAINT)) + 3) & ~3

    def _ordered(self, dtype: DTypeLike) -> np.dtype[Any]:
        return np.dtype(dtype).newbyteorder(self.image.target.byte_order)

    def _result(self, words: int) -> int:
        values = [self._uc.reg_read(register) for register in self._family.results[:words]]
        data = np.array(values, np.int64).astype(self._ordered(np.uint32))
        return int(data.view(self._ordered(f"i{4 * words}"))[0])
