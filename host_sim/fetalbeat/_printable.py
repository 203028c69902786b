"""Names, counts and lengths of time as short text that is fit for a terminal."""

from collections.abc import Sequence

_NAMES_SHOWN = 8


def printable(text: str) -> str:
    """On one line, with a space for each control code."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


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
