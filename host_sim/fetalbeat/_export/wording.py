"""The words and figures that the terminal, a notebook and the pages have in common."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from .._printable import count, duration, printable, some

Summary = dict[str, Any]

OVERVIEW_TITLES = (
    "record",
    "length",
    "beats",
    "fetal bpm",
    "coverage %",
    "maternal bpm",
    "irregular %",
    "STV ms",
    "RMSSD ms",
    "QT ms",
    "F1 %",
)


def figure(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{value:.{decimals}f}"


def extent(summary: Summary) -> str:
    """The length, the rate and the start."""
    text = f"{duration(summary['samples'] / summary['fs'])} at {summary['fs']:g} Hz"
    start = (summary["start"] or "").replace("T", " ").partition(".")[0]
    return f"{text}, from {start}" if start else text


def leads(summary: Summary) -> str:
    others = summary["left_out"]
    return some(summary["leads"]) + (f" (not used: {some(others)})" if others else "")


def left_out(summary: Summary) -> str:
    return f"{summary['intervals_left_out']} of {count(summary['intervals'], 'interval')} left out"


def facts(summary: Summary) -> Iterator[tuple[str, str]]:
    """A title and a line for each thing that is known of a record."""
    yield "record", f"{summary['record']}, {extent(summary)}"
    yield "leads", leads(summary)
    yield "method", f"{summary['method']}, {summary['engine']} engine"
    for heart in ("fetal", "maternal"):
        beats, bpm = count(len(summary[heart]), "beat"), summary[f"{heart}_bpm"]
        text = f"{beats}, {'no steady rate' if bpm is None else f'{bpm:.1f} bpm'}"
        if not summary[heart]:
            text = f"no beats: {summary['reason']}" if heart == "fetal" else "no beats"
        elif heart == "fetal" and bpm:
            text += f" (median; there is a rate for {summary['coverage']:.0f} % of the time)"
        yield heart, text
    if summary["fetal"]:
        yield from _fetal_facts(summary)
    if scores := summary["labels"]:
        whose = " (the labels fall on the maternal beats)" * (scores["heart"] == "maternal")
        counts = f"{scores['tp']} found, {scores['fn']} missed, {scores['fp']} false"
        yield "labels", f"F1 {scores['f1']:.2f} %: {counts}{whose}"


def _fetal_facts(summary: Summary) -> Iterator[tuple[str, str]]:
    if (percent := summary["irregular_percent"]) is not None:
        yield "irregular", f"{percent:.1f} % of the intervals are over 20 % from the local median"
    names = {"STV": summary["stv_ms"], "RMSSD": summary["rmssd_ms"]}
    known = [f"{name} {ms:.1f} ms" for name, ms in names.items() if ms is not None]
    text = ", ".join(known) or "none: too few good intervals"
    yield "variability", f"{text} ({left_out(summary)})"
    qt, within = summary["qt_ms"], summary["qt_uncertainty_ms"]
    yield "QT", f"{qt} ± {within} ms" if qt else f"no QT: {summary['qt_reason']}"
    if summary["method"].lower() == "liu":
        qt = summary["liu_qt_ms"]
        yield "Liu-Li QT", f"{qt} ms, as the paper measures it" if qt else "none"


def titled(lines: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"{title:14}{printable(text)}" for title, text in lines)


def overview_row(summary: Summary) -> list[str]:
    """The cells under OVERVIEW_TITLES."""
    decimal = ("maternal_bpm", "irregular_percent", "stv_ms", "rmssd_ms")
    return [
        summary["record"],
        duration(summary["samples"] / summary["fs"]),
        str(len(summary["fetal"])),
        figure(summary["fetal_bpm"]),
        figure(summary["coverage"], 0),
        *(figure(summary[key]) for key in decimal),
        figure(summary["qt_ms"], 0),
        figure(summary["labels"] and summary["labels"]["f1"], 2),
    ]


def remark(summary: Summary) -> str:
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
