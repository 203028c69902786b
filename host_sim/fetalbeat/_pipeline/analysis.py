"""What `analyze` returns."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._analyse.figures import Figures, summary
from .._analyse.findings import Findings
from .._analyse.wideband import excerpt
from .._detect.result import Result
from .._errors import FetalbeatError
from .._export import tables, wording
from .._export.atomic import check_inputs_kept, target_of
from .._export.save import reserved, write_files
from .._read.recording import MAX_READ_VALUES

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Figures):
    """Everything about one recording. Each figure is an attribute, named as in the JSON."""

    result: Result
    _found: Findings

    def __repr__(self) -> str:
        return wording.titled(wording.facts(self.to_dict()))

    def to_dict(self) -> dict[str, Any]:
        """The figures and the beats, as `fetalbeat detect --json` prints them."""
        return summary(self._found)

    def beats(self) -> "DataFrame":
        """A row for each beat: heart, sample, time_s, rr_ms, rr_good and quality."""
        return _frame(tables.beat_columns(self._found))

    def rates(self) -> "DataFrame":
        """Four rows a second: time_s, fetal_bpm, maternal_bpm and state."""
        return _frame(tables.rate_columns(self._found))

    def average(self) -> "DataFrame":
        """The mean fetal beat in µV: a column for each lead, by ms from the beat.

        It is empty if there are too few beats. Of a long record, it is the typical stretch's.
        """
        from pandas import DataFrame, Index

        time_ms, values = tables.mean_beat(self._found)
        return DataFrame(values, Index(time_ms, name="time_ms"), self.leads)

    def residual(self, start_s: float = 0, end_s: float | None = None) -> NDArray[np.float64]:
        """The fetal ECG, 1 to 100 Hz, as (samples, leads) in µV at `fs`; NaN where missing."""
        span = self._span(start_s, math.inf if end_s is None else end_s)
        if len(span) * len(self.leads) > MAX_READ_VALUES // 2:
            raise FetalbeatError("that is too long to hold in memory: give start_s and end_s")
        return excerpt(self._found.pieces(), span, lambda piece: piece.residual)

    def plot(self, start_s: float | None = None, seconds: float = 5) -> "Figure":
        """Some seconds of the clearest lead, the rates, the RR intervals and the mean beat.

        The seconds start at the first fetal beat, unless `start_s` is given.
        """
        from .._export.plot import overview_figure

        if start_s is None:
            first_s = self.result.fetal[0] / self.fs if len(self.result.fetal) else 0
            start_s = max(0, min(math.floor(first_s), self.samples / self.fs - seconds))
        return overview_figure(self._found, self._span(start_s, start_s + seconds))

    def save_report(
        self, path: str | os.PathLike[str], *, start_s: float | None = None, overwrite: bool = False
    ) -> Path:
        """Write one HTML page that needs no network.

        Of a record over an hour it holds excerpts of the signal, or the hour from `start_s`.
        """
        file = Path(path).expanduser()
        if start_s is not None:
            self._span(start_s, math.inf)
        check_inputs_kept([file], self._found.inputs)
        if target_of(file).is_file() and not overwrite:
            raise FetalbeatError(f"{file} exists: pass overwrite=True to replace it")
        with reserved({"report.html": file}, overwrite) as files:
            write_files(self._found, files, start_s)
        return file

    def _span(self, start_s: float, end_s: float) -> range:
        seconds = self.samples / self.fs
        if 0 <= start_s < min(end_s, seconds):
            span = range(round(start_s * self.fs), round(min(end_s, seconds) * self.fs))
            if span:
                return span
        raise FetalbeatError(
            f"there is no signal from {start_s:g} s to {end_s:g} s: the record lasts {seconds:g} s"
        )


def _frame(columns: tables.Columns) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(columns)
