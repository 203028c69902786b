"""The report of one record."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._analyse.average import Average
from ..._analyse.figures import summary as summary_of
from ..._analyse.findings import Findings
from ..._analyse.rhythm import (
    BROKEN,
    GOOD,
    IRREGULAR,
    LONGEST_DRAWN_MS,
    OUT_OF_RANGE,
    RATE_HZ,
    RR_MS,
)
from ..._analyse.scoring import TOLERANCE_MS
from ..._analyse.wideband import QRS_BAND_HZ
from ..._printable import count, duration
from .. import wording
from ..wording import figure
from .html import Markup, document, tag
from .strip import Strip, pack

_SCRIPTS = ("plot.js", "rates.js", "intervals.js", "strip.js", "beats.js", "record.js")


def record_page(found: Findings, strip: Strip) -> str:
    summary, signals = summary_of(found), strip.data()
    about = (
        f"{wording.extent(summary)} · leads {wording.leads(summary)}"
        f" · {summary['method']} method, {summary['engine']} engine"
    )
    alerts = [f"No fetal beats: {summary['reason']}."] if summary["reason"] else []
    body = [
        tag("h1", summary["record"]),
        tag("p", about, class_="about"),
        *(tag("p", note, class_="alert") for note in [*alerts, *found.notes]),
        tag("noscript", tag("p", "The plots need JavaScript.", class_="alert")),
        tag("div", *_cards(summary), class_="cards"),
        _rates(found),
        *_intervals(found, summary),
        _strip(found, signals),
        _averages(found),
        *_errors(found),
    ]
    return document(summary["record"], body, _SCRIPTS, _data(found) | {"strip": signals})


def card(title: str, value: str, unit: str, detail: str, class_: str = "") -> Markup:
    shown = tag("b", "none", class_="none") if value == "-" else tag("b", value, tag("i", unit))
    return tag("div", tag("span", title), shown, tag("small", detail), class_=f"card {class_}")


def _cards(summary: dict[str, Any]) -> Iterator[Markup]:
    for heart in ("fetal", "maternal"):
        beats = count(len(summary[heart]), "beat")
        bpm = figure(summary[f"{heart}_bpm"], 0)
        yield card(
            f"{heart.title()} rate", bpm, "bpm", beats if bpm == "-" else f"median; {beats}", heart
        )
    yield card("Coverage", figure(summary["coverage"], 0), "%", "time with a fetal rate")
    few = "too few good intervals"
    percent = summary["irregular_percent"]
    detail = (
        "too few intervals" if percent is None else "of intervals, over 20 % off the local median"
    )
    yield card("Irregular", figure(percent), "%", detail)
    for title, key in ("Short-term variability", "stv_ms"), ("RMSSD", "rmssd_ms"):
        detail = few if summary[key] is None else wording.left_out(summary)
        yield card(title, figure(summary[key]), "ms", detail)
    unit = f"± {summary['qt_uncertainty_ms']} ms"
    yield card("QT", figure(summary["qt_ms"], 0), unit, summary["qt_reason"] or "of the mean beat")
    if summary["method"].lower() == "liu":
        yield card("Liu-Li QT", figure(summary["liu_qt_ms"], 0), "ms", "as the paper measures it")
    if scores := summary["labels"]:
        detail = f"{scores['fn']} missed, {scores['fp']} false"
        yield card(f"F1, {scores['heart']} labels", figure(scores["f1"], 2), "%", detail)


def _section(name: str, title: str, tools: Sequence[Markup], *content: Markup) -> Markup:
    return tag("section", tag("header", tag("h2", title), *tools), *content, id=name)


def _buttons(**titles: str) -> Markup:
    return tag("nav", *(tag("button", title, name=name) for name, title in titles.items()))


def _legend(**titles: str) -> Markup:
    keys = (tag("span", title, class_=f"key {name}") for name, title in titles.items())
    return tag("div", *keys, tag("output"), class_="legend")


def _canvas(description: str) -> Markup:
    return tag("canvas", tabindex=0, role="img", aria_label=description)


def _hint(text: str) -> Markup:
    return tag("p", text, class_="hint")


def _rates(found: Findings) -> Markup:
    errors = {"missed": "missed", "extra": "false"} if found.comparison else {}
    return _section(
        "rates",
        "Heart rate",
        [_buttons(whole="Whole", cm1="1 cm/min", cm3="3 cm/min", closer="+", further="−")],
        _canvas("Fetal and maternal heart rate over time, with the signal's state below"),
        _legend(
            fetal="fetal",
            maternal="maternal",
            tracking="tracking",
            no_fetus="no trusted fetal signal",
            no_input="no input",
            starting="starting",
            **errors,
        ),
        _hint(
            "Click or tap to see the signal there. Drag to move; zoom with + and −, or Ctrl and the"
            " wheel. Green is 110 to 160 bpm, the frame is the signal shown below, and a gap has no"
            " rate. Over a long time, the line is the median and the pale band the range."
        ),
    )


def _intervals(found: Findings, summary: dict[str, Any]) -> Iterator[Markup]:
    kinds = found.rhythm.kinds
    if not len(kinds):
        return
    titles = {
        GOOD: "Counted in the variability",
        IRREGULAR: "Left out: irregular",
        OUT_OF_RANGE: f"Left out: not {RR_MS[0]} to {RR_MS[1]} ms",
        BROKEN: "Left out: across a loss of signal",
    }
    counts = {title: str(np.count_nonzero(kinds == kind)) for kind, title in titles.items()}
    hint = (
        "An irregular interval is over 20 % from the median of the eight around it. A missed or a"
        " false beat makes one, as an ectopic beat does: click or tap it to see the signal."
    )
    if (
        np.diff(found.result.fetal)[kinds != BROKEN] * 1000 > LONGEST_DRAWN_MS * found.result.fs
    ).any():
        hint += f" Those over {LONGEST_DRAWN_MS} ms are drawn at that."
    yield _section(
        "intervals",
        "Fetal RR intervals",
        [],
        _canvas("Each fetal RR interval over time"),
        _legend(fetal="counted", irregular="left out"),
        tag(
            "div",
            tag(
                "div",
                tag("h3", "Poincaré plot"),
                _canvas("Each RR interval against the next"),
                id="poincare",
            ),
            tag("div", _table({"Intervals": str(summary["intervals"])} | counts), _hint(hint)),
            class_="pair",
        ),
    )


def _table(values: dict[str, str]) -> Markup:
    return tag("table", *(tag("tr", tag("th", name), tag("td", x)) for name, x in values.items()))


def _strip(found: Findings, signals: dict[str, Any]) -> Markup:
    hint = (
        f"The lower traces have the mother's ECG, mains and everything under {QRS_BAND_HZ} Hz taken"
        " out. They are made on the host from the detected beats, and are not the detector's own."
    )
    if (shown := len(signals["leads"])) < len(found.source.names):
        which = "that show the fetus best" if found.typical.fetal else "spread evenly"
        hint += f" These are {shown} of the {len(found.source.names)} leads, {which}."
    if not signals["complete"]:
        held = f"10 s of every {duration(10 * signals['stride'])}"
        hint += (
            f" To stay small, this page holds {held if signals['stride'] > 1 else 'one hour'}"
            " of signal; --strip-from MINUTES gives any unbroken hour."
        )
    errors = {"label": "label", "missed": "missed", "extra": "false"} if found.comparison else {}
    tools = [
        *[_buttons(previous_error="Previous error", next_error="Next error")] * bool(errors),
        *[_buttons(previous_irregular="Previous irregular", next_irregular="Next irregular")]
        * (IRREGULAR in found.rhythm.kinds),
        _buttons(earlier="Earlier", later="Later", closer="+", further="−"),
    ]
    return _section(
        "strip",
        "Signal",
        tools,
        _canvas("Each lead, raw and after maternal subtraction, with the beats marked"),
        _legend(fetal="fetal beat", maternal="maternal beat", **errors),
        _hint(hint),
    )


def _averages(found: Findings) -> Markup:
    stretch = found.typical
    qt = stretch.qt
    text = f"No QT: {qt.reason}."
    if qt.ms:
        text = (
            f"QT is {qt.ms:.0f} ms, between the dashed lines. Nine times in ten, two parts of a"
            f" record like this agree within {qt.uncertainty_ms:.0f} ms."
        )
    if len(found.stretches) > 1:
        measured = [one.qt.ms for one in found.stretches if one.qt.ms]
        text += (
            f" Shown is the typical stretch, from {duration(stretch.start_s)} to"
            f" {duration(stretch.end_s)}; {len(measured)} of {len(found.stretches)} have a QT"
        )
        text += f", from {min(measured):.0f} to {max(measured):.0f} ms." if measured else "."
    rows = [
        part
        for heart, beat in (("fetal", stretch.fetal), ("maternal", stretch.maternal))
        if beat
        for part in (
            tag("h3", f"{heart.title()}, mean of {beat.count} beats"),
            tag("div", id=f"{heart}-beats", class_="beats" + " many" * (len(beat.mean) > 4)),
        )
    ]
    bands = " The band is 1 to 100 Hz; shading is two standard errors." * bool(rows)
    return _section("averages", "Averaged beats", [], *rows, _hint(text + bands))


def _errors(found: Findings) -> Iterator[Markup]:
    if not found.comparison:
        return
    scores = found.comparison.scores()
    figures = {
        "Labelled beats": str(scores["tp"] + scores["fn"]),
        "Found, missed, false": f"{scores['tp']}, {scores['fn']}, {scores['fp']}",
        "Sensitivity": f"{scores['sensitivity']:.2f} %",
        "Positive predictivity": f"{scores['positive_predictivity']:.2f} %",
        "F1": f"{scores['f1']:.2f} %",
        "Mean timing error": f"{scores['timing_error_ms']:.1f} ms" if scores["tp"] else "none",
        "Challenge event 4, rate": f"{scores['event4']:.2f} bpm²",
        "Challenge event 5, RR": f"{scores['event5']:.2f} %",
    }
    hint = f"Beats and labels are paired one to one within {TOLERANCE_MS:g} ms."
    if scores["heart"] == "maternal":
        hint += " These labels fall on the maternal beats, so they say nothing of the fetal ones."
    yield _section(
        "errors",
        f"Against the {scores['heart']} labels",
        [],
        tag("div", _table(figures), _canvas("Histogram of timing errors"), class_="pair"),
        _hint(hint),
    )


def _data(found: Findings) -> dict[str, Any]:
    result, rhythm, stretch = found.result, found.rhythm, found.typical
    compared = found.comparison
    series: dict[str, ArrayLike] = {
        "fetal": result.fetal,
        "maternal": result.maternal,
        "fetalRate": np.rint(10 * np.nan_to_num(rhythm.fetal_bpm)),
        "maternalRate": np.rint(10 * np.nan_to_num(rhythm.maternal_bpm)),
        "state": rhythm.state,
        "kinds": rhythm.kinds,
        "labels": compared.labels if compared else [],
        "missed": compared.match.missed if compared else [],
        "extra": compared.match.extra if compared else [],
        "timing": np.rint(compared.match.errors_ms) if compared else [],
    }
    return {
        "fs": result.fs,
        "seconds": found.source.length / result.fs,
        "longestMs": LONGEST_DRAWN_MS,
        "clockAtStart": _clock_s(found),
        "rateHz": RATE_HZ,
        "leads": found.source.names,
        "labelled": compared.heart if compared else None,
        "series": {name: pack(values) for name, values in series.items()},
        "averages": {"fetal": _beat(stretch.fetal), "maternal": _beat(stretch.maternal)},
        "qt": [stretch.qt.onset_ms, stretch.qt.end_ms] if stretch.qt.ms else [],
    }


def _clock_s(found: Findings) -> float | None:
    """The start, in seconds after midnight."""
    start = found.source.start
    if start is None:
        return None
    return 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6


def _beat(beat: Average | None) -> dict[str, Any] | None:
    if not beat:
        return None
    parts = {"time": beat.time_ms, "mean": beat.mean, "error": beat.error}
    return {name: values.astype(float).round(3).tolist() for name, values in parts.items()}
