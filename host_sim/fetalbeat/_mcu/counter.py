"""The Python end of counter.c."""

import ctypes
from collections import Counter

import numpy as np
from unicorn import UC_HOOK_BLOCK
from unicorn.unicorn_py3.unicorn import Uc, uclib

from .image import FLASH, Function, Image
from .toolchain import HERE, host_library

_FAMILIES = ("thumb", "riscv", "mips")
_BLOCK = np.dtype([("executed", "u8"), ("bytes", "u4"), ("instructions", "u4")])


class _State(ctypes.Structure):
    _fields_ = (
        ("total", ctypes.c_uint64),
        ("start", ctypes.c_uint64),
        ("code", ctypes.c_char_p),
        ("blocks", ctypes.c_void_p),
        ("family", ctypes.c_uint32),
    )


class InstructionCounter:
    """Counts what one emulator executes of `image`. It must live as long as the emulator runs."""

    def __init__(self, emulator: Uc, image: Image) -> None:
        self._image = image
        self._blocks = np.zeros(len(image.flash) // 2 + 1, _BLOCK)
        family = _FAMILIES.index(image.target.family)
        self._state = _State(0, FLASH, image.flash, self._blocks.ctypes.data, family)
        self._library = ctypes.CDLL(str(host_library(HERE / "counter.c")))
        # Uc.hook_add wraps every callback in Python, so this goes to Unicorn's C interface.
        status = uclib.uc_hook_add(
            emulator._uch,
            ctypes.byref(ctypes.c_size_t()),
            UC_HOOK_BLOCK,
            self._library.count_block,
            ctypes.byref(self._state),
            FLASH,
            FLASH + len(image.flash) - 1,
        )
        assert status == 0

    @property
    def total(self) -> int:
        return int(self._state.total)

    def by_function(self) -> Counter[Function]:
        """Each function's own instructions: with what was inlined, without what it called."""
        executed = self._blocks["executed"]
        counts: Counter[Function] = Counter()
        for halfword in np.flatnonzero(executed).tolist():
            counts[self._image.function_at(FLASH + 2 * halfword)] += int(executed[halfword])
        return counts
