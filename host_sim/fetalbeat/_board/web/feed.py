"""What the page is told, kept so that a page that opens late, or reads slowly, holds nothing up."""

import heapq
import json
import math
import threading
from collections import deque
from collections.abc import Iterator
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray
from scipy.signal import iirnotch, lfilter, sosfilt

from ..._core import FS, MISSING
from ..live import Update

_HIGH_PASS_HZ = 3  # enough to steady the baseline
_NOTCHES = np.array([np.concatenate(iirnotch(hz, 10, FS)) for hz in (50, 60)])
_KEPT_STATUSES = 3600  # half an hour
_KEPT_TRACES = 1000  # 10 s of the shortest frames
_LONGEST_TRACE = 10 * FS


class Trace:
    """The leads for the eye: in µV at 250 Hz, without wander or mains, and NaN where missing."""

    def __init__(self, fs_hz: int, leads: int) -> None:
        self._group = fs_hz // FS
        self._pole = math.exp(-2 * math.pi * _HIGH_PASS_HZ / FS)
        self._left = np.empty((0, leads))
        self._last = np.full((1, leads), np.nan)
        self._state = np.zeros((1, leads))
        self._notch_state = np.zeros((len(_NOTCHES), 2, leads))
        self._removed = np.zeros((FS, leads))

    @property
    def mains_uv(self) -> NDArray[np.float64]:
        """RMS over the last second: much of it tells of a poor contact. A sine's RMS is also the
        median of its size, which the beats hardly move."""
        return np.asarray(np.median(np.abs(self._removed), axis=0))

    def push(self, samples_nv: NDArray[np.int32]) -> NDArray[np.float64]:
        new = np.where(samples_nv == MISSING, np.nan, samples_nv / 1000)
        held = np.concatenate([self._left, new])
        whole, self._left = np.split(held, [len(held) - len(held) % self._group])
        means: NDArray[np.float64] = whole.reshape(-1, self._group, held.shape[1]).mean(axis=1)
        if not len(means):
            return means
        # From steps, so that the level may be another after a gap.
        steps = np.nan_to_num(np.diff(means, axis=0, prepend=self._last))
        self._last = means[-1:]
        steady, self._state = lfilter([1], [1, -self._pole], steps, axis=0, zi=self._state)
        quiet, self._notch_state = sosfilt(_NOTCHES, steady, axis=0, zi=self._notch_state)
        self._removed = np.concatenate([self._removed, steady - quiet])[-FS:]
        return np.where(np.isnan(means), np.nan, quiet)


class Feed:
    """A live run writes it, and the server's threads read it. Each message is a line of JSON."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._statuses: deque[tuple[int, str]] = deque(maxlen=_KEPT_STATUSES)
        self._traces: deque[tuple[int, str]] = deque(maxlen=_KEPT_TRACES)
        self._count = self._traced = 0
        self._trace: Trace | None = None
        self._ended = False

    def append(self, samples_nv: NDArray[np.int32], fs_hz: int) -> None:
        self._trace = self._trace or Trace(fs_hz, samples_nv.shape[1])
        trace = self._trace.push(samples_nv)
        self._traced += len(trace)
        leads = [
            [None if math.isnan(value) else value for value in lead]
            for lead in trace[-_LONGEST_TRACE:].round(1).T.tolist()
        ]
        mains = self._trace.mains_uv.round().tolist()
        self._add(self._traces, {"trace": leads, "end": self._traced, "fs": FS, "mains_uv": mains})

    def show(self, update: Update) -> None:
        message = update.as_json()
        if status := update.status:
            message |= {"time": status.samples / status.fs_hz, "adc_text": status.adc_text}
        self._add(self._statuses, message)

    def end(self, reason: str) -> None:
        with self._changed:
            self._add(self._statuses, {"ended": reason})
            self._ended = True

    def follow(self) -> Iterator[list[str]]:
        """All that is kept, then each batch of news until the end."""
        seen, ended = 0, False
        while not ended:
            with self._changed:
                while self._count == seen:
                    self._changed.wait()
                news = list(heapq.merge(_after(self._statuses, seen), _after(self._traces, seen)))
                seen, ended = self._count, self._ended
            yield [line for _, line in news]

    def _add(self, log: deque[tuple[int, str]], message: dict[str, object]) -> None:
        line = json.dumps(message, separators=(",", ":"))
        with self._changed:
            self._count += 1
            log.append((self._count, line))
            self._changed.notify_all()


def _after(log: deque[tuple[int, str]], seen: int) -> list[tuple[int, str]]:
    return list(takewhile(lambda entry: entry[0] > seen, reversed(log)))[::-1]
