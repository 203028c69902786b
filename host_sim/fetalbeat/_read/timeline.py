"""The rate, and the rows that were lost, from a column of times or a packet counter."""

from pathlib import Path

import numpy as np

from .._errors import FetalbeatError
from .samples import MAX_FS, MIN_FS
from .source import Block, Gaps, check_duration, warn

# The rates that we take span less than 1000 times, so at most one of these units can fit.
_SECONDS = (1.0, 1e-3, 1e-6, 1e-9)
# A clock starts again: without its hours, at one o'clock, at midnight, and see cells.clock.
_WRAPS_S = (3600, 43200, 86400, 1000 * 86400)
_STALL_S = 0.5
_UNEVEN_S = 0.1


def _unit(path: Path, step: float, known_fs: float | None) -> float:
    for unit in _SECONDS:
        if 0.8 * MIN_FS <= 1 / (step * unit) <= 1.2 * MAX_FS:
            if unit != 1 and known_fs is None:
                name = {1e-3: "milli", 1e-6: "micro", 1e-9: "nano"}[unit]
                warn(path, f"the times have no unit: assuming {name}seconds; or give --fs")
            return unit
    raise FetalbeatError(
        f"a time step of {step:g} is no rate of {MIN_FS} to {MAX_FS} Hz in s, ms or µs"
    )


def _longest_step(steps: Block) -> float:
    """The longest step between rows that is rounding or jitter, and not a gap."""
    usual, long = np.quantile(steps[steps > 0], [0.5, 0.9], method="lower")
    longest = float(long + 0.75 * usual)
    # A host stamps samples as they arrive: in bursts, and after stalls in which nothing is lost.
    pauses = steps[(steps > longest) & (steps < _STALL_S)]
    mostly_paused = len(pauses) > 5 and pauses.sum() > usual * len(steps)
    in_bursts = mostly_paused or np.mean(steps < 0.45 * usual) > 0.01
    return max(longest, _STALL_S) if in_bursts else longest


def _fit(times: Block, breaks: np.typing.NDArray[np.intp]) -> tuple[float, float]:
    """The period that fits every unbroken stretch, and how far any time is from that grid."""
    # Of rows that share a coarse time, only the first is on time.
    rows = np.flatnonzero(np.diff(times, prepend=times[0] if times[0] == times[1] else -np.inf))
    if len(rows) < 2:
        raise FetalbeatError("the times are too coarse to give a rate")
    stretch = np.searchsorted(breaks, rows, "right")
    sizes = np.maximum(np.bincount(stretch), 1)
    x = rows - (np.bincount(stretch, rows) / sizes)[stretch]
    y = times[rows] - (np.bincount(stretch, times[rows]) / sizes)[stretch]
    if not x @ y > 0:
        raise FetalbeatError("the times do not advance")
    period = float(x @ y / (x @ x))
    return period, float(np.abs(y - period * x).max())


def from_times(
    path: Path, times: Block, unit: float | None, known_fs: float | None
) -> tuple[float, Gaps]:
    """The times may be rounded, jittered or missing. Their `unit` is in seconds, if stated."""
    known = np.flatnonzero(np.abs(times) < 1e30)
    if len(known) < 2 or not np.ptp(times[known]) > 1e-30:
        raise FetalbeatError("the times do not advance")
    if len(known) < len(times):
        times = np.interp(np.arange(len(times)), known, times[known])
    times = times - times[0]
    steps = np.diff(times)
    if not (steps > 1e-30).any():
        raise FetalbeatError("the times do not advance")
    if unit is None:
        longest = np.quantile(steps[steps > 1e-30], 0.99, method="lower")
        step = np.mean(np.minimum(steps, 3 * longest).clip(0))
        unit = _unit(path, float(step), known_fs)
    times *= unit
    steps *= unit
    for wrap_s in _WRAPS_S:
        wrapped = np.abs(steps + wrap_s) <= 1.5
        times[1:] += wrap_s * np.cumsum(wrapped)
        steps[wrapped] += wrap_s
    longest = _longest_step(steps)
    if len(back := np.flatnonzero(steps < -longest)):
        raise FetalbeatError(f"the time goes back at sample {back[0] + 2}")
    check_duration(times[-1])
    breaks = np.flatnonzero(steps > longest) + 1
    period, error = _fit(times, breaks)
    if error > _UNEVEN_S:
        warn(path, f"the times are up to {error:.2g} s off an even rate; taking the rows as even")
    if not period > 1e-9:
        raise FetalbeatError("the times do not advance")
    # A round rate, if the times cannot tell it from the fitted one.
    fs, slack = 1 / period, 2 * error / (len(times) * period) + 1e-9
    rounded = (50.0 * round(fs / 50), float(round(fs)))
    fs = next(
        (rate for rate in rounded if abs(rate / fs - 1) <= min(slack, 0.02)), float(f"{fs:.9g}")
    )
    lost = np.rint(steps[breaks - 1] * fs).astype(np.int64) - 1
    return fs, [
        (int(row), int(count)) for row, count in zip(breaks, lost, strict=True) if count > 0
    ]


def from_counter(counter: Block) -> Gaps:
    """Lost packets, from a counter of at most a byte that wraps."""
    if len(counter) < 2 or not ((counter >= 0) & (counter < 256)).all():
        return []
    steps = np.diff(counter)
    usual = np.median(steps)
    if usual < 1 or np.mean(steps == usual) < 0.8:
        return []
    lost = steps % (np.ptp(counter) + usual) // usual - 1
    return [(int(at + 1), int(lost[at])) for at in np.flatnonzero(lost > 0)]
