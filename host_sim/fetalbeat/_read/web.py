"""Files over HTTP, with urllib3's retry policy for a busy server and a broken transfer."""

from http import HTTPStatus
from typing import BinaryIO
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter
from urllib3 import Retry
from urllib3.exceptions import HTTPError, InvalidHeader, MaxRetryError

from .._errors import FetalbeatError

_TIMEOUT_S = 20
_LONGEST_WAIT_S = 120
_LATER = "run this again later and it will resume"


class Refused(FetalbeatError):
    def __init__(self, url: str, status: int, reason: str) -> None:
        super().__init__(f"{url}: the server answered {status} {reason[:60]}")
        self.status = status


class _Policy(Retry):
    def get_backoff_time(self) -> float:
        """urllib3 makes the first retry at once."""
        return max(super().get_backoff_time(), self.backoff_factor)

    def parse_retry_after(self, retry_after: str) -> float:
        try:
            seconds = super().parse_retry_after(retry_after)
        except (InvalidHeader, OverflowError, ValueError):
            return 0
        if seconds > _LONGEST_WAIT_S:
            raise FetalbeatError(f"the server asks us to wait {seconds:.0f} s: {_LATER}")
        return seconds


_POLICY = _Policy(
    total=4,
    connect=2,
    other=0,
    backoff_factor=1,
    status_forcelist=[408, 429, 500, 502, 503, 504],
    raise_on_status=False,
)


def _unreachable(url: str, error: BaseException) -> FetalbeatError:
    while deeper := error.__cause__ or error.__context__:
        error = deeper
    cause = getattr(error, "strerror", None) or error
    return FetalbeatError(
        f"cannot download from {urlsplit(url).netloc} ({cause}): if you are offline, {_LATER}"
    )


class Client:
    """Keeps its connection from one file to the next, and obeys the usual proxy variables."""

    def __init__(self) -> None:
        self._session = requests.Session()
        self._session.headers["Accept-Encoding"] = "identity"  # so that a range counts our bytes
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, HTTPAdapter(max_retries=_POLICY))

    def close(self) -> None:
        self._session.close()

    def complete(self, url: str, file: BinaryIO, most_bytes: int) -> None:
        """Add the rest of a resource to what `file` has of it, up to its position."""
        policy = _POLICY
        while True:
            try:
                return self._append(url, file, most_bytes)
            except (requests.RequestException, ValueError) as error:  # after the adapter's retries
                raise _unreachable(url, error) from None
            except HTTPError as error:  # in the body, which the adapter does not cover
                try:
                    policy = policy.increment("GET", url, error=error)
                except MaxRetryError:
                    raise _unreachable(url, error) from None
                policy.sleep()

    def _append(self, url: str, file: BinaryIO, most_bytes: int) -> None:
        headers = {"Range": f"bytes={file.tell()}-"} if file.tell() else {}
        with self._session.get(url, headers=headers, stream=True, timeout=_TIMEOUT_S) as response:
            if headers and response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                return
            if not response.ok:
                raise Refused(url, response.status_code, response.reason)
            if response.status_code != HTTPStatus.PARTIAL_CONTENT:
                file.truncate(file.seek(0))
            while chunk := response.raw.read1(2**16):
                file.write(chunk)
                if file.tell() > most_bytes:
                    raise FetalbeatError(f"{url} is over the limit of {most_bytes >> 20} MiB")
