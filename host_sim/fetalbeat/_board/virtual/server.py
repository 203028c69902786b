"""Serves a virtual board's link on a socket, at the pace of the clock."""

import math
import re
import select
import socket
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from ..._errors import FetalbeatError
from .board import BOOT_S, VirtualBoard, to_codes
from .build import load_model, make

_STEP_S = 0.01
_BUSY_STEP_S = 0.001
_MOST_BEHIND_S = 0.5
_UNREAD_S = 20
_TIME = r"(\d+(?:\.\d+)?)"


@dataclass(frozen=True)
class Loose:
    """An electrode that is off the skin for a part of the playing time."""

    electrode: str
    from_s: float
    to_s: float

    @classmethod
    def parse(cls, text: str, leads: int) -> "Loose":
        """From NAME, NAME:FROM or NAME:FROM-TO."""
        names = [*map(str, range(1, leads + 1)), "reference", "bias"]
        if found := re.fullmatch(f"({'|'.join(names)})(?::{_TIME}(?:-{_TIME})?)?", text):
            loose = cls(found[1], float(found[2] or 0), float(found[3] or math.inf))
            if loose.from_s < loose.to_s:
                return loose
        raise FetalbeatError(
            f"--loose takes one of {', '.join(names)}, then seconds as in 1:20-30; not {text!r}"
        )


class BoardServer:
    """Each connection finds the board just powered up, and the recording at its start."""

    def __init__(self, samples_nv: NDArray[np.int32], fs_hz: int, loose: Sequence[Loose]) -> None:
        self._codes, self._loose = to_codes(samples_nv), loose
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            make(folder, "BOARD=stm32f405", f"LEADS={samples_nv.shape[1]}", f"FS_HZ={fs_hz}")
            self._image = (folder / "fetalbeat.bin").read_bytes()
            self._library = load_model(folder)

    def serve(self, listener: socket.socket) -> NoReturn:
        """One host at a time, for ever."""
        while True:
            with listener.accept()[0] as host, suppress(OSError):
                host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                host.settimeout(_UNREAD_S)
                self._run(host)

    def _run(self, host: socket.socket) -> None:
        board = VirtualBoard(self._library, self._image)
        board.run(BOOT_S)
        board.play(self._codes)
        began, heard_s = time.monotonic(), -math.inf
        while True:
            # A computer that cannot keep up runs the board slowly, and not in bursts.
            began = max(began, time.monotonic() - board.seconds - _MOST_BEHIND_S)
            ahead_s = max(0, began + board.seconds - time.monotonic())
            if select.select([host] if board.room else [], [], [], ahead_s)[0]:
                if not (request := host.recv(board.room)):
                    return
                board.write(request)
                heard_s = board.seconds
            now_s = board.played_seconds
            board.loosen([one.electrode for one in self._loose if one.from_s <= now_s < one.to_s])
            board.run(_BUSY_STEP_S if board.seconds - heard_s < _STEP_S else _STEP_S)
            host.sendall(board.read(board.in_waiting))
