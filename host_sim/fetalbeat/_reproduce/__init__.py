"""The papers' experiments. Each is a module here with `run(setup: Setup) -> Findings`.

An experiment prints and writes nothing, and draws every random number from `setup.seed`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from .._detect.papers import NothingFound
from .._errors import FetalbeatError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EXPERIMENTS = ("matonia", "zaunseder", "liu", "plesinger", "bouabida")

Cell = str | int | float | None


@contextmanager
def naming(record: str) -> Iterator[None]:
    """The methods run on every published record, so one that stops them is a damaged copy."""
    try:
        yield
    except NothingFound as reason:
        raise FetalbeatError(f"{record}: {reason}") from None


@dataclass(frozen=True)
class Setup:
    """What the user asked for."""

    data: Path | None = None
    seed: int = 0
    quick: bool = False
    """A small part of the experiment, which takes seconds."""
    progress: Callable[[str], None] = lambda _: None

    def folder(self, name: str, pattern: str, source: str) -> Path:
        """The folder with files like `pattern`: `name` under the data folder, or that itself."""
        if self.data is None:
            raise FetalbeatError(
                f"this experiment needs {source}: name its folder with --data or FETALBEAT_DATA"
            )
        for folder in (self.data / name, self.data / Path(name).name, self.data):
            if any(folder.glob(pattern)):
                return folder
        raise FetalbeatError(
            f"no {pattern} in {self.data / name} or {self.data}: this experiment needs {source}"
        )


@dataclass(frozen=True)
class Table:
    """Figures, ours beside the paper's. None is a figure that does not exist."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    decimals: int = 1

    def markdown(self) -> str:
        """Without the title, and aligned so that it also reads well in a terminal."""
        text = [list(self.columns), *self.text_rows()]
        widths = [max(3, *map(len, column)) for column in zip(*text, strict=True)]
        left = [all(isinstance(row[i], str) for row in self.rows) for i in range(len(widths))]
        text.insert(
            1, ["-" * (w - 1) + ("-" if a else ":") for w, a in zip(widths, left, strict=True)]
        )
        formats = [f"{'<' if a else '>'}{w}" for w, a in zip(widths, left, strict=True)]
        return "\n".join(f"| {' | '.join(map(format, row, formats))} |" for row in text)

    def text_rows(self) -> list[list[str]]:
        return [[self._text(cell) for cell in row] for row in self.rows]

    def _text(self, cell: Cell) -> str:
        if cell is None or cell != cell:
            return "-"
        return f"{cell:.{self.decimals}f}" if isinstance(cell, float) else str(cell)


@dataclass(frozen=True)
class Findings:
    """What an experiment found."""

    tables: Sequence[Table]
    notes: Sequence[str]
    """Paragraphs: where we differ from the paper, and why."""
    figure: "Figure"
    """Made with matplotlib.figure.Figure, not pyplot, so that no display is needed."""
