"""Bouabida's Figures 2, 3 and 5: DaISy's components, the fetal one's modes, and its complexes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._detect.papers import bouabida
from .._detect.papers.bouabida import FS
from .._detect.papers.recording import Floats
from .._errors import FetalbeatError
from . import Cell, Findings, Setup, Table, naming

FILE = "[Ff][Oo][Ee][Tt][Aa][Ll]_[Ee][Cc][Gg].dat"
SOURCE = "DaISy's foetal_ecg.dat"


def run(setup: Setup) -> Findings:
    leads = _read(setup)
    with naming(SOURCE):
        found = bouabida.analyse(leads, setup.seed)
        abdominal = bouabida.analyse(leads[:5], setup.seed)
    modes = bouabida.modes(found.components[found.chosen])
    rows: list[list[Cell]] = [
        ["independent components", len(found.components), 8],
        ["modes of the fetal component", len(modes), None],
        ["fetal beats", len(found.fetal), None],
        ["fetal beats from the five abdominal leads alone", len(abdominal.fetal), None],
        ["maternal beats", len(found.maternal), None],
        ["median fetal rate, bpm", float(60 * FS / np.median(np.diff(found.fetal))), None],
        ["median QRS, ms", float(np.median(found.offsets - found.onsets) * 1000 / FS), None],
    ]
    notes = [
        "The paper shows its results as plots and gives no count or score, and DaISy has no "
        "labels: compare the plot with its Figures 2, 3 and 5. The order and the signs of the "
        "components depend on the seed, so the fetal one need not be first, as it is there.",
    ]
    return Findings([Table("DaISy", ("", "ours", "the paper"), rows)], notes, _figure(found, modes))


def _read(setup: Setup) -> Floats:
    """The five abdominal and three thoracic leads, which follow a column of times."""
    path = min(setup.folder("daisy", FILE, SOURCE).glob(FILE))
    try:
        table = np.array([line.split() for line in path.read_text().strip().splitlines()], float)
    except ValueError:
        table = np.empty(0)
    if table.shape != (10 * FS, 9) or not np.isfinite(table).all():
        raise FetalbeatError(f"{path} is not {SOURCE}, which has {10 * FS} rows of 9 numbers")
    return table[:, 1:].T


def _stack(axes: Axes, signals: Floats, marked: range, title: str) -> None:
    """Each signal at its own scale, the first on top."""
    for row, signal in enumerate(signals):
        scaled = 0.5 * signal / np.abs(signal).max() - row
        axes.plot(np.arange(len(signal)) / FS, scaled, "C3" if row in marked else "k", lw=0.6)
    axes.set_yticks(-np.arange(len(signals)), [str(row + 1) for row in range(len(signals))])
    axes.set(title=title, xlabel="s")


def _figure(found: bouabida.Analysis, modes: Floats) -> Figure:
    figure = Figure((12, 9), layout="constrained")
    axes = figure.subplot_mosaic("ccmm;ccmm;qqqz")
    fetal = range(found.chosen, found.chosen + 1)
    _stack(axes["c"], found.components, fetal, "Independent components; the fetal one in red")
    _stack(axes["m"], modes, range(bouabida.QRS_MODES), "Its modes; the summed ones in red")
    component = found.components[found.chosen]
    for view in (axes["q"], axes["z"]):
        view.plot(np.arange(len(component)) / FS, component, "k", lw=0.6)
        view.plot(found.fetal / FS, component[found.fetal], "C3o", ms=4)
        for onset, offset in zip(found.onsets, found.offsets, strict=True):
            view.axvspan(onset / FS, offset / FS, color="C0", alpha=0.2, lw=0)
        view.set_xlabel("s")
    axes["q"].set_title("R peaks and QRS complexes")
    axes["z"].plot(np.arange(len(component)) / FS, found.mode_sum, "C3", lw=0.8)
    axes["z"].set(xlim=(4.7, 5.5), title="With the sum of three modes")
    return figure
