"""Both ends of the link against damage and nonsense. The board's end runs under sanitizers."""

import random
import re
import struct
import subprocess

import numpy as np
import pytest
from fetalbeat import FetalbeatError
from fetalbeat._board.link import MAX_FRAME_BYTES, Decoder, Frame, encode
from fetalbeat._board.messages import (
    ADC_STATES,
    Ack,
    Mode,
    Status,
    Type,
    parse,
    replay_payload,
    start_payload,
)
from fetalbeat._board.virtual.build import FIRMWARE
from fetalbeat._core import Config
from hypothesis import given
from hypothesis import strategies as st
from runs import DEFAULT, only

SPECIAL = b"\xc0\xdb\xdc\xdd"
SETTINGS = ["LEADS=4u", "FS_HZ=1000u", "PUSH_MS=150u", "RAM_KIB=32u", "JOINED_REFERENCE=1"]
SPEC = (FIRMWARE.parent / "docs/link.md").read_text()
needs_cc = pytest.mark.needs("cc")


@pytest.fixture(scope="session")
def application(tmp_path_factory):
    """Gives the messages with which the whole application answers some bytes."""
    program, core = tmp_path_factory.mktemp("host") / "application", FIRMWARE.parent / "csrc"
    command = ["cc", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    command += [f"-DBOARD_{setting}" for setting in SETTINGS]
    command += [f"-I{FIRMWARE}", f"-I{core}"]
    command += [*FIRMWARE.glob("app/*.c"), *core.glob("*.c"), FIRMWARE / "tests/stdio_board.c"]
    subprocess.run([*command, "-o", program], check=True)

    def answer(wire):
        settings = {"ASAN_OPTIONS": "detect_leaks=0"}  # it has no heap, and that needs ptrace
        done = subprocess.run([program], input=wire, capture_output=True, env=settings)
        assert (done.returncode, done.stderr.decode()) == (0, "")
        decoder = Decoder()
        frames = decoder.feed(done.stdout)
        assert b"".join(map(encode, frames)) == done.stdout
        assert [frame.sequence for frame in frames] == [n % 2**16 for n in range(len(frames))]
        return [parse(frame) for frame in frames]

    return answer


def noise(rng, size):
    return bytes(
        rng.choice(SPECIAL) if rng.random() < 0.1 else rng.randrange(256) for _ in range(size)
    )


def damage(rng, wire):
    wire = bytearray(wire)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(wire))
        match rng.choice(["drop", "flip", "stray"]):
            case "drop":
                del wire[at : at + rng.choice([1, 1, 1, 50])]
            case "flip":
                wire[at] ^= 1 << rng.randrange(8)
            case "stray":
                wire[at:at] = noise(rng, rng.choice([1, 1, 3, 600]))
        wire = wire or bytearray(b"\xdb")
    return bytes(wire)


@pytest.fixture(scope="session")
def damaged():
    """A stream in which half of the frames were hit; all frames; those that were not."""
    rng = random.Random(1)
    sent = [Frame(0x7F, n, noise(rng, rng.choice([0, 3, 20, 244]))) for n in range(6000)]
    whole = {frame for frame in sent if rng.random() < 0.5}
    parts = [encode(frame) if frame in whole else damage(rng, encode(frame)) for frame in sent]
    return b"".join(parts), set(sent), whole


def test_the_host_takes_every_whole_frame_and_no_damaged_one(damaged):
    wire, sent, whole = damaged
    decoder = Decoder()
    assert whole <= set(decoder.feed(wire)) < sent
    assert decoder.dropped > 2500


@needs_cc
def test_the_board_takes_the_same_frames_as_the_host(application, damaged):
    wire, _, _ = damaged
    taken = [ack.sequence for ack in only(Ack, application(wire))]
    assert taken == [frame.sequence for frame in Decoder().feed(wire)]


@needs_cc
def test_no_single_flipped_bit_or_dropped_byte_passes_either_end(application):
    wire, after = encode(Frame(0x7F, 1, SPECIAL + bytes(range(30)))), Frame(0x7F, 2)
    inner = range(1, len(wire) - 1)
    hit = [wire[:i] + bytes([wire[i] ^ 1 << b]) + wire[i + 1 :] for i in inner for b in range(8)]
    hit += [wire[:i] + wire[i + 1 :] for i in inner]
    stream = b"".join(part + encode(after) for part in hit)
    assert Decoder().feed(stream) == [after] * len(hit)
    assert [ack.sequence for ack in only(Ack, application(stream))] == [2] * len(hit)


