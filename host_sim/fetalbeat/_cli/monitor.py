"""`fetalbeat monitor`: watch and record a board."""

import argparse
import json
import math
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from .._board.live import LiveRun, Update
from .._board.loopback import ADDRESS, listen
from .._board.messages import Mode, Status
from .._board.recorder import Recorder
from .._board.session import BAUD, connect
from .._detect.methods import core_config
from .._errors import FetalbeatError
from . import options

if TYPE_CHECKING:
    from .._board.web.feed import Feed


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
    parser.add_argument(
        "--web", action="store_true", help="also serve a live view to a browser on this computer"
    )
    parser.add_argument(
        "--web-port", type=int, metavar="N", help="its TCP port (default: any free one)"
    )
    options.add_force(parser)


def run(args: argparse.Namespace) -> int:
    if not args.seconds > 0:
        raise FetalbeatError(f"--seconds must be above 0, not {args.seconds:g}")
    config = core_config(args.method, fs_hz=0, leads=0)  # the board has its own
    recorder = None if args.record is None else Recorder(args.record, args.force)
    with ExitStack() as cleanup:
        feed = (
            _serve(args.web_port or 0, cleanup) if args.web or args.web_port is not None else None
        )
        session = cleanup.enter_context(connect(args.port, args.baud))
        live = LiveRun(session, config, [sink for sink in (recorder, feed) if sink])
        interrupted = cleanup.enter_context(_interruption())
        if recorder:
            cleanup.callback(_close, recorder)
        updates = live.updates(lambda now: now >= args.seconds or interrupted.is_set())
        for line, update in enumerate(updates):
            if recorder:
                recorder.commit()
            if feed:
                feed.show(update)
            text = json.dumps(update.as_json()) if args.json else _as_text(update, line == 0)
            print(text, flush=True)
    if recorder and not recorder.samples:
        raise FetalbeatError("the board sent no samples: nothing recorded")
    return 0


def _serve(port: int, cleanup: ExitStack) -> "Feed":
    from .._board.web.server import live_view  # here, since only it waits for SciPy

    listener = cleanup.enter_context(listen(port, "--web-port"))
    feed = cleanup.enter_context(live_view(listener))
    print(f"live view at http://{ADDRESS}:{listener.getsockname()[1]}/", file=sys.stderr)
    return feed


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


def _as_text(update: Update, with_version: bool) -> str:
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
            *([f"firmware {status.version}"] if with_version else []),
        ]
    )


def _remarks(status: Status, lost_frames: int) -> Iterator[str]:
    if status.mode == Mode.STOPPED:
        yield "stopped"
    elif status.adc_name == "running":
        yield f"{status.signal_name.replace('_', ' '):8}  leads {' '.join(status.lead_states)}"
    else:
        yield f"ADS1299 {status.adc_text}"
    electrodes = status.electrode_states
    yield from (f"{name} off" for name in ("reference", "bias") if electrodes.get(name) == "off")
    if status.adc_name == "unknown_id":
        yield f"ID {status.adc_id:#04x}"
    counts = {"retries": status.retries, "overruns": status.overruns, "lost frames": lost_frames}
    yield from (f"{name} {count}" for name, count in counts.items() if count)
    yield from (name.replace("_", " ") for name in status.flag_names)
