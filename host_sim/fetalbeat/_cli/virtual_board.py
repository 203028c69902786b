"""`fetalbeat virtual-board`: the firmware, for those without hardware."""

import argparse
import signal
from contextlib import suppress

from .._board.loopback import ADDRESS, listen
from .._board.virtual.build import require_tools
from .._board.virtual.server import BoardServer, Loose
from .._detect.stream import core_input
from .._errors import FetalbeatError
from .._synth import generate
from . import options

_PORT = 4321


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "record",
        nargs="?",
        metavar="RECORD",
        help="played in a loop on the electrodes (default: a generated recording)",
    )
    parser.add_argument(
        "--port", type=int, default=_PORT, help=f"the TCP port, or 0 for any (default: {_PORT})"
    )
    parser.add_argument(
        "--loose",
        action="append",
        default=[],
        metavar="NAME[:FROM[-TO]]",
        help="take an electrode off for these seconds, as in 3, reference:20-30 or bias:60;"
        " may be repeated",
    )
    options.add_input(parser)
    parser.set_defaults(method="adaptive")  # the board's own, which decides how many leads are read


def run(args: argparse.Namespace) -> int:
    require_tools()
    if args.record is not None:
        record = options.open_input(args.record, args).load()
        samples_nv, fs_hz = core_input(record.signal, record.fs)
    elif args.leads or args.fs or args.units:
        raise FetalbeatError("--leads, --fs and --units describe a RECORD, but none is named")
    else:
        samples_nv, fs_hz = core_input(generate(600, 500).signal, 500)
    instants, leads = samples_nv.shape
    loose = [Loose.parse(text, leads) for text in args.loose]
    with listen(args.port, "--port") as listener:
        server = BoardServer(samples_nv, fs_hz, loose)
        print(
            f"playing {instants / fs_hz:.0f} s of {leads} lead{'s' * (leads > 1)} at {fs_hz} Hz"
            " until Ctrl-C. To watch:\n"
            f"fetalbeat monitor socket://{ADDRESS}:{listener.getsockname()[1]} --web",
            flush=True,
        )
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            server.serve(listener)
    return 0
