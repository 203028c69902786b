"""What the frames carry. The twin of the payloads in firmware/app/."""

import struct
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import MAX_LEADS, RATES, Config, Signal
from .._errors import FetalbeatError
from .link import Frame
from .packing import unpack

MAX_VALUES = 60


class Type(IntEnum):
    START = 0x01
    STOP = 0x02
    REPLAY = 0x03
    RELEASE = 0x04
    RESEND = 0x05
    ACK = 0x81
    STATUS = 0x82
    EVENT = 0x83
    SAMPLES = 0x84
    PACKED = 0x85


class Mode(IntEnum):
    STOPPED = 0
    LIVE = 1
    LIVE_WITH_SAMPLES = 2
    REPLAY = 3
    LIVE_PACKED = 4


MALFORMED = 3
REFUSALS = {
    1: "it speaks another version of the link",
    2: "it does not know the request",
    MALFORMED: "the request is malformed",
    4: "its firmware lacks this method, or the memory for so many leads",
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
    ("railed", "is at the rail on every lead: check the electrodes"),
    ("spikes", "shows millivolt spikes on every lead: check its supply"),
    ("too_few_channels", "has fewer channels than the firmware's LEADS"),
)
_FLAGS = ("watchdog_reset", "clock_fallback")
_JOINED_REFERENCE, _BIAS_OFF = 1, 2

_START = struct.Struct("<HBBHBBBBI")
_ACK = struct.Struct("<HB")
_INDEX = struct.Struct("<I")
_EVENT = struct.Struct("<IHBB")
_STATUS = struct.Struct("<4I7H10B")
_STATUS_SINCE_0_2 = struct.Struct("<2H6B")


class Ack(NamedTuple):
    sequence: int
    result: int


class Event(NamedTuple):
    time_ms: int
    value: int
    kind: int
    quality: int
    number: int | None = None
    """Counted from the run's start. Release 0.1.0 sends none."""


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
    # Release 0.1.0 ends here.
    kept_events: int = 0
    unsent: int = 0
    p_off: int = 0
    n_off: int = 0
    wiring: int = 0
    major: int = 0
    minor: int = 1
    patch: int = 0

    @property
    def version(self) -> str:
        return f"{self.major}.{self.minor}.{self.patch}"

    @property
    def adc_text(self) -> str:
        return dict(ADC_STATES).get(self.adc_name, self.adc_name)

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
        """A lead is off if either of its electrodes is."""
        return self._states(self.off)

    @property
    def electrode_states(self) -> dict[str, str]:
        """By name: 1, 2... and reference, or 1+, 1-, 2+... for separate pairs; then bias."""
        if self.version == "0.1.0":
            return {str(lead): state for lead, state in enumerate(self.lead_states, 1)}
        if self.wiring & _JOINED_REFERENCE:
            states = {str(lead): state for lead, state in enumerate(self._states(self.p_off), 1)}
            states["reference"] = self._contact(self.n_off)
        else:
            pairs = zip(self._states(self.p_off), self._states(self.n_off), strict=True)
            states = {
                f"{lead}{sign}": state
                for lead, pair in enumerate(pairs, 1)
                for sign, state in zip("+-", pair, strict=True)
            }
        return states | {"bias": self._contact(self.wiring & _BIAS_OFF)}

    @property
    def _knows_leads(self) -> bool:
        return self.adc_name in ("running", "railed", "spikes")

    def _contact(self, off: int) -> str:
        return "unknown" if not self._knows_leads else "off" if off else "ok"

    def _states(self, off: int) -> list[str]:
        masks = {"off": off, "railed": self.railed, "spikes": self.spiky}
        if not self._knows_leads:
            return ["unknown"] * self.leads
        return [
            next((name for name, mask in masks.items() if mask >> lead & 1), "ok")
            for lead in range(self.leads)
        ]


Message = Ack | Status | Event | Samples


def start_payload(tag: int, mode: Mode, config: Config) -> bytes:
    method = (config.method, config.linear, config.nonlinear, config.decision)
    return _START.pack(tag, mode, config.leads, config.fs_hz, *method, config.start_ms)


def replay_payload(first: int, samples_nv: NDArray[np.int32]) -> bytes:
    return _INDEX.pack(first) + samples_nv.astype("<i4").tobytes()


def resend_payload(first: int) -> bytes:
    return _INDEX.pack(first)


def parse(frame: Frame) -> Message | None:
    """None for a type that this release does not know. A later one may also append fields."""
    payload = frame.payload
    try:
        match frame.type:
            case Type.ACK:
                return Ack(*_ACK.unpack_from(payload))
            case Type.EVENT:
                return Event(*_fields(payload, _EVENT, _INDEX))
            case Type.SAMPLES:
                (first,) = _INDEX.unpack_from(payload)
                return Samples(first, np.frombuffer(payload, "<i4", offset=_INDEX.size))
            case Type.PACKED:
                (first,) = _INDEX.unpack_from(payload)
                return Samples(first, unpack(payload[_INDEX.size :]))
            case Type.STATUS:
                return _checked(Status(*_fields(payload, _STATUS, _STATUS_SINCE_0_2)))
    except (struct.error, ValueError):
        raise FetalbeatError(f"the board sent a malformed {Type(frame.type).name}") from None
    return None


def _fields(payload: bytes, first: struct.Struct, appended: struct.Struct) -> tuple[int, ...]:
    rest = payload[first.size :]
    return first.unpack_from(payload) + (
        appended.unpack_from(rest) if len(rest) >= appended.size else ()
    )


def _checked(status: Status) -> Status:
    if status.mode != Mode.STOPPED and not (
        status.fs_hz in RATES and 1 <= status.leads <= MAX_LEADS
    ):
        raise ValueError
    return status
