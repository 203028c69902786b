"""The line that a command prints for an error or a warning."""

from typing import Literal

from .._printable import printable


def problem_line(kind: Literal["error", "warning"], message: str | Exception) -> str:
    return f"fetalbeat: {kind}: {printable(str(message))}"
