"""`fetalbeat monitor`: watch and record a board."""

import argparse
import json
import math
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from .._board.live import LiveRun, Update
from .._board.messages import ADC_STATES, Mode, Status
from .._board.recorder import Recorder
from .._board.session import BAUD, connect
from .._detect.methods import core_config
from .._errors import FetalbeatError
from . import options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "port", metavar="PORT", help="/dev/ttyUSB0, COM3, socket://HOST:PORT or any pyserial URL"
    )
    parser.add_argument(
        "--record", metavar="NAME", help="write the samples to the WFDB record NAME.hea, NAME.dat"
    )
    parser.add_argument(
        "--seconds", type=float, default=math.inf, help="stop after this long (default: at Ctrl-C)"
    )
    parser.add_argument(
        "--method", default="adaptive", help="adaptive (the default), classic or a variant of it"
    )
    parser.add_argument("--baud", type=int, default=BAUD, help=f"default: {BAUD}")
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each status")
    options.add_force(parser)


def run(args: argparse.Namespace) -> int:
    if not args.seconds > 0:
        raise FetalbeatError(f"--seconds must be above 0, not {args.seconds:g}")
    config = core_config(args.method, fs_hz=0, leads=0)  # the board has its own
    recorder = None if args.record is None else Recorder(args.record, args.force)
    with connect(args.port, args.baud) as session, ExitStack() as cleanup:
        live = LiveRun(session, config, recorder)
        interrupted = cleanup.enter_context(_interruption())
        if recorder:
            cleanup.callback(_close, recorder)
        for update in live.updates(lambda now: now >= args.seconds or interrupted.is_set()):
            print(_as_json(update) if args.json else _as_text(update), flush=True)
    if recorder and not recorder.samples:
        raise FetalbeatError("the board sent no samples: nothing recorded")
    return 0


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """Turn Ctrl-C into a flag, so that no frame is left half handled."""
    event = threading.Event()
    before = {
        number: signal.signal(number, lambda *_: event.set())
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield event
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _close(recorder: Recorder) -> None:
    recorder.close()
    if recorder.samples:
        print(f"recorded {recorder.samples} samples to {recorder.header}", file=sys.stderr)


def _bpm(rate: int) -> float | None:
    return rate / 10 if rate else None


def _as_json(update: Update) -> str:
    line: dict[str, object] = {"seconds": update.seconds, "signal": "no_link"}
    line |= dict.fromkeys(["fetal_bpm", "maternal_bpm", "quality"])
    line |= {"fetal": update.fetal, "maternal": update.maternal, "lost_frames": update.lost_frames}
    if status := update.status:
        line |= {
            "signal": status.signal_name,
            "fetal_bpm": _bpm(status.fetal_rate),
            "maternal_bpm": _bpm(status.maternal_rate),
            "quality": status.quality if status.fetal_rate else None,
            "fs": status.fs_hz,
            "leads": status.lead_states,
            "adc": status.adc_name,
            "retries": status.retries,
            "overruns": status.overruns,
            "backlog": status.backlog,
            "flags": status.flag_names,
        }
    return json.dumps(line)


def _as_text(update: Update) -> str:
    status = update.status
    if status is None:
        return f"{update.seconds:6.1f} s  no link"
    fetal, maternal = (
        f"{rate / 10:3.0f}" if rate else " --" for rate in (status.fetal_rate, status.maternal_rate)
    )
    return "  ".join(
        [
            f"{update.seconds:6.1f} s  fetus {fetal} bpm  mother {maternal} bpm",
            f"quality {status.quality if status.fetal_rate else '--':>3}",
            *_remarks(status, update.lost_frames),
        ]
    )


def _remarks(status: Status, lost_frames: int) -> Iterator[str]:
    if status.mode == Mode.STOPPED:
        yield "stopped"
    elif status.adc_name == "running":
        yield f"{status.signal_name.replace('_', ' '):8}  leads {' '.join(status.lead_states)}"
    else:
        yield f"ADS1299 {dict(ADC_STATES).get(status.adc_name, status.adc_name)}"
    if status.adc_name == "unknown_id":
        yield f"ID {status.adc_id:#04x}"
    counts = {"retries": status.retries, "overruns": status.overruns, "lost frames": lost_frames}
    yield from (f"{name} {count}" for name, count in counts.items() if count)
    yield from (name.replace("_", " ") for name in status.flag_names)
