"""The words and figures that the terminal and the pages have in common."""

from collections.abc import Sequence
from typing import Any

from ..._printable import printable

_NAMES_SHOWN = 6

OVERVIEW_TITLES = (
    "record",
    "length",
    "beats",
    "fetal bpm",
    "coverage %",
    "maternal bpm",
    "STV ms",
    "RMSSD ms",
    "QT ms",
    "F1 %",
)


def figure(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{value:.{decimals}f}"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{seconds / 60:.3g} min"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def leads(summary: dict[str, Any]) -> str:
    others = summary["left_out"]
    if len(others) > _NAMES_SHOWN:
        others = [*others[: _NAMES_SHOWN - 1], f"and {len(others) - _NAMES_SHOWN + 1} more"]
    return ", ".join(summary["leads"]) + (f" (not used: {', '.join(others)})" if others else "")


def overview_row(summary: dict[str, Any]) -> list[str]:
    """The cells under OVERVIEW_TITLES."""
    return [
        summary["record"],
        duration(summary["samples"] / summary["fs"]),
        str(len(summary["fetal"])),
        figure(summary["fetal_bpm"]),
        figure(summary["coverage"], 0),
        *(figure(summary[key]) for key in ("maternal_bpm", "stv_ms", "rmssd_ms")),
        figure(summary["qt_ms"], 0),
        figure(summary["labels"] and summary["labels"]["f1"], 2),
    ]


def remark(summary: dict[str, Any]) -> str:
    maternal = summary["labels"] and summary["labels"]["heart"] == "maternal"
    return "; ".join(filter(None, [summary["reason"], maternal and "F1 is of the maternal beats"]))


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Columns of figures, between a first and a last column of text."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        [printable(name).ljust(widths[0]), *map(str.rjust, figures, widths[1:]), note]
        for name, *figures, note in rows
    )
    return "\n".join("  ".join(line).rstrip() for line in lines)
