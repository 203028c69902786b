"""Liu and Li's Table 1 and their Figures 2 to 4, on set A."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from .._detect.papers import liu
from .._detect.papers.common import windows
from .._detect.papers.liu import template
from .._detect.papers.recording import Floats
from . import Cell, Findings, Setup, Table, naming, set_a
from .set_a import FS, Labelled

SHOWN_S = 4
AROUND_QRS_MS = 80

NOTES = (
    set_a.SET_B_NOTE,
    "The paper reports that the method fails where the fetal ECG is too weak to see in any one "
    "lead, and so does ours. The rate and QT here are the paper's, with no cross-check, so they "
    "are wrong for a record with a low F1. Set A has no QT labels, so QT cannot be scored; "
    "it is left out where the two halves of a record disagree on it.",
    "The paper's figures show examples that its authors picked. Ours are "
    "chosen too: the first record for Figure 2, the best of those that lose most leads for Figure "
    "3, and the beat that the adjustment helps most in the median record for Figure 4.",
)


@dataclass(frozen=True, eq=False)
class Case:
    """A record, and what the method made of it."""

    record: Labelled
    found: liu.Analysis

    @cached_property
    def scores(self) -> tuple[float, float, float]:
        return self.record.scores(self.found.fetal)

    @cached_property
    def unadjusted(self) -> Floats:
        """`found.rebuilt` as it was before the fine alignment."""
        rebuilt = []
        for lead in self.found.abdominal:
            beats = liu.actual_peaks(lead, self.found.maternal)
            cycle, time = template.average_cycle(lead, beats), np.arange(len(lead), dtype=float)
            rebuilt.append(template.reconstruct(cycle, beats, time))
        return np.array(rebuilt)

    @cached_property
    def residue(self) -> Floats:
        """The RMS left in each maternal QRS, as (before and after the adjustment, leads, beats)."""
        left = self.found.abdominal - np.array([self.unadjusted, self.found.rebuilt])
        half = template.HALF_QRS_MS
        return np.asarray(windows(left, self.found.maternal, half, half).std(axis=-1))

    def row(self) -> list[Cell]:
        found = self.found
        rate, rr = (float(np.median(x)) if len(x) else None for x in (found.rate_bpm, found.rr_ms))
        used = len(found.good)
        return [self.record.name, used, found.detector, *self.scores, rate, rr, found.qt_ms]


def run(setup: Setup) -> Findings:
    records, rows, revised, unrevised, losses, means = [], [], [], [], [], []
    for record in set_a.records(setup):
        case = _case(record)  # too large to keep for every record
        records.append(record)
        rows.append(case.row())
        revised.append(case.scores)
        unrevised.append(record.scores(case.found.unrevised))
        losses.append((len(record.leads) - len(case.found.good), case.scores[0]))
        means.append(case.residue.mean(axis=(1, 2)))
    columns = ("record", "leads", "detector", "F1", "event 4", "event 5", "bpm", "RR ms", "QT ms")
    summary: list[list[Cell]] = [
        set_a.summary("ours, set A", revised),
        set_a.summary("ours, without the fetal revision", unrevised),
        ["the paper, set B", 100, None, 264.87, 9.04, None, None, None],
        ["the Challenge's sample entry, set B", 100, None, 3258.56, 102.75, None, None, None],
    ]
    poor = _case(records[losses.index(max(losses))])
    leads: list[list[Cell]] = [
        [i + 1, float(entropy), _use(poor, i)] for i, entropy in enumerate(poor.found.entropy)
    ]
    left = np.array(means)
    typical = np.argsort(left[:, 1] / left[:, 0])[len(records) // 2]
    residues: list[list[Cell]] = [
        ["mean of all records", *left.mean(axis=0).tolist()],
        [records[typical].name, *left[typical].tolist()],
    ]
    tables = [
        Table("Each record", columns, rows),
        Table("Table 1", set_a.SUMMARY_COLUMNS, summary, 2),
        Table(f"Figure 3: the leads of {poor.record.name}", ("lead", "SampEn", "use"), leads, 2),
        Table(
            "Figure 4: RMS left in the maternal QRS, µV",
            ("", "before the adjustment", "after"),
            residues,
            2,
        ),
    ]
    figure = Figure((18, 9), layout="constrained")
    panels = figure.subfigures(1, 3, squeeze=False)[0]
    _detection(panels[0], _case(records[0]))
    _quality(panels[1], poor)
    _adjustment(panels[2], _case(records[typical]))
    return Findings(tables, NOTES, figure)


def _case(record: Labelled) -> Case:
    with naming(record.name):
        return Case(record, liu.analyse(record.leads))


def _use(case: Case, lead: int) -> str:
    return "kept" if lead in case.found.good else "dropped"


def _shown(case: Case) -> slice:
    """The middle of the record."""
    middle, half = case.record.leads.shape[1] // 2, SHOWN_S * FS // 2
    return slice(middle - half, middle + half)


def _trace(axes: Axes, signal: Floats, part: slice, style: str, label: str = "") -> None:
    axes.plot(np.arange(len(signal))[part] / FS, signal[part], style, lw=0.8, label=label)
    axes.set(xlabel="s", ylabel="µV")


def _fetal_ecg(axes: Axes, case: Case) -> int:
    """Draw the residual in which the beats are tallest, and give its row."""
    best = int(np.argmax(np.abs(case.found.residual[:, case.found.fetal]).sum(axis=1)))
    residual, part = case.found.residual[best], _shown(case)
    _trace(axes, residual, part, "k", "fetal ECG")
    marks = (case.record.labels, "C2o", "label"), (case.found.fetal, "C1x", "found")
    for beats, style, label in marks:
        shown = beats[(beats >= part.start) & (beats < part.stop)]
        axes.plot(shown / FS, residual[shown], style, mfc="none", ms=9, label=label)
    _legend(axes)
    return best


def _legend(axes: Axes) -> None:
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)


def _detection(panel: SubFigure, case: Case) -> None:
    panel.suptitle(f"Figure 2: detection in {case.record.name}")
    raw, cancelled, rate = panel.subplots(3)
    best = _fetal_ecg(cancelled, case)
    _trace(raw, case.found.abdominal[best], _shown(case), "k", "filtered lead")
    _trace(raw, case.found.rebuilt[best], _shown(case), "C3", "rebuilt maternal ECG")
    set_a.plot_rate(rate, case.record.labels, "labels", color="C2", linewidth=3, alpha=0.5)
    set_a.plot_rate(rate, case.found.fetal, "found", color="C1", linewidth=1)
    for axes in (raw, rate):
        _legend(axes)


def _quality(panel: SubFigure, case: Case) -> None:
    panel.suptitle(f"Figure 3: the quality of the leads of {case.record.name}")
    *views, cancelled = panel.subplots(len(case.record.leads) + 1, sharex=True)
    for i, (axes, lead) in enumerate(zip(views, case.record.leads, strict=True)):
        _trace(axes, lead, _shown(case), "k" if i in case.found.good else "C7")
        title = f"lead {i + 1}: SampEn {case.found.entropy[i]:.2f}, {_use(case, i)}"
        axes.set(xlabel="", title=title)
    _fetal_ecg(cancelled, case)


def _adjustment(panel: SubFigure, case: Case) -> None:
    panel.suptitle(f"Figure 4: the adjustment of a maternal beat in {case.record.name}")
    before, after = case.residue
    row, beat = np.unravel_index(np.argmax(before - after), before.shape)
    at, lead = case.found.maternal[beat], case.found.abdominal[row]
    part = slice(max(0, at - AROUND_QRS_MS), at + AROUND_QRS_MS)
    rebuilt, left = panel.subplots(2, sharex=True)
    _trace(rebuilt, lead, part, "k", "filtered lead")
    for mecg, style, when in (
        (case.unadjusted[row], "C2", "before"),
        (case.found.rebuilt[row], "C3", "after"),
    ):
        _trace(rebuilt, mecg, part, style, f"rebuilt, {when}")
        _trace(left, lead - mecg, part, style, f"residual, {when}")
    for axes in (rebuilt, left):
        _legend(axes)
