"""From any rate to one of the core's; the twin of resampler.c, for a whole record at once."""

import numpy as np

from ..._core import MISSING, RATES
from ..dsp.fixed import Arithmetic, Array
from ..dsp.tables import RESAMPLER_STEPS, STEP_250_Q15, STEP_500_Q15

_FRACTION = 13
_JUMP_NV_PER_S = 2_000_000_000


def resampled_hz(fs_hz: int) -> int:
    return max(rate for rate in RATES if rate <= fs_hz)


def resample(ar: Arithmetic, samples_nv: Array, from_hz: int) -> Array:
    """The (instants, leads) whose inputs have all come."""
    to_hz = resampled_hz(from_hz)
    if from_hz == to_hz:
        return samples_nv
    table_q15 = np.array(STEP_250_Q15 if to_hz == 250 else STEP_500_Q15)
    sample = RESAMPLER_STEPS << _FRACTION
    stride = to_hz * sample // from_hz
    reach = -(-((len(table_q15) - 1) << _FRACTION) // stride)

    times = np.arange(to_hz // 2, (len(samples_nv) - reach) * to_hz, from_hz)
    nearest, due = np.divmod(times, to_hz)
    steps_nv = np.pad(_steps(samples_nv, _JUMP_NV_PER_S // from_hz), [(reach, 0), (0, 0)])
    sums = ar.zeros(len(times), samples_nv.shape[1])
    for ahead in range(1 - reach, reach + 1):
        position = due * sample // from_hz - ahead * stride
        weights_q15 = _weights_q15(ar, table_q15, np.abs(position)) * (1 if ahead > 0 else -1)
        sums += steps_nv[nearest + ahead + reach] * weights_q15[:, None]
    outputs_nv = np.clip(samples_nv[nearest] + ar.round(sums, 15), MISSING + 1, -MISSING - 1)
    return np.where(samples_nv[nearest] == MISSING, MISSING, outputs_nv)


def _steps(samples_nv: Array, jump_nv: int) -> Array:
    """The change from the last sample that was not missing, or 0 for a jump."""
    steps_nv = np.zeros(samples_nv.shape, np.int64)
    for lead, values in enumerate(samples_nv.T.astype(np.int64)):
        known = np.flatnonzero(values != MISSING)
        steps_nv[known[1:], lead] = np.diff(values[known])
    return np.where(np.abs(steps_nv) <= jump_nv, steps_nv, 0)


def _weights_q15(ar: Arithmetic, table_q15: Array, positions: Array) -> Array:
    at, fraction = np.divmod(positions, 1 << _FRACTION)
    below, above = (table_q15.take(index, mode="clip") for index in (at, at + 1))
    return np.asarray(below + ar.round((above - below) * fraction, _FRACTION))
