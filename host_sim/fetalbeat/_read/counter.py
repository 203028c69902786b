"""The rows that were lost, from a counter of samples or packets."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from .content import counting, known
from .source import Block

_SURE_ROWS = 3  # in sequence; fewer may be damaged counts
_LONGEST_DAMAGE = 32
_WORD_SIZES = (2**8, 2**16, 2**24, 2**32)


@dataclass(frozen=True)
class Counted:
    lost: dict[int, int]
    """How many samples were lost just ahead of a row, not counting whole laps."""
    lap: float
    """The samples after which the counter repeats; infinite if it never does."""
    unsure: dict[int, int] = field(default_factory=dict)
    """Losses of nearly a lap. Unless time passed, the counter only stalled or stepped back."""
    setback: int | None = None
    """The first row from which the count stays behind."""


def _modulus(values: Block, step: float) -> float:
    """From the counts that are in sequence, as a damaged one may be anything."""
    steps = np.diff(values)
    lowest, highest = values[:-1][steps == step].min(), values[1:][steps == step].max()
    span = float(highest - lowest + step)
    if not (steps < -0.5 * (span - step)).any():
        return np.inf
    # Rows may have been lost across each wrap, unless one reaches 0 or 1, or two are alike.
    is_seen = np.count_nonzero(steps == lowest - highest) > (lowest > step)
    sizes = (size * unit for unit in (1, step) for size in _WORD_SIZES)
    share = 0.99 if is_seen else 0.8
    return next((size for size in sizes if share * size < min(span, highest) < size), span)


def from_counter(counter: Block) -> Counted:
    """A count that leaves the sequence and comes back to it, stalls or steps back loses nothing."""
    counts = counting(counter, is_named=True)
    if counts is None:
        return Counted({}, np.inf)
    rows = np.flatnonzero(known(counter))
    values, (step, packet) = counter[rows], counts
    lap = _modulus(values, step) / step * packet

    def within_lap(samples: Block) -> Block:
        return samples % lap if lap < np.inf else samples

    opens = np.diff(values, prepend=np.nan) != 0
    first_rows = np.maximum.accumulate(rows * opens) if packet > 1 else rows
    # How far the count is ahead of the rows. It stays the same until some are lost.
    ahead = within_lap(np.rint((values - values[0]) / step * packet) - first_rows)
    starts = np.flatnonzero(np.diff(ahead, prepend=np.nan) != 0)
    levels, lengths = ahead[starts], np.diff(starts, append=len(ahead))
    sure = lengths >= max(_SURE_ROWS, packet + 1)
    sure[1:-1] &= (levels[:-2] != levels[2:]) | (lengths[1:-1] > _LONGEST_DAMAGE)
    moves, lost, behind = within_lap(np.diff(levels)), {}, {}
    for before, after in pairwise(np.flatnonzero(sure)):
        total, places = within_lap(levels[after] - levels[before]), starts[before + 1 : after + 1]
        parts = moves[before:after]
        adds_up = parts.min() > 0 and parts.sum() == total
        stalled = 1 if adds_up else places[-1] - places[0] + 1
        if 0 < total < min(lap - stalled, 0.9 * lap):
            found = zip(places, parts if adds_up else [total], strict=False)
            lost.update({int(rows[place]): int(count) for place, count in found})
        elif total:
            behind[int(rows[places[0]])] = int(total)
    unsure = {row: count for row, count in behind.items() if count > 0}
    return Counted(lost, lap, unsure, min(behind, default=None))
