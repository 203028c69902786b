"""Plešinger's method step by step on set A, its speed, and what its reliability ratio tells."""

import time

import numpy as np
from matplotlib.figure import Figure

from .._detect.papers import plesinger
from . import Cell, Findings, Setup, Table, naming, set_a
from .set_a import FS, Labelled

STEPS = ("preliminary list", "isolated beats flanked", "groups extended", "misidentified moved")
RELIABILITY_EDGES = (30, 60)
SHOWN = slice(10 * FS, 14 * FS)


def run(setup: Setup) -> Findings:
    rows: list[list[Cell]] = []
    steps, ratios, seconds = [], [], []
    example = None
    for record in set_a.records(setup):
        start = time.process_time()
        with naming(record.name):
            found = plesinger.analyse(record.leads)
        seconds.append(time.process_time() - start)
        steps.append([record.scores(beats) for beats in found.lists])
        ratios.append(100 * found.reliability)
        rows.append([record.name, len(found.good), ratios[-1], *steps[-1][-1]])
        example = example or (record, found)
    assert example is not None
    by_step = [set_a.summary(name, [x[i] for x in steps]) for i, name in enumerate(STEPS)]
    f1 = [x[-1][0] for x in steps]
    tables = [
        Table(
            "Each record", ("record", "leads", "reliability %", "F1", "event 4", "event 5"), rows
        ),
        Table("After each step", set_a.SUMMARY_COLUMNS, by_step, 2),
        _by_reliability(ratios, f1),
        Table(
            "Seconds for a record",
            ("ours, mean CPU time", "the paper, at most, with its graphics"),
            [[float(np.mean(seconds)), 3.0]],
            2,
        ),
    ]
    notes = [
        "The paper gives no score. Its one figure is the time, and it shows each step on b15, a "
        "record of set B.",
        set_a.SET_B_NOTE,
    ]
    return Findings(tables, notes, _figure(*example, ratios, f1))


def _by_reliability(ratios: list[float], f1: list[float]) -> Table:
    bands, edges = np.digitize(ratios, RELIABILITY_EDGES), (0, *RELIABILITY_EDGES, 100)
    rows: list[list[Cell]] = []
    for band in np.unique(bands):
        within = np.array(f1)[bands == band]
        name = f"{edges[band]} to {edges[band + 1]} %"
        rows.append([name, len(within), float(within.mean()), float(within.min())])
    return Table("By reliability ratio", ("reliability", "records", "mean F1", "lowest F1"), rows)


def _figure(
    record: Labelled, found: plesinger.Analysis, ratios: list[float], f1: list[float]
) -> Figure:
    figure = Figure((11, 9), layout="constrained")
    figure.suptitle(f"Plešinger et al. on {record.name}")
    axes = figure.subplot_mosaic("ss;rr;hq")
    seconds = np.arange(len(found.score)) / FS
    for name, channel, label in (("s", found.score, "CS"), ("r", found.response, "SR")):
        axes[name].plot(seconds[SHOWN], channel[SHOWN], "k", lw=0.8)
        axes[name].set(xlabel="s", ylabel=label)
    repaired = np.setdiff1d(found.fetal, found.lists[0])
    for beats, style, label in (
        (found.lists[0], "C0o", "preliminary"),
        (repaired, "C1s", "from a repair"),
        (found.maternal, "C3+", "maternal"),
    ):
        shown = beats[(beats >= SHOWN.start) & (beats < SHOWN.stop)]
        axes["r"].plot(seconds[shown], found.response[shown], style, label=label)
    axes["r"].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
    set_a.plot_rate(axes["h"], found.lists[0], "preliminary", color="0.7", linewidth=0.8)
    set_a.plot_rate(axes["h"], record.labels, "labels", color="C2", linewidth=3, alpha=0.5)
    set_a.plot_rate(axes["h"], found.fetal, "final", color="C1", linewidth=1)
    axes["h"].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
    axes["q"].plot(ratios, f1, "o")
    axes["q"].set(xlabel="reliability ratio, %", ylabel="F1", title="Every record")
    return figure