@needs_cc
def test_both_ends_have_the_same_longest_frame(application):
    longest, longer = (Frame(0x7F, n, b"\xc0" * (MAX_FRAME_BYTES - 8 + n)) for n in range(2))
    wire = encode(longer) + encode(longest)
    assert Decoder().feed(wire) == [longest]
    messages = application(wire)
    assert [ack.sequence for ack in only(Ack, messages)] == [0]
    assert messages[-1].dropped_frames == 1


@given(st.lists(st.binary(max_size=600) | st.just(b"\xc0") | st.just(b"\xdb")), st.integers(1, 99))
def test_the_host_is_in_step_after_anything_however_it_is_cut(rubbish, cut):
    frame, decoder = Frame(Type.EVENT, 7, SPECIAL * 2), Decoder()
    wire = b"".join(part + encode(frame) for part in rubbish)
    taken = [got for at in range(0, len(wire), cut) for got in decoder.feed(wire[at : at + cut])]
    assert taken == [frame] * len(rubbish)


@given(st.integers(0x80, 0x86), st.binary(max_size=60))
def test_any_payload_is_a_message_or_a_clear_error(type_, payload):
    try:
        message = parse(Frame(type_, 0, payload))
    except FetalbeatError as error:
        assert "malformed" in str(error)
    else:
        assert (message is None) == (type_ not in list(Type))


def test_a_later_releases_fields_and_codes_are_tolerated():
    fields = dict.fromkeys(Status._fields, 0) | {"adc": 200, "signal": 9, "leads": 1}
    status = parse(Frame(Type.STATUS, 0, struct.pack("<4I7H10B2H6B", *fields.values()) + b"more"))
    assert (status.adc_name, status.signal_name) == ("fault_200", "state_9")
    assert status.lead_states == ["unknown"]


@needs_cc
def test_sound_frames_of_nonsense_are_each_answered(application):
    rng, frames = random.Random(2), []
    while len(frames) < 4000:
        options = [rng.randrange(limit) for limit in (3, 5, 6, 6, 2**32)]
        config = Config(rng.choice([0, 250, 500, 1000]), rng.randrange(6), *options)
        frames.append((Type.START, start_payload(1, rng.randrange(6), config)))
        for first in range(0, 200, 10):
            payload = struct.pack("<I", first) + noise(rng, 40 * config.leads)
            frames.append((Type.REPLAY, payload))
        frames.append((rng.randrange(7), noise(rng, rng.choice([0, 3, 4, 14, 244]))))
    wire = b"".join(encode(Frame(kind, n, payload)) for n, (kind, payload) in enumerate(frames))
    acks = only(Ack, application(wire))
    assert [ack.sequence for ack in acks] == list(range(len(frames)))
    assert {ack.result for ack in acks} == {0, 2, 3, 4, 5}


@needs_cc
def test_requests_are_obeyed_once_and_refused_by_name(application):
    def samples(sequence, first, leads=4):
        return Frame(Type.REPLAY, sequence, replay_payload(first, np.zeros((5, leads), np.int32)))

    exchanges = [
        (samples(0, 0), 5),
        (Frame(Type.START, 1, start_payload(9, Mode.REPLAY, DEFAULT)), 0),
        (samples(2, 0), 0),
        (samples(2, 0), 0),
        (samples(3, 0), 5),
        (samples(4, 5, leads=3), 3),
        (Frame(Type.START, 5, start_payload(10, Mode.REPLAY, Config(360, 4))), 4),
        (Frame(Type.STOP, 6, version=2), 1),
        (Frame(0x70, 7), 2),
        (samples(8, 5), 0),
        (Frame(Type.STOP, 9), 0),
    ]
    messages = application(b"".join(encode(frame) for frame, _ in exchanges))
    assert only(Ack, messages) == [(frame.sequence, result) for frame, result in exchanges]
    assert (messages[-1].tag, messages[-1].samples, messages[-1].mode) == (9, 10, Mode.STOPPED)


def test_the_spec_shows_what_is_sent():
    assert encode(Frame(Type.STOP, 0x01C0)).hex(" ").upper() in SPEC
    assert tuple(re.findall(r"^\| \d+ \| u\d+ \| `(\w+)`", SPEC, re.M)) == Status._fields
    assert all(f"| {code} | `{name}` |" in SPEC for code, (name, _) in enumerate(ADC_STATES))
