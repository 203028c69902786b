"""A conversation with a board: requests, repeated until answered, and one run's messages."""

import math
import secrets
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Protocol

import serial

from .._core import Config
from .._errors import FetalbeatError
from . import link
from .event_order import EventOrder
from .messages import (
    REFUSALS,
    Ack,
    Event,
    Message,
    Mode,
    Status,
    Type,
    parse,
    resend_payload,
    start_payload,
)

BAUD = 460800
READ_TIMEOUT_S = 0.05
_RESEND_S = 0.5
_ATTEMPTS = 16
_LAST_STATUS_S = 30  # a full queue takes 13 s at the lowest baud rate
_BULK_BYTES = 4096


class Refusal(FetalbeatError):
    def __init__(self, result: int) -> None:
        super().__init__(f"the board refused: {REFUSALS.get(result, f'error {result}')}")
        self.result = result


class Port(Protocol):
    """The part of pyserial's interface that a session uses."""

    @property
    def in_waiting(self) -> int: ...
    def read(self, size: int, /) -> bytes: ...
    def write(self, content: bytes, /) -> object: ...


class Session:
    def __init__(self, port: Port, clock: Callable[[], float] = time.monotonic) -> None:
        self.clock = clock
        self.lost_frames = 0
        """Of the board's frames in this run."""
        self._port = port
        self._decoder = link.Decoder()
        self._sent = secrets.randbelow(2**16)
        self._received: int | None = None
        self._tag: int | None = None
        self._inbox: deque[Message] = deque()
        self._order = EventOrder()
        self._asked_at = -math.inf

    def start(self, mode: Mode, config: Config) -> Status:
        """Begin a new run and return its first status. What came before the run is dropped."""
        tag = 1 + secrets.randbelow(2**16 - 1)
        self.request(Type.START, start_payload(tag, mode, config))
        self._tag, self.lost_frames = tag, 0
        return self._await_status(lambda status: True, _ATTEMPTS * _RESEND_S)

    def stop(self) -> Status:
        """End the run and return its last status. All that it sent is then ready to `take`."""
        self.request(Type.STOP)
        return self._await_status(lambda status: status.mode == Mode.STOPPED, _LAST_STATUS_S)

    def release(self) -> None:
        """Leave a board that was started as it is after a reset: live, and sending no samples."""
        if self._tag is not None:
            with suppress(FetalbeatError):
                self.request(Type.RELEASE, attempts=2)

    def request(self, type_: Type, payload: bytes = b"", attempts: int = _ATTEMPTS) -> None:
        wire = self._next_request(type_, payload)
        for _ in range(attempts):
            self._write(wire)
            deadline = self.clock() + _RESEND_S
            while self.clock() < deadline:
                if self._answered(type_):
                    self._ask_for_lost_events()
                    return
        raise FetalbeatError(
            "the board does not answer: check its power, the wiring and the baud rate"
        )

    def listen(self) -> None:
        """Receive for a moment."""
        self._catch_up(_BULK_BYTES)

    def take(self) -> Iterator[Message]:
        """The messages so far, up to any sign that the run is no longer this session's."""
        while self._inbox:
            message = self._inbox.popleft()
            if isinstance(message, Status):
                self._check_run(message)
            yield message

    def _next_request(self, type_: Type, payload: bytes) -> bytes:
        self._sent = (self._sent + 1) % 2**16
        return link.encode(link.Frame(type_, self._sent, payload))

    def _write(self, wire: bytes) -> None:
        with _port_errors():
            self._port.write(wire)

    def _catch_up(self, at_least: int) -> None:
        for message in self._receive(at_least):
            self._accept(message)
        self._ask_for_lost_events()

    def _ask_for_lost_events(self) -> None:
        """They are the answer, so nothing waits for an ACK."""
        if self._order.has_gap and self.clock() - self._asked_at >= _RESEND_S:
            self._asked_at = self.clock()
            self._write(self._next_request(Type.RESEND, resend_payload(self._order.wanted)))

    def _accept(self, message: Message) -> None:
        if isinstance(message, Event):
            self._inbox.extend(self._order.add(message))
        elif isinstance(message, Status) and message.tag == self._tag:
            self._inbox.extend(self._order.note(message))
            more_to_come = message.unsent or self._order.has_gap
            if not (message.mode == Mode.STOPPED and more_to_come):
                self._inbox.append(message)
        else:
            self._inbox.append(message)

    def _answered(self, type_: Type) -> bool:
        result = None
        for message in self._receive():
            if not isinstance(message, Ack):
                self._accept(message)
            elif message.sequence == self._sent and result is None:
                result = message.result
                if type_ == Type.START:
                    self._inbox.clear()
                    self._order = EventOrder()
        if result:
            raise Refusal(result)
        return result == 0

    def _await_status(self, wanted: Callable[[Status], bool], within_s: float) -> Status:
        deadline = self.clock() + within_s
        while self.clock() < deadline:
            for message in self._inbox:
                if isinstance(message, Status):
                    self._check_run(message)
                    if wanted(message):
                        return message
            self._catch_up(1)
        raise FetalbeatError("the board sends no status")

    def _check_run(self, status: Status) -> None:
        if status.tag == self._tag:
            return
        self._tag = None
        if status.tag:
            raise FetalbeatError("another program has taken over the board")
        cause = ", by its watchdog" if "watchdog_reset" in status.flag_names else ""
        raise FetalbeatError(f"the board has restarted{cause}")

    def _receive(self, at_least: int = 1) -> list[Message]:
        with _port_errors():
            received = self._port.read(max(at_least, self._port.in_waiting))
        messages = []
        for frame in self._decoder.feed(received):
            if frame.version != link.VERSION:
                raise FetalbeatError(
                    f"the board speaks version {frame.version} of the link and this program"
                    f" version {link.VERSION}: flash the firmware of this release"
                )
            step = 1 if self._received is None else (frame.sequence - self._received) % 2**16
            self._received = frame.sequence
            if step:  # a radio may deliver a frame twice
                self.lost_frames += step - 1
                messages.append(parse(frame))
        return [message for message in messages if message is not None]


@contextmanager
def _port_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FetalbeatError(f"the link was lost ({error})") from None


@contextmanager
def connect(url: str, baud: int = BAUD) -> Iterator[Session]:
    """Open a serial device or any of pyserial's URLs."""
    if not 0 < baud < 2**31:
        raise FetalbeatError(f"--baud must be a positive rate such as {BAUD}, not {baud}")
    try:
        port = serial.serial_for_url(url, baud, timeout=READ_TIMEOUT_S, exclusive=True)
    except Exception as error:  # pyserial's URL parsers fail with whatever comes to hand
        raise FetalbeatError(f"cannot open port {url!r}: {error}") from None
    session = Session(port)
    try:
        yield session
    finally:
        session.release()
        with suppress(OSError):
            port.close()
