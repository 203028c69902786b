"""Set A of the PhysioNet/Computing in Cardiology Challenge 2013, from a web server."""

import hashlib
import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from http import HTTPStatus
from io import BytesIO
from pathlib import Path
from urllib.parse import urljoin

from .._errors import FetalbeatError, FetalbeatWarning
from .web import Client, Refused

SET_A_URL = "https://physionet.org/files/challenge-2013/1.0.0/set-a/"
FILES = tuple(f"a{n:02}.{suffix}" for n in range(1, 76) for suffix in ("hea", "dat", "fqrs"))
MAX_FILE_BYTES = 2**24

_CHECKS = 3
"""How often a file is fetched anew before it counts as damaged on the server."""


class CheckFailed(FetalbeatError):
    """A file came whole, but is not what it should be."""


def _published_sums(client: Client, url: str) -> dict[str, str]:
    """SHA-256 by file name, from the list that PhysioNet keeps at the top of a project."""
    listing = BytesIO()
    try:
        client.complete(urljoin(url, "../SHA256SUMS.txt"), listing, MAX_FILE_BYTES)
    except Refused as error:
        if error.status not in (HTTPStatus.NOT_FOUND, HTTPStatus.FORBIDDEN):
            raise
    text = listing.getvalue().decode("latin-1")
    folder = re.escape(url.split("/")[-2])
    found = re.findall(rf"^([0-9a-f]{{64}}) [ *]?(?:\./)?{folder}/(\S+)", text, re.MULTILINE)
    return {name: digest for digest, name in found}


def _is_sound(content: bytes, path: Path) -> bool:
    """WFDB's own checks: the header's form, its length and checksums, and the end mark."""
    if path.suffix == ".fqrs":
        return len(content) > 2 and len(content) % 2 == 0 and content.endswith(b"\0\0")
    header = content if path.suffix == ".hea" else path.with_suffix(".hea").read_bytes()
    lines = [line.split() for line in header.splitlines() if line.strip() and line[:1] != b"#"]
    try:
        count, length = int(lines[0][1]), int(lines[0][3])
        sums = [int(words[6]) % 2**16 for words in lines[1:]]
    except (IndexError, ValueError):
        return False
    if path.suffix == ".hea":
        return len(sums) == count and content.endswith(b"\n")
    if len(content) != 2 * count * length:
        return False
    low, high = ([sum(content[2 * n + byte :: 2 * count]) for n in range(count)] for byte in (0, 1))
    return [(a + 256 * b) % 2**16 for a, b in zip(low, high, strict=True)] == sums


def _passes(file: Path, path: Path, digest: str | None) -> bool:
    """Whether `file` holds what `path` should."""
    if not file.is_file() or file.stat().st_size > MAX_FILE_BYTES:
        return False
    content = file.read_bytes()
    return hashlib.sha256(content).hexdigest() == digest if digest else _is_sound(content, path)


def _download(client: Client, url: str, path: Path, digest: str | None) -> None:
    part = path.with_name(f"{path.name}.part")
    for _ in range(_CHECKS):
        try:
            with part.open("ab") as file:
                client.complete(url, file, MAX_FILE_BYTES)
        except OSError as error:
            raise FetalbeatError(f"cannot write {part}: {error.strerror}") from None
        finally:
            if part.is_file() and not 0 < part.stat().st_size <= MAX_FILE_BYTES:
                part.unlink()
        if _passes(part, path, digest):
            part.replace(path)
            return
        part.unlink(missing_ok=True)
    raise CheckFailed(f"{url} failed its check, and was not kept")


def fetch(folder: Path, url: str = SET_A_URL, force: bool = False) -> Iterator[bool]:
    """Bring each of FILES into the folder, and yield whether it had to be downloaded.

    A file gets its name only once it has passed its check. One that is there already and fails is
    replaced only with `force`.
    """
    if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[!-~]*)?", url, re.ASCII):
        raise FetalbeatError(f"the address must be a plain http or https URL, not {url!r}")
    with closing(Client()) as client:
        yield from _fetch(client, folder, url.rstrip("/") + "/", force)


def _fetch(client: Client, folder: Path, url: str, force: bool) -> Iterator[bool]:
    sums = _published_sums(client, url)
    if not sums.keys() >= set(FILES):
        message = "the server does not list each file's SHA-256: using WFDB's own checksums"
        warnings.warn(message, FetalbeatWarning, stacklevel=2)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FetalbeatError(f"cannot make the folder {folder}: {error.strerror}") from None
    for name in FILES:
        path = folder / name
        needed = not _passes(path, path, sums.get(name))
        if needed and path.exists() and not force:
            raise CheckFailed(f"{path} exists but fails its check: use --force to replace it")
        if needed:
            _download(client, url + name, path, sums.get(name))
        yield needed
