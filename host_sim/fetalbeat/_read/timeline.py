"""The rate, and the rows that were lost, from what a file's times and counter say together."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .counter import Counted
from .samples import MAX_FS, MIN_FS
from .source import Block, Gaps, warn
from .stamps import Fit, NoRate, Rows, Stamps

# The rates that we take span 64 times, so few steps fit more than one of these units.
_UNITS = {
    "seconds": 1.0,
    "milliseconds": 1e-3,
    "microseconds": 1e-6,
    "nanoseconds": 1e-9,
    "days": 86400.0,
    "hours": 3600.0,
    "minutes": 60.0,
    "ticks of 100 ns": 1e-7,
}
# A clock starts again: in seconds (for the last, see cells.clock), and in its own unit.
_WRAPS_S = (1, 60, 3600, 43200, 86400, 1000 * 86400, 2**16 / 1e3, 2**32 / 1e6, 2**32 / 1e3)
_WRAPS = (2**16, 2**24, 2**31, 2**32)
_UNEVEN_S = 0.1
_MOST_LAG = 50  # samples by which a host's delay may change for good
# Gaps cost as much time as samples do. In all they may last this, or so many times the samples.
_FREE_GAPS_S = 1800
_GAPS_PER_SAMPLE = 10


def likely_time_unit(period: float, known_fs: float | None = None) -> str | None:
    """The name of the unit in which this is a sampling period."""
    rates = {name: 1 / (period * seconds) for name, seconds in _UNITS.items()}
    agreeing = (name for name, fs in rates.items() if known_fs and 0.9 < fs / known_fs < 1.1)
    possible = (name for name, fs in rates.items() if 0.8 * MIN_FS <= fs <= 1.2 * MAX_FS)
    return next(agreeing, None) or next(possible, None)


def time_unit(name: str) -> float:
    return _UNITS[name]


def _numbers(rows: Rows, lost: Mapping[int, int]) -> Rows:
    """Which samples these rows are."""
    totals = np.cumsum([0, *(min(count, 10**10) for count in lost.values())])
    numbers: Rows = rows + totals[np.searchsorted(list(lost), rows, "right")]
    return numbers


def _borne_out(stamps: Stamps, lost: dict[int, int]) -> dict[int, int]:
    """Without the losses for which no time passed, as where a counter was reset."""
    samples = _numbers(stamps.rows, lost)
    late, noise = stamps.lateness(samples, stamps.first_period(samples))
    falls = np.concatenate([[0], -np.diff(late), [0]])[np.searchsorted(stamps.rows, list(lost))]
    return {
        row: count
        for (row, count), fall in zip(lost.items(), falls, strict=True)
        if not (fall > 0.6 + 6 * noise and abs(fall - count) < count / 4)
    }


def _round_rate(fs: float, doubt: float) -> float:
    """A round rate, if the times cannot tell it from the fitted one."""
    near = (50.0 * round(fs / 50), float(round(fs)))
    slack = min(doubt + 1e-7, 0.02)
    return next((rate for rate in near if abs(rate / fs - 1) <= slack), float(f"{fs:.9g}"))


def _with_jumps(path: Path, fit: Fit, lost: dict[int, int], lap: float | None) -> Counter[int]:
    """Add the jumps in time to a counter's losses. A device's counter misses only whole laps."""
    rows, total, denied = np.array(list(lost)), Counter(lost), []
    jumps: list[tuple[int, int, float]] = []
    for first, last, size in fit.jumps:
        if lap and jumps and first <= jumps[-1][1] + 1:  # the stamp between them was only late
            first, _, before = jumps.pop()
            size += before
        jumps.append((first, last, size))
    for first, last, size in jumps:
        counted = rows[slice(*np.searchsorted(rows, [first, last + 1]))]
        laps = round(size / lap) * lap if lap and lap < np.inf else 0
        if lap and abs(size - laps) < min(lap / 10, _MOST_LAG):
            size = laps
        elif lap and not (len(counted) and lap < np.inf):
            denied.append(first)
            continue
        total[int(counted[0]) if len(counted) else first] += round(size)
    if denied:
        warn(path, f"the times jump at sample {denied[0] + 1}, but the counter shows no gap")
    return total


def from_times(
    path: Path,
    times: Block,
    unit: float | None,
    known_fs: float | None,
    counted: Counted | None = None,
) -> tuple[float, Mapping[int, int]]:
    """The rate, and how many samples were lost ahead of a row. `unit` is in seconds, if stated."""
    stamps = Stamps(times)
    lost = dict(sorted((counted.lost | counted.unsure).items())) if counted else {}
    lost = lost and _borne_out(stamps, lost)
    samples = _numbers(stamps.rows, lost)
    period = stamps.first_period(samples)
    if unit is None:
        if (name := likely_time_unit(period, known_fs)) is None:
            raise NoRate(f"a time step of {period:g} is no rate of {MIN_FS} to {MAX_FS} Hz")
        if name != "seconds" and known_fs is None:
            warn(path, f"the times have no unit: assuming {name}; or give --fs")
        unit = _UNITS[name]
    fit = stamps.fit(samples, period, [*(wrap / unit for wrap in _WRAPS_S), *_WRAPS])
    if fit.setbacks:
        row = fit.setbacks[0][0]
        warn(path, f"the clock jumps back at sample {row + 1}; taking the rows as they come")
    if (error := fit.error * unit) > _UNEVEN_S:
        warn(path, f"the times are up to {error:.2g} s off an even rate; taking the rows as even")
    fs = _round_rate(1 / (fit.period * unit), fit.doubt)
    return fs, _with_jumps(path, fit, lost, counted.lap if counted else None)


def as_gaps(path: Path, lost: Mapping[int, int], rows: int, fs: float) -> Gaps:
    """The losses that are believed. The longest, past what gaps may cost, are a clock being set."""
    allowed, gaps, leaps = max(_FREE_GAPS_S * fs, _GAPS_PER_SAMPLE * rows), [], []
    for row, count in sorted(lost.items(), key=lambda gap: gap[1]):
        allowed -= count
        if allowed < 0:
            leaps.append(row)
        elif count > 0:
            gaps.append((row, count))
    if leaps:
        warn(
            path,
            f"a jump at sample {min(leaps) + 1} is too long for a gap: taking it for a clock or "
            "a counter being set, and the rows as they come",
        )
    return sorted(gaps)
