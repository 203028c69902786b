"""What the tests ask of a board and of the host."""

from dataclasses import dataclass, field

import numpy as np
from fetalbeat._board.messages import Mode, Samples, Status
from fetalbeat._board.replay import BoardEngine
from fetalbeat._core import EVENT, Kind
from fetalbeat._detect.engines import open_engine
from fetalbeat._detect.methods import core_config

DEFAULT = core_config("adaptive", 1000, 4)


def events_of(engine, samples_nv):
    return np.concatenate([engine.push(samples_nv).events, engine.flush().events]).tolist()


def host_events(samples_nv, config=DEFAULT):
    return events_of(open_engine("c", config), samples_nv)


def replayed_events(session, samples_nv, config=DEFAULT):
    return events_of(BoardEngine(session, config), samples_nv)


def fetal_beats(events):
    return [time_ms for time_ms, _, kind, _ in events if kind == Kind.FETAL_BEAT]


@dataclass
class Run:
    """A live run, with all that the board has sent in it."""

    session: object
    mode: Mode = Mode.LIVE_WITH_SAMPLES
    statuses: list = field(default_factory=list)
    events: list = field(default_factory=list)
    blocks: list = field(default_factory=list)

    def __post_init__(self):
        self.session.start(self.mode, DEFAULT)

    def until(self, reached, within_s=12):
        """The first status from now on that has `reached`."""
        deadline = self.session.clock() + within_s
        while self.session.clock() < deadline:
            self.session.listen()
            for status in self._collect():
                if reached(status):
                    return status
        raise AssertionError(f"not reached; the last status was {self.statuses[-1]}")

    def stop(self):
        status = self.session.stop()
        self._collect()
        return status

    @property
    def samples_nv(self):
        return np.concatenate(self.blocks).reshape(-1, 4)

    def _collect(self):
        seen = len(self.statuses)
        for message in self.session.take():
            if isinstance(message, Status):
                self.statuses.append(message)
            elif isinstance(message, Samples):
                self.blocks.append(message.values_nv)
            elif message.dtype == EVENT:
                self.events.append(message.item())
        return self.statuses[seen:]
