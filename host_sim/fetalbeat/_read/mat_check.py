"""The structure of a MATLAB file, checked before SciPy sees it.

SciPy's compiled reader trusts each tag: a wrong type crashes the process, and a wrong size or
dimension can take all its memory.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from .._errors import FetalbeatError
from .source import check_complete, check_size

MAX_BYTES = 2**30
MAX_PARTS = 100_000

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = frozenset([1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18])
_COMPLEX = 0x800
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
# How many plain elements open an array of each class; the numeric classes have four.
_OPENING = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _SPARSE: 6, _FUNCTION: 3, _OPAQUE: 4}


def _require(condition: object) -> None:
    if not condition:
        raise FetalbeatError("this MATLAB file is damaged: its tags do not fit together")


class _Walk:
    def __init__(self, order: str) -> None:
        self._order = order
        self._parts = 0

    def tag(self, data: bytes | memoryview) -> tuple[int, int]:
        _require(len(data) >= 8)
        self._parts += 1
        if self._parts > MAX_PARTS:
            raise FetalbeatError(f"it has over {MAX_PARTS:,} parts, the limit")
        kind, length = struct.unpack_from(f"{self._order}II", data)
        return kind, length

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        while data:
            kind, length = self.tag(data)
            start, end = 8, 8 + length + -length % 8
            if kind >> 16:  # up to four bytes, inside the tag
                kind, length, start, end = kind & 0xFFFF, kind >> 16, 4, 8
                _require(kind != _MATRIX)
            _require(start + length <= min(end, len(data)))
            yield kind, data[start : start + length]
            data = data[end:]

    def _words(self, data: memoryview) -> tuple[int, ...]:
        _require(4 <= len(data) <= 128)
        return struct.unpack_from(f"{self._order}{len(data) // 4}I", data)

    def matrix(self, data: memoryview) -> None:
        if not data:
            return
        kinds, parts = zip(*self._elements(data), strict=True)
        _require(len(parts[0]) == 8)
        flags = self._words(parts[0])[0]
        kind = flags & 0xFF
        has_values = _SPARSE <= kind < _FUNCTION
        opening = _OPENING.get(kind, 4) + (has_values and bool(flags & _COMPLEX))
        _require(len(kinds) >= opening and _PLAIN_TYPES.issuperset(kinds[:opening]))
        size = 1 if kind in (_FUNCTION, _OPAQUE) else math.prod(self._words(parts[1]))
        _require(kind == _SPARSE or size <= len(data) + MAX_PARTS)
        inner = 0 if has_values or kind == _TEXT else size
        if kind in (_STRUCT, _OBJECT):
            inner *= len(parts[opening - 1]) // max(self._words(parts[opening - 2])[0], 1)
        _require(kinds[opening:] == (_MATRIX,) * min(inner, len(kinds) + 1))
        for part in parts[opening:]:
            self.matrix(part)


def _variables(file: BinaryIO, size: int, walk: _Walk) -> list[tuple[int, int, int, int]]:
    """Each variable's type, place, stored length and unpacked length, from the tags alone."""
    found, at = [], 128
    while at < size:
        file.seek(at)
        kind, length = walk.tag(file.read(8))
        _require(kind in (_MATRIX, _COMPRESSED))
        check_complete("the file", size, at + 8 + length)
        inner, unpacked = kind, length
        if kind == _COMPRESSED:
            inner, unpacked = walk.tag(zlib.decompressobj().decompress(file.read(4096), 8))
        _require(inner == _MATRIX)
        found.append((kind, at + 8, length, unpacked))
        at += 8 + length
    return found


def is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(10).startswith((b"MATLAB 7.3", b"\x89HDF"))


def check(path: Path) -> None:
    size = path.stat().st_size
    check_size(size, MAX_BYTES, "the file")
    with path.open("rb") as file:
        start = file.read(128)
        if 0 in start[:4]:  # version 4, which SciPy reads in Python
            return
        if start[126:] not in (b"IM", b"MI"):
            raise FetalbeatError("not a MATLAB file: it does not start as one")
        walk = _Walk("<" if start[126:] == b"IM" else ">")
        variables = _variables(file, size, walk)
        check_size(sum(variable[-1] for variable in variables), MAX_BYTES, "unpacked, it")
        for kind, at, length, unpacked in variables:
            file.seek(at)
            data = memoryview(file.read(length))
            if kind == _COMPRESSED:
                data = memoryview(zlib.decompressobj().decompress(data, 8 + unpacked))[8:]
            walk.matrix(data)
