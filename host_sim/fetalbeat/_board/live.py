"""A live run: the board's statuses and beats as they come, and its samples without a break."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .._core import MISSING, Config, Kind
from .._errors import FetalbeatError, FetalbeatWarning
from .messages import MALFORMED, Event, Mode, Samples, Status
from .session import Refusal, Session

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

    def as_json(self) -> dict[str, object]:
        line: dict[str, object] = {"seconds": self.seconds, "signal": "no_link"}
        line |= dict.fromkeys(["fetal_bpm", "maternal_bpm", "quality"])
        line |= {"fetal": self.fetal, "maternal": self.maternal, "lost_frames": self.lost_frames}
        if status := self.status:
            line |= {
                "signal": status.signal_name,
                "fetal_bpm": status.fetal_rate / 10 or None,
                "maternal_bpm": status.maternal_rate / 10 or None,
                "quality": status.quality if status.fetal_rate else None,
                "fs": status.fs_hz,
                "leads": status.lead_states,
                "electrodes": status.electrode_states,
                "adc": status.adc_name,
                "retries": status.retries,
                "overruns": status.overruns,
                "backlog": status.backlog,
                "flags": status.flag_names,
                "firmware": status.version,
            }
        return line


class SampleSink(Protocol):
    def append(self, samples_nv: NDArray[np.int32], fs_hz: int) -> None:
        """Take the next (samples, leads), with MISSING for those that the link lost."""


class LiveRun:
    """Restarts the board's detector, so that it and the sinks begin with the same sample."""

    def __init__(self, session: Session, config: Config, sinks: Sequence[SampleSink] = ()) -> None:
        self._session, self._sinks = session, sinks
        self._first = _start(session, config, with_samples=bool(sinks))
        self._seconds = 0.0
        self._beats_ms: dict[int, list[int]] = {Kind.FETAL_BEAT: [], Kind.MATERNAL_BEAT: []}
        self._samples = self._events = self._lost_events = self._lost_samples = 0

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
                self._pass_on(message.first, message.values_nv)
            elif isinstance(message, Event):
                self._events += 1
                self._beats_ms.get(message.kind, []).append(message.time_ms)

    def _update(self, status: Status) -> Update:
        if self._sinks and not status.unsent:
            self._pass_on(status.samples, np.empty(0, np.int32))
        self._lost_events = status.events - self._events
        self._seconds = (status.uptime_ms - self._first.uptime_ms) % 2**32 / 1000
        fetal, maternal = (
            [min((ms * status.fs_hz + 500) // 1000, status.samples - 1) for ms in times]
            for times in self._beats_ms.values()
        )
        self._beats_ms = {kind: [] for kind in self._beats_ms}
        return Update(self._seconds, status, fetal, maternal, self._session.lost_frames)

    def _pass_on(self, first: int, values_nv: NDArray[np.int32]) -> None:
        fs_hz, leads = self._first.fs_hz, self._first.leads
        hole = (first - self._samples) % 2**32
        if hole > _MAX_HOLE_S * fs_hz or len(values_nv) % leads:
            raise FetalbeatError("the board's samples are out of step")
        lost = np.full((hole, leads), MISSING, np.int32)
        samples_nv = np.concatenate([lost, values_nv.reshape(-1, leads)])
        self._lost_samples += hole
        self._samples += len(samples_nv)
        for sink in self._sinks if len(samples_nv) else ():
            sink.append(samples_nv, fs_hz)

    def _warn_of_losses(self) -> None:
        losses = []
        if self._lost_events:
            losses.append(f"{self._lost_events} events")
        if self._lost_samples:
            losses.append(f"{self._lost_samples} samples, which count as missing")
        if losses:
            message = f"the link lost {' and '.join(losses)}: the beats may differ from the board's"
            warnings.warn(message, FetalbeatWarning, stacklevel=2)


def _start(session: Session, config: Config, with_samples: bool) -> Status:
    if not with_samples:
        return session.start(Mode.LIVE, config)
    try:
        return session.start(Mode.LIVE_PACKED, config)
    except Refusal as refusal:
        if refusal.result != MALFORMED:  # which is how release 0.1.0 refuses that mode
            raise
    return session.start(Mode.LIVE_WITH_SAMPLES, config)
