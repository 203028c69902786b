"""A listening socket that only this computer can reach."""

import os
import socket

from .._errors import FetalbeatError

ADDRESS = "127.0.0.1"


def listen(port: int, flag: str) -> socket.socket:
    """Port 0 is any free one. `flag` is how the user chooses another."""
    if not 0 <= port <= 65535:
        raise FetalbeatError(f"{flag} must be 0 to 65535, not {port}")
    try:
        return socket.create_server((ADDRESS, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise FetalbeatError(
            f"cannot listen on port {port} ({cause}): choose another with {flag}"
        ) from None
