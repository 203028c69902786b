"""What the tests ask of a board and of the host."""

from dataclasses import dataclass, field, replace

import numpy as np
from fetalbeat._board.link import Decoder, encode
from fetalbeat._board.messages import Event, Mode, Samples, Status, parse
from fetalbeat._board.replay import BoardEngine
from fetalbeat._board.session import Session
from fetalbeat._board.virtual.board import FULL_SCALE, NV_PER_CODE, SECOND, to_codes
from fetalbeat._core import MISSING, Kind
from fetalbeat._detect.engines import open_engine
from fetalbeat._detect.methods import core_config
from fetalbeat._read.samples import as_nanovolts

DEFAULT = core_config("adaptive", 1000, 4)
CLASSIC = core_config("classic", 1000, 4)
RADIO = ["FS_HZ=500", "FLOW_CONTROL=1"]
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"]
MILLIVOLT = round(1e6 / NV_PER_CODE)


def on_electrodes(signal_uv, offsets_uv=(0, 175e3, -60e3, 4e3)):
    """The codes of a signal on top of the electrodes' offsets."""
    return to_codes(as_nanovolts(signal_uv + np.resize(offsets_uv, signal_uv.shape[1])))


def to_nanovolts(codes):
    nanovolts = np.floor(codes * NV_PER_CODE + 0.5)
    return np.where(np.abs(codes) >= FULL_SCALE, MISSING, nanovolts).astype(np.int32)


def stall(board, seconds):
    """Hold up the main loop, but not the interrupts."""
    board.model.stalled_until = board.model.now + int(seconds * SECOND)


def running(status):
    return status.adc_name == "running"


def only(kind, messages):
    return [message for message in messages if isinstance(message, kind)]


def unasked_statuses(board, seconds):
    board.run(seconds)
    return only(Status, map(parse, Decoder().feed(board.read(board.in_waiting))))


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
    mode: Mode = Mode.LIVE_PACKED
    config: object = DEFAULT
    statuses: list = field(default_factory=list)
    events: list = field(default_factory=list)
    blocks: list = field(default_factory=list)

    def __post_init__(self):
        first = self.session.start(self.mode, self.config)
        self.config = replace(self.config, fs_hz=first.fs_hz, leads=first.leads)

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
        return np.concatenate(self.blocks).reshape(-1, self.config.leads)

    def _collect(self):
        seen = len(self.statuses)
        for message in self.session.take():
            if isinstance(message, Status):
                self.statuses.append(message)
            elif isinstance(message, Samples):
                self.blocks.append(message.values_nv)
            elif isinstance(message, Event):
                self.events.append(message[:4])
        return self.statuses[seen:]


def acquire_whole(board, codes, mode=Mode.LIVE_PACKED, config=DEFAULT):
    """Check that the board sends these codes exactly, and finds the host's events in them."""
    board.play(codes)
    run = Run(board.connect(), mode, config)
    run.until(lambda status: status.samples >= len(codes), len(codes) / run.config.fs_hz + 3)
    last = run.stop()
    expected = to_nanovolts(np.resize(codes, (last.samples, codes.shape[1])))
    assert np.array_equal(run.samples_nv, expected)
    assert run.events == host_events(expected, run.config)
    assert (last.overruns, last.retries, board.broken_rule) == (0, 0, None)
    return run


class Wire:
    """A port to the board that passes each frame through a function."""

    in_waiting = 0

    def __init__(self, board, to_board=encode, from_board=encode):
        self.board, self.to_board, self.from_board = board, to_board, from_board
        self._decoder = Decoder()

    def connect(self):
        return Session(self, lambda: self.board.seconds)

    def write(self, content):
        self.board.write(b"".join(map(self.to_board, Decoder().feed(content))))

    def read(self, size):
        frames = self._decoder.feed(self.board.read(max(size, self.board.in_waiting)))
        return b"".join(map(self.from_board, frames))

    def close(self):
        pass
