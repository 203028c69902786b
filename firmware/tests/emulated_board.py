"""The firmware's image on the board in model/, as a serial port whose time is emulated."""

import re
import subprocess
from pathlib import Path

import cffi
import numpy as np
import unicorn
from fetalbeat._board.session import Session
from fetalbeat._core import MISSING

FIRMWARE = Path(__file__).resolve().parents[1]
WARNINGS = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"]
SECOND = 10**12
NV_PER_CODE = 4.5e9 / 24 / 2**23
FULL_SCALE = 0x7FFFFF

ffi = cffi.FFI()
ffi.cdef(re.sub(r"#include.*", "", (FIRMWARE / "tests/model/model.h").read_text()))


def make(folder, *settings):
    """Build an image as a user does, and return what make printed."""
    command = ["make", "-C", FIRMWARE, f"BUILD={folder}", *settings]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def load_model(folder):
    package = Path(unicorn.__file__).parent
    library = next((package / "lib").glob("libunicorn.*2*"))
    command = ["cc", "-O2", "-shared", "-fPIC", *WARNINGS, "-isystem", package / "include"]
    command += [*(FIRMWARE / "tests/model").glob("*.c"), library, f"-Wl,-rpath,{library.parent}"]
    subprocess.run([*command, "-o", folder / "model.so"], check=True)
    return ffi.dlopen(str(folder / "model.so"))


def to_codes(signal_uv):
    """What an ADS1299 makes of a signal on top of electrode offsets; a gap becomes the rail."""
    codes = np.rint((signal_uv + np.array([0, 175e3, -60e3, 4e3])) * 1000 / NV_PER_CODE)
    return np.nan_to_num(codes, nan=FULL_SCALE).astype(np.int32)


def to_nanovolts(codes):
    nanovolts = np.floor(codes * NV_PER_CODE + 0.5)
    return np.where(np.abs(codes) >= FULL_SCALE, MISSING, nanovolts).astype(np.int32)


class EmulatedBoard:
    """Reading the port is what runs the board."""

    def __init__(self, library, image, ram_kib=128):
        library.board_power_up(image, len(image), ram_kib * 1024)
        self.library, self.model, self.adc = library, library.board, library.board.adc
        self.run(0.02)

    def connect(self):
        return Session(self, lambda: self.seconds)

    def play(self, codes, off=0):
        """Put these (instants, 4) codes on the electrodes, starting with the next conversion."""
        self._codes = ffi.from_buffer("int32_t[]", np.ascontiguousarray(codes, np.int32))
        self._off = ffi.from_buffer("uint8_t[]", np.full(len(codes), off, np.uint8))
        self.adc.codes, self.adc.off = self._codes, self._off
        self.adc.instants, self.adc.origin = len(codes), 0

    def stall(self, seconds):
        self.model.stalled_until = self.model.now + int(seconds * SECOND)

    def run(self, seconds):
        running = self.library.board_run_until(self.model.now + int(seconds * SECOND))
        assert running, self.broken_rule

    @property
    def seconds(self):
        return self.model.now / SECOND

    @property
    def broken_rule(self):
        return ffi.string(self.model.broken_rule).decode() if self.model.broken_rule else None

    @property
    def in_waiting(self):
        return self.model.from_head - self.model.from_tail

    def read(self, size):
        if self.in_waiting < size:
            self.run(0.002 if size == 1 else 0.05)
        ring = ffi.buffer(self.model.from_board)
        start = self.model.from_tail % len(ring)
        received = ring[start : start + min(size, self.in_waiting)]
        self.model.from_tail += len(received)
        return received

    def write(self, content):
        ring = self.model.to_board
        for byte in content:
            ring[self.model.to_head % len(ring)] = byte
            self.model.to_head += 1
