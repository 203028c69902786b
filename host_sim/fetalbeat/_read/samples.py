"""From what a caller passes to what the core takes: checks, and µV to nV."""

import numbers

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import MISSING
from .._errors import FetalbeatError

MIN_FS = 125
MAX_FS = 8000
_MAX_NV = 2**31 - 1
_CACHED_VALUES = 2**15


def checked_rate(fs: object) -> float:
    """`fs` as a float, if it is a rate that the package takes."""
    if isinstance(fs, np.ndarray) and fs.size == 1:  # as scipy.io.loadmat gives a scalar
        fs = fs.item()
    if not isinstance(fs, numbers.Real):
        raise FetalbeatError(f"the sampling rate must be a number, not {type(fs).__name__}")
    if fs < MIN_FS or not fs <= MAX_FS:
        raise FetalbeatError(f"the sampling rate must be {MIN_FS} to {MAX_FS} Hz, not {fs}")
    return float(fs)


def as_columns(signal: ArrayLike) -> NDArray[np.generic]:
    """A (samples, leads) view of real numbers. One dimension is one lead; a mask is kept."""
    try:
        array = signal if np.ma.isMaskedArray(signal) else np.asarray(signal)
        assert isinstance(array, np.ndarray)
        if array.dtype == object:  # None for a missing sample
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise FetalbeatError("the signal must be a rectangular array of numbers") from None
    if array.dtype.kind not in "fiu":
        raise FetalbeatError(f"the signal must hold real numbers, not {array.dtype.name}")
    if array.ndim not in (1, 2):
        raise FetalbeatError(f"the signal must have the shape (samples, leads), not {array.shape}")
    return array[:, None] if array.ndim == 1 else array


def as_microvolts(signal: ArrayLike) -> NDArray[np.float64]:
    """A C-contiguous (samples, leads) copy, with NaN for what is masked or not finite."""
    columns = as_columns(signal)
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.array(columns, np.float64, order="C")
    np.copyto(values, np.nan, where=np.isinf(values))
    if np.ma.is_masked(columns):
        values[np.ma.getmaskarray(columns)] = np.nan
    return values


def as_nanovolts(signal: ArrayLike) -> NDArray[np.int32]:
    """µV rounded to the core's nV, clipped to its ±2.1 V, with MISSING for NaN."""
    columns = as_columns(signal)
    samples_nv = np.empty(columns.shape, np.int32)
    step = 1 + _CACHED_VALUES // max(columns.shape[1], 1)
    for start in range(0, len(columns), step):
        values = as_microvolts(columns[start : start + step])
        np.clip(values, -_MAX_NV / 1000, _MAX_NV / 1000, out=values)
        values *= 1000
        np.copyto(values, MISSING, where=np.isnan(values))
        samples_nv[start : start + step] = np.rint(values, out=values)
    return samples_nv
