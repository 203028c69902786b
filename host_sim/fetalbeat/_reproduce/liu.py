"""Liu and Li's Table 1, and the substance of their figures, on set A."""

import numpy as np
from matplotlib.figure import Figure

from .._detect.papers import liu
from . import Cell, Findings, Setup, Table, naming, set_a
from .set_a import FS, Labelled

SHOWN = slice(10 * FS, 14 * FS)


def run(setup: Setup) -> Findings:
    rows: list[list[Cell]] = []
    revised, unrevised = [], []
    example = None
    for record in set_a.records(setup):
        with naming(record.name):
            found = liu.analyse(record.leads)
        revised.append(record.scores(found.fetal))
        unrevised.append(record.scores(found.unrevised))
        rate, rr = (float(np.median(x)) if len(x) else None for x in (found.rate_bpm, found.rr_ms))
        rows.append(
            [record.name, len(found.good), found.detector, *revised[-1], rate, rr, found.qt_ms]
        )
        example = example or (record, found)
    assert example is not None
    columns = ("record", "leads", "detector", "F1", "event 4", "event 5", "bpm", "RR ms", "QT ms")
    summary: list[list[Cell]] = [
        set_a.summary("ours, set A", revised),
        set_a.summary("ours, without the fetal revision", unrevised),
        ["the paper, set B", 100, None, 264.87, 9.04, None, None, None],
        ["the Challenge's sample entry, set B", 100, None, 3258.56, 102.75, None, None, None],
    ]
    notes = [
        set_a.SET_B_NOTE,
        "The paper reports that the method fails where the fetal ECG is too weak to see in any one "
        "lead, and so does ours. It has no quality gate, so a record with a low F1 still gets a "
        "rate and perhaps a QT, both wrong. Set A has no QT labels, so QT cannot be scored; "
        "it is left out where the two halves of a record disagree on it.",
    ]
    tables = [
        Table("Each record", columns, rows),
        Table("Table 1", set_a.SUMMARY_COLUMNS, summary, 2),
    ]
    return Findings(tables, notes, _figure(*example))


def _figure(record: Labelled, found: liu.Analysis) -> Figure:
    figure = Figure((11, 9), layout="constrained")
    figure.suptitle(f"Liu and Li on {record.name}")
    raw, cancelled, rate = figure.subplots(3)
    time = np.arange(record.leads.shape[1]) / FS
    best = int(np.argmax(np.abs(found.residual[:, found.fetal]).sum(axis=1)))
    lead, residual = found.abdominal[best], found.residual[best]
    raw.plot(time[SHOWN], lead[SHOWN], "k", lw=0.8, label="filtered lead")
    raw.plot(time[SHOWN], found.rebuilt[best, SHOWN], "C3", lw=0.8, label="rebuilt maternal ECG")
    cancelled.plot(time[SHOWN], residual[SHOWN], "k", lw=0.8, label="fetal ECG")
    for beats, style, label in ((record.labels, "C2o", "label"), (found.fetal, "C1x", "found")):
        shown = beats[(beats >= SHOWN.start) & (beats < min(SHOWN.stop, len(time)))]
        cancelled.plot(time[shown], residual[shown], style, mfc="none", ms=9, label=label)
    for axes in (raw, cancelled):
        axes.set(xlabel="s", ylabel="µV")
    set_a.plot_rate(rate, record.labels, "labels", color="C2", linewidth=3, alpha=0.5)
    set_a.plot_rate(rate, found.fetal, "found", color="C1", linewidth=1)
    for axes in (raw, cancelled, rate):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure
