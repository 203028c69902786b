"""Frames: SLIP around a header, a payload and a CRC-32. The twin of firmware/app/link.c."""

import re
import struct
import zlib
from typing import NamedTuple

VERSION = 1
MAX_FRAME_BYTES = 252

_HEADER = struct.Struct("<BBH")
_CRC_BYTES = 4
_END, _ESC, _ESC_END, _ESC_ESC = b"\xc0", b"\xdb", b"\xdb\xdc", b"\xdb\xdd"
_BAD_ESCAPE = re.compile(b"\xdb(?![\xdc\xdd])")


class Frame(NamedTuple):
    type: int
    sequence: int
    payload: bytes = b""
    version: int = VERSION


def _crc(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CRC_BYTES, "little")


def encode(frame: Frame) -> bytes:
    content = _HEADER.pack(frame.version, frame.type, frame.sequence) + frame.payload
    content += _crc(content)
    return _END + content.replace(_ESC, _ESC_ESC).replace(_END, _ESC_END) + _END


def _decode(escaped: bytes) -> Frame | None:
    whole = escaped.replace(_ESC_END, _END).replace(_ESC_ESC, _ESC)
    content, crc = whole[:-_CRC_BYTES], whole[-_CRC_BYTES:]
    fits = len(content) >= _HEADER.size and len(whole) <= MAX_FRAME_BYTES
    if not fits or _BAD_ESCAPE.search(escaped) or crc != _crc(content):
        return None
    version, type_, sequence = _HEADER.unpack_from(content)
    return Frame(type_, sequence, content[_HEADER.size :], version)


class Decoder:
    """Takes bytes as they come, and gives only the frames that arrived whole."""

    def __init__(self) -> None:
        self.dropped = 0
        self._open = b""

    def feed(self, received: bytes) -> list[Frame]:
        *closed, rest = (self._open + received).split(_END)
        self._open = rest[: 2 * MAX_FRAME_BYTES + 1]  # enough to stay too long
        frames = [_decode(escaped) for escaped in closed if escaped]
        self.dropped += frames.count(None)
        return [frame for frame in frames if frame]
