"""Reads the packed form of samples. The twin of firmware/app/samples.c."""

import numpy as np
from numpy.typing import NDArray

from .._core import MAX_LEADS, MISSING

_READING_BITS = 24
_ESCAPE_ONES = 16
_MOST_SHIFT = 22
_FIRST_SCALE = 1024


class _Bits:
    """Bytes as a stream of bits, the highest first. Reading past their end is a ValueError."""

    def __init__(self, content: bytes) -> None:
        self._value, self.left = int.from_bytes(content, "big"), 8 * len(content)

    def take(self, count: int) -> int:
        self.left -= count
        return self._value >> self.left & ((1 << count) - 1)

    def ones(self, most: int) -> int:
        """Count them up to a zero, which is taken too, or up to `most`."""
        count = 0
        while count < most and self.take(1):
            count += 1
        return count


class _Lead:
    def __init__(self, bits: _Bits) -> None:
        self.last, self._slope, self._scale = bits.take(_READING_BITS), 0, _FIRST_SCALE

    def next(self, bits: _Bits) -> int:
        shift = min((self._scale >> 3).bit_length(), _MOST_SHIFT)
        ones = bits.ones(_ESCAPE_ONES)
        value = ones << shift
        if ones == _ESCAPE_ONES:
            self.last, self._slope = bits.take(_READING_BITS), 0
        else:
            value |= bits.take(shift)
            self._slope += (value >> 1) ^ -(value & 1)
            self.last += self._slope
        self._scale += value - self._scale // 4
        return self.last


def unpack(content: bytes) -> NDArray[np.int32]:
    """The nV, lead by lead within each instant, of what follows `first` in a PACKED frame."""
    if len(content) < 2 or not 1 <= content[0] <= MAX_LEADS or content[-1] == 0:
        raise ValueError
    bits = _Bits(content[1:-1])
    leads = [_Lead(bits) for _ in range(content[0])]
    readings = [lead.last for lead in leads]
    readings += [lead.next(bits) for _ in range(content[-1] - 1) for lead in leads]
    if bits.left >= 8 or min(readings) < 0 or max(readings) >> _READING_BITS:
        raise ValueError
    counts = np.array(readings, np.int64)
    nanovolts = ((counts * 5_859_375 + 2**17) >> 18) - 187_500_000
    return np.where(counts == 0, MISSING, nanovolts).astype(np.int32)
