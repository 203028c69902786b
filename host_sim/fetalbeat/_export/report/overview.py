"""One page for several records, with a row for each."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any
from urllib.parse import quote

import numpy as np

from ..._analyse.rhythm import Rhythm
from ..._printable import count, without_folders
from .. import wording
from .html import Markup, document, tag
from .page import card

_WIDTH, _HEIGHT = 200, 36
_BPM = (210, 50)


def sparkline(rhythm: Rhythm) -> Markup:
    """Both rates over the whole record; a step with a rate for under half its time is a gap."""

    def y(bpm: float) -> float:
        return round(float(np.interp(bpm, _BPM[::-1], (_HEIGHT, 0))), 1)

    shapes = [tag("rect", y=y(160), width=_WIDTH, height=round(y(110) - y(160), 1))]
    for heart, rates in (("maternal", rhythm.maternal_bpm), ("fetal", rhythm.fetal_bpm)):
        steps = np.array_split(rates, min(_WIDTH, len(rates)))
        path, pen = [], "M"
        for at, step in enumerate(steps):
            known = np.isfinite(step).mean() >= 0.5
            if known:
                path.append(f"{pen}{at * _WIDTH / len(steps):.0f} {y(float(np.nanmedian(step)))}")
            pen = "L" if known else "M"
        shapes.append(tag("path", d="".join(path), class_=heart))
    return tag("svg", *shapes, width=_WIDTH, height=_HEIGHT, role="img", aria_label="heart rates")


def overview_page(
    records: Sequence[dict[str, Any]],
    sparklines: Sequence[Markup],
    failed: Sequence[dict[str, str]],
    elsewhere: Sequence[Path],
) -> str:
    """A failure's message may name its record, or files `elsewhere`; the page names no folder."""
    titles = [*wording.OVERVIEW_TITLES, "heart rates", "remark"]
    rows = [_row(summary, line) for summary, line in zip(records, sparklines, strict=True)]
    rows += [
        tag(
            "tr",
            tag("td", one["record"]),
            tag(
                "td",
                without_folders(one["error"], [one["path"], *elsewhere]),
                colspan=len(titles) - 1,
                class_="remark",
            ),
            class_="failed",
        )
        for one in failed
    ]
    with_beats = sum(bool(one["fetal"]) for one in records)
    cards = [
        card("Records", str(len(rows)), "", f"{len(failed)} failed"),
        card("With fetal beats", str(with_beats), "", f"{len(records) - with_beats} without"),
    ]
    labelled = [one["labels"] for one in records if one["labels"]]
    if scores := [labels["f1"] for labels in labelled if labels["heart"] == "fetal"]:
        detail = f"over {count(len(scores), 'record')} with fetal labels"
        cards.append(card("Mean F1", wording.figure(fmean(scores), 2), "%", detail))
    about = [f"{one['method']} method, {one['engine']} engine" for one in records[:1]]
    head = tag("thead", tag("tr", *(tag("th", tag("button", title)) for title in titles)))
    hint = "Click a title to sort. Rates are drawn from 50 to 210 bpm, the fetal one in red."
    body = [
        tag("h1", "Overview"),
        tag("p", *about, class_="about"),
        tag("div", *cards, class_="cards"),
        tag(
            "section",
            tag("table", head, tag("tbody", *rows)),
            tag("p", hint, class_="hint"),
            id="overview",
        ),
    ]
    return document("Overview", body, ["overview.js"])


def _row(summary: dict[str, Any], line: Markup) -> Markup:
    name, length, *figures = wording.overview_row(summary)
    return tag(
        "tr",
        tag("td", tag("a", name, href=quote(f"{name}.report.html", errors="surrogateescape"))),
        tag("td", length, data_value=summary["samples"] / summary["fs"]),
        *(tag("td", text, data_value=-1 if text == "-" else text) for text in figures),
        tag("td", line),
        tag("td", wording.remark(summary), class_="remark"),
    )
