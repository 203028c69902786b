"""Detection in a whole recording."""

import os
from collections.abc import Callable, Iterator
from typing import Any

from .._errors import FetalbeatError
from .._read.inputs import Input, open_input
from .._read.leads import Leads
from .._read.source import Block
from . import papers
from .lead_reduction import most_abdominal
from .methods import is_paper_method
from .result import Result
from .stream import Stream, run_blocks


def detect(
    signal: Any,
    fs: float | None = None,
    method: str = "adaptive",
    engine: str | None = None,
    *,
    leads: Leads | None = None,
    units: str | None = None,
) -> Result:
    """Find the fetal and maternal beats.

    `signal` is an array of (samples, leads) at `fs`, in µV unless `units` names another and NaN
    where missing; or a Record, a wfdb Record, an MNE Raw or a DataFrame, whose own rate, units
    and choice of leads `fs`, `units` and `leads` override.

    "adaptive" and "classic" are a `Stream` run over the whole signal, by the "c" engine unless
    another is named. The papers' methods see the whole record, in floating point on the host.
    """
    if isinstance(signal, str | os.PathLike):
        raise FetalbeatError("the signal must hold real numbers: give a path to read or analyze")
    return find_beats(open_input(signal, fs, leads, units, most_abdominal(method)), method, engine)


def find_beats(
    source: Input, method: str, engine: str | None, progress: Callable[[float], object] = float
) -> Result:
    """`progress` is told each further part of the work that is done; the parts add up to 1."""
    if _runs_on_host(method, engine):
        from .papers.recording import check_size  # here, as it loads SciPy

        check_size(source.length, len(source.names), source.fs)
        result = papers.detect(method.lower(), source.load(), source.fs)
        progress(1)
        return result

    def blocks() -> Iterator[Block]:
        for block in source.blocks():
            yield block
            progress(len(block) / source.length)

    return run_blocks(blocks(), source.fs, len(source.names), method, engine)


def engine_name(method: str, engine: str | None) -> str:
    return engine or ("float" if is_paper_method(method) else "c")


def check_detector(method: str, engine: str | None) -> None:
    """Refuse a wrong method or engine before any record is read."""
    if not _runs_on_host(method, engine):
        Stream(250, 1, method, "c" if engine is None else engine)


def _runs_on_host(method: str, engine: str | None) -> bool:
    return engine in (None, "float") and is_paper_method(method)
