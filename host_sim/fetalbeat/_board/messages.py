"""What the frames carry. The twin of the payloads in firmware/app/main.c."""

import struct
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import EVENT, MAX_LEADS, RATES, Config, Signal
from .._errors import FetalbeatError
from .link import Frame

MAX_VALUES = 60


class Type(IntEnum):
    START = 0x01
    STOP = 0x02
    REPLAY = 0x03
    RELEASE = 0x04
    ACK = 0x81
    STATUS = 0x82
    EVENT = 0x83
    SAMPLES = 0x84


class Mode(IntEnum):
    STOPPED = 0
    LIVE = 1
    LIVE_WITH_SAMPLES = 2
    REPLAY = 3


REFUSALS = {
    1: "it speaks another version of the link",
    2: "it does not know the request",
    3: "the request is malformed",
    4: "its firmware lacks this method, or the memory for it",
    5: "it has restarted, or another program is using it",
}

ADC_STATES = (
    ("idle", "not in use"),
    ("starting", "starting"),
    ("running", "running"),
    ("reads_zeros", "reads all zeros: check its power and DOUT"),
    ("reads_ones", "reads all ones: check CS and DOUT"),
    ("unknown_id", "has the ID of another chip"),
    ("registers_differ", "does not keep its settings: check SPI and the channel count"),
    ("no_drdy", "gives no DRDY: check that wire and CLKSEL"),
    ("wrong_rate", "samples at the wrong rate: check its clock and DRDY"),
    ("bad_frames", "sends damaged frames: check SPI"),
    ("railed", "is at the rail on every lead: check the bias electrode"),
    ("spikes", "shows millivolt spikes on every lead: check its supply"),
)
_FLAGS = ("watchdog_reset", "clock_fallback")

_START = struct.Struct("<HBBHBBBBI")
_ACK = struct.Struct("<HB")
_INDEX = struct.Struct("<I")
_STATUS = struct.Struct("<4I7H10B")


class Ack(NamedTuple):
    sequence: int
    result: int


class Samples(NamedTuple):
    first: int
    values_nv: NDArray[np.int32]
    """Lead by lead within each instant."""


class Status(NamedTuple):
    uptime_ms: int
    samples: int
    events: int
    overruns: int
    tag: int
    fs_hz: int
    fetal_rate: int
    maternal_rate: int
    backlog: int
    retries: int
    dropped_frames: int
    mode: int
    leads: int
    signal: int
    quality: int
    adc: int
    adc_id: int
    off: int
    railed: int
    spiky: int
    flags: int

    @property
    def adc_name(self) -> str:
        return ADC_STATES[self.adc][0] if self.adc < len(ADC_STATES) else f"fault_{self.adc}"

    @property
    def signal_name(self) -> str:
        names = {state.value: state.name.lower() for state in Signal}
        return names.get(self.signal, f"state_{self.signal}")

    @property
    def flag_names(self) -> list[str]:
        return [name for bit, name in enumerate(_FLAGS) if self.flags >> bit & 1]

    @property
    def lead_states(self) -> list[str]:
        masks = {"off": self.off, "railed": self.railed, "spikes": self.spiky}
        if self.adc_name not in ("running", "railed", "spikes"):
            return ["unknown"] * self.leads
        return [
            next((name for name, mask in masks.items() if mask >> lead & 1), "ok")
            for lead in range(self.leads)
        ]


Message = Ack | Status | Samples | np.void


def start_payload(tag: int, mode: Mode, config: Config) -> bytes:
    method = (config.method, config.linear, config.nonlinear, config.decision)
    return _START.pack(tag, mode, config.leads, config.fs_hz, *method, config.start_ms)


def replay_payload(first: int, samples_nv: NDArray[np.int32]) -> bytes:
    return _INDEX.pack(first) + samples_nv.astype("<i4").tobytes()


def parse(frame: Frame) -> Message | None:
    """None for a type that this release does not know. A later one may also append fields."""
    try:
        match frame.type:
            case Type.ACK:
                return Ack(*_ACK.unpack_from(frame.payload))
            case Type.EVENT:
                event: np.void = np.frombuffer(frame.payload, EVENT, 1)[0]
                return event
            case Type.SAMPLES:
                (first,) = _INDEX.unpack_from(frame.payload)
                return Samples(first, np.frombuffer(frame.payload, "<i4", offset=_INDEX.size))
            case Type.STATUS:
                return _checked(Status(*_STATUS.unpack_from(frame.payload)))
    except (struct.error, ValueError):
        raise FetalbeatError(f"the board sent a malformed {Type(frame.type).name}") from None
    return None


def _checked(status: Status) -> Status:
    if status.mode != Mode.STOPPED and not (
        status.fs_hz in RATES and 1 <= status.leads <= MAX_LEADS
    ):
        raise ValueError
    return status
