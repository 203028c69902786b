"""Writing that overwrites nothing unasked and leaves no half-written file."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .._errors import FetalbeatError


def target_of(path: str | Path) -> Path:
    """The file that writing to `path` replaces: links and ".." followed, existing or not."""
    return Path(os.path.realpath(path))


def check_free(paths: Iterable[str | Path], force: bool = False) -> None:
    """Refuse now, before any long work, what `writing` would refuse."""
    for path in paths:
        target = target_of(path)
        if target.exists() and not target.is_file():
            kind = "a folder" if target.is_dir() else "not a regular file"
            raise FetalbeatError(f"cannot write {path}: it is {kind}")
        if not force and (os.path.lexists(path) or target.exists()):
            raise FetalbeatError(f"{path} exists: use --force to overwrite it")


def check_inputs_kept(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse an output that is an input under any name, however much force is used."""
    read = {_identity(path) for path in inputs if path.exists()}
    for path in outputs:
        target = target_of(path)
        if target.exists() and _identity(target) in read:
            raise FetalbeatError(
                f"will not overwrite {path}: it is an input (a recording or its labels),"
                " so write somewhere else"
            )


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


@contextmanager
def writing(path: str | Path, force: bool = False) -> Iterator[Path]:
    """Give a temporary path to write to, which becomes `path` if the block ends without error.

    Missing folders are made. For files that belong together, nest these or use an ExitStack.
    """
    check_free([path], force)
    target = target_of(path)
    temporary = target.with_name(f".fetalbeat-{secrets.token_hex(6)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise FetalbeatError(f"cannot write {path}: {error.strerror}") from None
    try:
        yield temporary
        if force or not _linked(temporary, target):
            check_free([path], force)
            temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def _linked(source: Path, target: Path) -> bool:
    """Unlike a rename, a link fails if the name was taken meanwhile; but FAT has no links."""
    try:
        target.hardlink_to(source)
    except OSError:
        return False
    return True


def write(path: str | Path, content: str | bytes, force: bool = False) -> None:
    """Write a whole file; text is UTF-8 with its line ends as they are."""
    with writing(path, force) as temporary:
        temporary.write_bytes(
            content.encode(errors="replace") if isinstance(content, str) else content
        )
