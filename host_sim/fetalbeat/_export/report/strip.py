"""The signals that a page carries: tiles of raw and residual signal, packed as they pass."""

import base64
import zlib
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._analyse.findings import Findings
from ..._analyse.subtraction import Floats
from ..._analyse.wideband import Piece
from ..._errors import FetalbeatError

_FS = 250
_TILE_S = 10
_MAX_TILES = 360  # an hour: about 10 MB of page for four leads
_MAX_LEADS = 8
_STEP_UV = 0.1
_PLAIN_VALUES = 5000
_PLAIN_TILES = 2
_MISSING = -(2**30)


def pack(values: ArrayLike, first_view: bool = False) -> str:
    """Whole numbers as text: differences, in four planes of bytes, deflated. See `unpack` in JS.

    Inflating takes a browser until after the page has loaded, too late for a thumbnail or a
    printout. So short series and the first view stay plain, marked by a leading "=".
    """
    steps = np.diff(np.ravel(values).astype(np.int64), prepend=0).astype(np.int32)
    planes = ((steps << 1) ^ (steps >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    if first_view or len(steps) <= _PLAIN_VALUES:
        return "=" + base64.b64encode(planes.tobytes()).decode()
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()


class Strip:
    """Keeps all of a record up to an hour; of a longer one, even excerpts or one chosen hour.

    Of many leads it keeps those that show the fetus best.
    """

    def __init__(self, found: Findings, from_s: float | None) -> None:
        recording = found.source
        self._leads = found.clearest_leads(_MAX_LEADS)
        self._fs = recording.fs
        self._step = max(1, int(self._fs // _FS))
        self._size = ceil(_TILE_S * self._fs / self._step) * self._step
        count = ceil(recording.length / self._size)
        if from_s is not None and not 0 <= from_s * self._fs < recording.length:
            minutes = recording.length / self._fs / 60
            raise FetalbeatError(f"--strip-from must be from 0 to {minutes:.4g} minutes")
        if from_s is None:
            self._kept = range(0, count, ceil(count / _MAX_TILES))
        else:
            first = max(0, min(int(from_s * self._fs // self._size), count - _MAX_TILES))
            self._kept = range(first, min(count, first + _MAX_TILES))
        self._complete = len(self._kept) == count
        self._length = recording.length
        self._parts: list[Floats] = []
        self._tiles: dict[int, str] = {}

    def add(self, piece: Piece) -> None:
        first, stop = piece.span.start, piece.span.stop
        touched = range(first // self._size, ceil(stop / self._size))
        if not (tiles := [tile for tile in touched if tile in self._kept]):
            return
        signals = np.vstack([piece.raw[self._leads], piece.qrs_band[self._leads]])
        for tile in tiles:
            start, end = tile * self._size, min((tile + 1) * self._size, self._length)
            own = slice(max(start, first) - piece.start, min(end, stop) - piece.start)
            self._parts.append(signals[:, own])
            if end <= stop:
                steps, self._parts = self._steps(np.hstack(self._parts)), []
                self._tiles[tile] = pack(steps, len(self._tiles) < _PLAIN_TILES)

    def data(self) -> dict[str, Any]:
        return {
            "fs": self._fs / self._step,
            "leads": self._leads,
            "delay": (self._step - 1) / 2 / self._fs,
            "size": self._size // self._step,
            "stepUv": _STEP_UV,
            "missing": _MISSING,
            "complete": self._complete,
            "stride": self._kept.step,
            "tiles": self._tiles,
        }

    def _steps(self, signals: Floats) -> Floats:
        short = self._size - signals.shape[1]
        whole = np.pad(signals, ((0, 0), (0, short)), constant_values=np.nan)
        steps = np.rint(whole.reshape(len(whole), -1, self._step).mean(axis=2) / _STEP_UV)
        return np.asarray(np.nan_to_num(steps.clip(_MISSING + 1, -_MISSING - 1), nan=_MISSING))
