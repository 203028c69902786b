"""Detection in a whole recording."""

from numpy.typing import ArrayLike

from .._core import MAX_LEADS
from .._errors import FetalbeatError
from .._read.samples import as_columns, as_microvolts, checked_rate
from . import papers as _papers
from .methods import is_paper_method
from .result import Result
from .stream import Stream, join


def detect(
    signal: ArrayLike, fs: float, method: str = "adaptive", engine: str | None = None
) -> Result:
    """Find the fetal and maternal beats in (samples, leads) of µV, NaN where missing.

    "adaptive" and "classic" are a `Stream` run over the whole signal, by the "c" engine unless
    another is named. The papers' methods see the whole record, in floating point on the host.
    """
    columns = as_columns(signal)
    samples, leads = columns.shape
    if leads == 0 or leads > max(samples, MAX_LEADS):
        hint = ": transpose it" if 0 < samples < leads else ""
        raise FetalbeatError(
            f"the signal must have the shape (samples, leads), not {columns.shape}{hint}"
        )
    if engine in (None, "float") and is_paper_method(method):
        return _papers.detect(method.lower(), as_microvolts(columns), checked_rate(fs))
    stream = Stream(fs, leads, method, "c" if engine is None else engine)
    return join([stream.push(columns), stream.flush()])
