"""From what a caller passes to what the core takes: checks, and µV to nV."""

import numbers

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import MISSING
from .._errors import FetalbeatError

MIN_FS = 125
MAX_FS = 8000
_MAX_NV = 2**31 - 1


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
    values[~np.isfinite(values) | np.ma.getmask(columns)] = np.nan
    return values


def as_nanovolts(signal: ArrayLike) -> NDArray[np.int32]:
    """µV rounded to the core's nV, clipped to its ±2.1 V, with MISSING for NaN."""
    values = as_microvolts(signal)
    np.clip(values, -_MAX_NV / 1000, _MAX_NV / 1000, out=values)
    values *= 1000
    values[np.isnan(values)] = MISSING
    return np.rint(values, out=values).astype(np.int32)
