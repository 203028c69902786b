"""Set A of the PhysioNet/CinC Challenge 2013, for the two papers that were entries in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from .._analyse.scoring import event4, event5, match
from .._detect.papers.recording import Beats, Floats, as_leads, prepare
from .._errors import FetalbeatError
from .._read import is_reliable, read, read_labels
from . import Cell, Setup, naming

FS = 1000
QUICK_RECORDS = 3

SET_B_NOTE = (
    "The Challenge's results are on sets B and C, whose labels were never published, so nobody can "
    "redo them. Set A has other recordings, was open for training, and is the set on which our "
    "choices were made. Events 4 and 5 are also means that a few failed records dominate. A set A "
    "figure therefore cannot be compared with a set B figure, and a lower one is not a better "
    "method."
)


@dataclass(frozen=True, eq=False)
class Labelled:
    """One record, ready for a method."""

    name: str
    leads: Floats
    labels: Beats

    def scores(self, beats: Beats) -> tuple[float, float, float]:
        """F1, event 4 and event 5."""
        both = self.labels, beats, FS
        return match(*both).f1, event4(*both), event5(*both)


def records(setup: Setup) -> Iterator[Labelled]:
    """The records whose labels are reliable."""
    pattern = "a[0-9][0-9].hea"
    folder = setup.folder("challenge-2013/set-a", pattern, "set A (see 'fetalbeat fetch')")
    paths = sorted(filter(is_reliable, folder.glob(pattern)))
    if not paths:
        raise FetalbeatError(f"no record in {folder} has reliable labels")
    for path in paths[: QUICK_RECORDS if setup.quick else None]:
        setup.progress(path.stem)
        record = read(path)
        if record.fs != FS:
            raise FetalbeatError(f"{path} is not of set A: its rate is {record.fs:g} Hz")
        with naming(path.stem):
            leads, _ = prepare(as_leads(record.signal, FS), FS, FS)
        yield Labelled(path.stem, leads, read_labels(path))


def summary(name: str, scores: Sequence[Sequence[float]]) -> list[Cell]:
    """A row under SUMMARY_COLUMNS from each record's `scores`."""
    return [
        name,
        len(scores),
        *np.mean(scores, axis=0).tolist(),
        *np.median(scores, axis=0).tolist(),
    ]


SUMMARY_COLUMNS = (
    "",
    "records",
    "mean F1",
    "mean event 4",
    "mean event 5",
    "median F1",
    "median event 4",
    "median event 5",
)


def plot_rate(axes: Axes, beats: Beats, label: str, **style: str | float) -> None:
    """The beat-to-beat rate."""
    axes.plot(beats[1:] / FS, 60 * FS / np.diff(beats), label=label)[0].set(**style)
    axes.set(xlabel="s", ylabel="bpm")
