"""Names, counts and lengths of time as short text that is fit for a terminal."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

_NAMES_SHOWN = 8


def printable(text: str) -> str:
    """On one line, with a space for each control code."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def without_folders(text: str, paths: Iterable[str | os.PathLike[str]]) -> str:
    """A message about these files or folders, as it may go on a page that is shared."""
    folders = {
        printable(f"{folder}{os.sep}")
        for path in map(Path, paths)
        for given in (path.parent, *[path] * path.is_dir())
        for folder in (given, given.absolute(), given.resolve())
    }
    longest_first = sorted(folders, key=len, reverse=True)
    pattern = "|".join(map(re.escape, longest_first))
    return re.sub(rf"(?<![^\s('\"])(?:{pattern})", "", printable(text))


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{seconds / 60:.3g} min"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def some(names: Sequence[str]) -> str:
    """A list, cut short if it is long."""
    if len(names) > _NAMES_SHOWN:
        names = [*names[: _NAMES_SHOWN - 2], f"and {len(names) - _NAMES_SHOWN + 2} more"]
    return printable(", ".join(map(str, names)))
