"""A live run: the board's statuses and beats as they come, and its samples into a recorder."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._core import MISSING, Config, Kind
from .._errors import FetalbeatError, FetalbeatWarning
from .messages import Mode, Samples, Status
from .recorder import Recorder
from .session import Session

STALE_S = 2
GIVE_UP_S = 15
_MAX_HOLE_S = 600


@dataclass(frozen=True)
class Update:
    seconds: float
    """Since the start, by the board's clock."""
    status: Status | None
    """None when the link has fallen silent: the last status no longer holds."""
    fetal: list[int]
    """The beats since the last update, as sample indices."""
    maternal: list[int]
    lost_frames: int


class LiveRun:
    """Restarts the board's detector, so that it and the recording begin with the same sample."""

    def __init__(self, session: Session, config: Config, recorder: Recorder | None = None) -> None:
        self._session, self._recorder = session, recorder
        self._first = session.start(Mode.LIVE_WITH_SAMPLES if recorder else Mode.LIVE, config)
        self._seconds = 0.0
        self._beats_ms: dict[int, list[int]] = {Kind.FETAL_BEAT: [], Kind.MATERNAL_BEAT: []}
        self._events = self._lost_events = self._lost_samples = 0

    def updates(self, finished: Callable[[float], bool]) -> Iterator[Update]:
        """Run until `finished(seconds)`. The last update has the beats that were undecided."""
        session = self._session
        heard, stale = session.clock(), False
        try:
            while not finished(self._seconds):
                session.listen()
                for update in self._drain():
                    heard, stale = session.clock(), False
                    yield update
                if session.clock() - heard > GIVE_UP_S:
                    raise FetalbeatError(f"the board has been silent for {GIVE_UP_S} s")
                if session.clock() - heard > STALE_S and not stale:
                    stale = True
                    yield Update(self._seconds, None, [], [], session.lost_frames)
            session.stop()
            yield from self._drain()
        finally:
            self._warn_of_losses()

    def _drain(self) -> Iterator[Update]:
        for message in self._session.take():
            if isinstance(message, Status):
                yield self._update(message)
            elif isinstance(message, Samples):
                self._record(message.first, message.values_nv)
            elif isinstance(message, np.void):
                self._events += 1
                self._beats_ms.get(int(message["kind"]), []).append(int(message["time_ms"]))

    def _update(self, status: Status) -> Update:
        if self._recorder:
            self._record(status.samples, np.empty(0, np.int32))
            self._recorder.commit()
        self._lost_events = status.events - self._events
        self._seconds = (status.uptime_ms - self._first.uptime_ms) % 2**32 / 1000
        fetal, maternal = (
            [min((ms * status.fs_hz + 500) // 1000, status.samples - 1) for ms in times]
            for times in self._beats_ms.values()
        )
        self._beats_ms = {kind: [] for kind in self._beats_ms}
        return Update(self._seconds, status, fetal, maternal, self._session.lost_frames)

    def _record(self, first: int, values_nv: NDArray[np.int32]) -> None:
        if not self._recorder:
            return
        fs_hz, leads = self._first.fs_hz, self._first.leads
        hole = (first - self._recorder.samples) % 2**32
        if hole > _MAX_HOLE_S * fs_hz or len(values_nv) % leads:
            raise FetalbeatError("the board's samples are out of step")
        self._lost_samples += hole
        self._recorder.append(np.full((hole, leads), MISSING, np.int32), fs_hz)
        self._recorder.append(values_nv.reshape(-1, leads), fs_hz)

    def _warn_of_losses(self) -> None:
        losses = []
        if self._lost_events:
            losses.append(f"{self._lost_events} events")
        if self._lost_samples:
            losses.append(f"{self._lost_samples} samples, recorded as missing")
        if losses:
            message = f"the link lost {' and '.join(losses)}: the beats may differ from the board's"
            warnings.warn(message, FetalbeatWarning, stacklevel=2)
