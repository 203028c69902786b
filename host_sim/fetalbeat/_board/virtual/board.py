"""The board that firmware/virtual/ models, as a serial port whose time is emulated."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._core import MISSING
from ..._errors import FetalbeatError
from ..session import Session
from .build import ffi

SECOND = 10**12
NV_PER_CODE = 4.5e9 / 24 / 2**23
FULL_SCALE = 0x7FFFFF
BOOT_S = 0.1  # until the UART listens, however much RAM is cleared first


def to_codes(samples_nv: NDArray[np.int32]) -> NDArray[np.int32]:
    """What an ADS1299 makes of a signal. A missing sample becomes the rail."""
    codes = np.clip(np.rint(samples_nv / NV_PER_CODE), -FULL_SCALE - 1, FULL_SCALE)
    return np.where(samples_nv == MISSING, FULL_SCALE, codes).astype(np.int32)


class VirtualBoard:
    """Just powered up. Reading the port is what runs it. A library holds one board at a time."""

    def __init__(self, library: Any, image: bytes, ram_kib: int = 128) -> None:
        library.board_power_up(image, len(image), ram_kib * 1024)
        self.library, self.model, self.adc = library, library.board, library.board.adc

    def connect(self) -> Session:
        return Session(self, lambda: self.seconds)

    def play(self, codes: NDArray[np.int32]) -> None:
        """Put these (instants, leads) codes on the electrodes, from the next conversion on."""
        self._codes = ffi.from_buffer("int32_t[]", np.ascontiguousarray(codes, np.int32))
        self.adc.codes, self.adc.origin = self._codes, 0
        self.adc.instants, self.adc.leads = codes.shape

    def loosen(self, electrodes: Collection[str]) -> None:
        """Take these off the skin and put all others on. They have the names of a status's."""
        leads = range(8)
        self.adc.loose_p = sum(1 << n for n in leads if {f"{n + 1}", f"{n + 1}+"} & {*electrodes})
        self.adc.loose_n = sum(1 << n for n in leads if f"{n + 1}-" in electrodes)
        self.adc.loose_n |= "reference" in electrodes
        self.adc.loose_bias = "bias" in electrodes

    def run(self, seconds: float) -> None:
        if not self.library.board_run_until(self.model.now + int(seconds * SECOND)):
            raise FetalbeatError(f"the virtual board has crashed: {self.broken_rule}")

    @property
    def seconds(self) -> float:
        return float(self.model.now / SECOND)

    @property
    def played_seconds(self) -> float:
        """Since the first conversion of what `play` was given."""
        return (
            max(0.0, float((self.model.now - self.adc.origin) / SECOND)) if self.adc.origin else 0
        )

    @property
    def broken_rule(self) -> str | None:
        """The first thing that the firmware did which the chips do not allow."""
        return ffi.string(self.model.broken_rule).decode() if self.model.broken_rule else None

    @property
    def in_waiting(self) -> int:
        return int(self.model.from_head - self.model.from_tail) % 2**32

    def read(self, size: int) -> bytes:
        if self.in_waiting < size:
            self.run(0.002 if size == 1 else 0.05)
        ring = ffi.buffer(self.model.from_board)
        start = self.model.from_tail % len(ring)
        received: bytes = ring[start : start + min(size, self.in_waiting)]
        self.model.from_tail = (self.model.from_tail + len(received)) % 2**32
        return received

    @property
    def room(self) -> int:
        """The bytes that `write` can take now."""
        return len(self.model.to_board) - int(self.model.to_head - self.model.to_tail) % 2**32

    def write(self, content: bytes) -> None:
        ring = self.model.to_board
        for byte in content:
            ring[self.model.to_head % len(ring)] = byte
            self.model.to_head = (self.model.to_head + 1) % 2**32
