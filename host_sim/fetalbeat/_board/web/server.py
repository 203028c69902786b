"""Serves the page and its feed, only to a browser on this computer that is showing that page."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from pathlib import PurePath
from socketserver import ThreadingTCPServer

from ..._errors import FetalbeatError
from ..loopback import ADDRESS
from .feed import Feed

_OWN = files(__package__) / "assets"
_REPORTS = files("fetalbeat._export.report") / "assets"
_FILES = {
    "/": _OWN / "live.html",
    **{f"/{name}": _OWN / name for name in ("live.css", "live.js")},
    **{f"/{name}": _REPORTS / name for name in ("page.css", "plot.js", "rates.js", "strip.js")},
}
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_POLL_S = 0.05


class _Server(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, listener: socket.socket, feed: Feed) -> None:
        super().__init__(listener.getsockname(), _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket, self.feed = listener, feed
        self.port = listener.getsockname()[1]


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def handle(self) -> None:
        with suppress(OSError):  # the page was closed
            super().handle()

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if not self._is_own(path):
            self.send_error(HTTPStatus.FORBIDDEN, explain="Open the address that monitor printed")
        elif path == "/feed":
            self._begin("text/event-stream")
            for lines in self.server.feed.follow():
                self.wfile.write("".join(f"data: {line}\n\n" for line in lines).encode())
        elif path in _FILES:
            self._begin(_TYPES[PurePath(_FILES[path].name).suffix])
            self.wfile.write(_FILES[path].read_bytes())
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _is_own(self, path: str) -> bool:
        """Another site's script gives its own name as the Host, or else as the Origin."""
        host = self.headers.get("Host")
        port = "" if self.server.port == 80 else f":{self.server.port}"
        followed_link = path == "/" and self.headers.get("Sec-Fetch-Dest") == "document"
        return (
            host in (f"{ADDRESS}{port}", f"localhost{port}")
            and self.headers.get("Origin") in (None, f"http://{host}")
            and (
                followed_link or self.headers.get("Sec-Fetch-Site") in (None, "none", "same-origin")
            )
        )

    def _begin(self, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        for name, value in (_HEADERS | {"Content-Type": f"{kind}; charset=utf-8"}).items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def live_view(listener: socket.socket) -> Iterator[Feed]:
    """Serve while the block runs. Open pages are told why it ended."""
    feed, reason = Feed(), "the monitor has stopped"
    server = _Server(listener, feed)
    threading.Thread(target=server.serve_forever, args=[_POLL_S], daemon=True).start()
    try:
        yield feed
    except FetalbeatError as error:
        reason = str(error)
        raise
    finally:
        feed.end(reason)
        server.shutdown()
