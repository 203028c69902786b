"""A board's samples as a WFDB record that is readable at every moment.

Format 32 at 1000 steps per µV holds the core's nanovolts exactly, and its code for an invalid
sample is the core's for a missing one. The wfdb package cannot append, hence this writer.
"""

import os
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._export import atomic
from .._export.wfdb_names import record_files


class Recorder:
    """Touches no file before the first sample, so a failed start overwrites nothing."""

    def __init__(self, path: str | Path, force: bool = False) -> None:
        self.header, self._data = record_files(Path(path), ".hea", ".dat")
        atomic.check_free([self.header, self._data], force)
        self.samples = 0
        self._force = force
        self._file: BinaryIO | None = None

    def append(self, samples_nv: NDArray[np.int32], fs_hz: int) -> None:
        first = self._file is None
        if self._file is None:
            self._file = self._begin(samples_nv[0], fs_hz)
        self._file.write(samples_nv.astype("<i4").tobytes())
        self._sums += samples_nv.sum(axis=0, dtype=np.int64)
        self.samples += len(samples_nv)
        if first:
            self.commit()

    def commit(self) -> None:
        """Make the header cover what was appended. It never promises more than is on disk."""
        if self._file is None:
            return
        self._file.flush()
        os.fsync(self._file.fileno())
        checksums = self._sums.astype(np.int16)
        lines = [f"{self.header.stem} {len(checksums)} {self._fs_hz} {self.samples} {self._began}"]
        lines += [
            f"{self._data.name} 32 1000(0)/uV 32 0 {first} {checksum} 0 Abdomen_{lead}"
            for lead, (first, checksum) in enumerate(zip(self._first, checksums, strict=True), 1)
        ]
        atomic.write(self.header, "\n".join(lines) + "\n", force=True)

    def close(self) -> None:
        if self._file is not None:
            with self._file:
                self.commit()

    def _begin(self, first: NDArray[np.int32], fs_hz: int) -> BinaryIO:
        atomic.check_free([self.header], self._force)
        atomic.write(self._data, b"", self._force)
        self._first, self._fs_hz = first, fs_hz
        self._sums = np.zeros(len(first), np.int64)
        self._began = datetime.now().strftime("%H:%M:%S %d/%m/%Y")
        return self._data.open("ab")
