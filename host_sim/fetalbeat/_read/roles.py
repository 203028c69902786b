"""What each column or channel is, from its title and its values together."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from .._errors import FetalbeatError
from .content import (
    Content,
    climbs,
    content,
    counting,
    is_interleaved,
    known,
    rises,
    spread,
    swings,
)
from .samples import MIN_FS
from .source import Block, Channel, Column, listing
from .units import microvolts_per, seconds_per

USUAL_LEADS = 4
MAX_TURNS = 64
"""The most channels that are looked for in a table of one row a channel."""
_MOST_SIZE_RATIO = 100  # between leads in one unit

Preview = Callable[[list[int]], list[Block]]
"""Gives the first seconds of some channels."""


def words(pattern: str) -> re.Pattern[str]:
    """Matches whole words in any case, also inside "uni_abd7" or "ScalpECG"."""
    hump = "(?<=[a-z])(?=[A-Z])"
    return re.compile(f"(?:(?<![A-Za-z])|{hump})(?i:{pattern})(?:(?![A-Za-z])|{hump})")


_ABDOMINAL = words(r"[a-z]{0,9}abd[a-z]{0,12}|aecg|belly|bauch")
_SCALP = words(r"direct|scalp|fse")
_CHEST = words(r"tho|thor|thora[a-z]+|chest|mecg|brust")
_TIME = words(
    r"(?:date|tick)?time(?:stamp)?s?|elapsed|clock|millis|micros|zeit|temps|ti?empo|czas|^t[ms]?$"
)
_COUNTER = words(
    r"count|counter|cnt|n?seq|sequence|packet|pkt|frame"
    r"|^samples?(?:[ _]?(?:no|nr|num|number|index|interval|id|#)\.?)?$"
)
_ROW_NUMBER = words(r"index|idx|^unnamed: 0|^(?:id|row|#)$")
_SENSOR = words(
    r"time[a-z]*|date[a-z]*|annot[a-z]*|events?|markers?|labels?|comments?|notes?|status|trig"
    r"|trigger|sync|saw|^dc|[fm]?qrs|beats?|acc[xyz]?|accel[a-z]*|gyro[a-z]*|resp[a-z]*|matrsp|belt"
    r"|effort|toco|uc|[fm]?hr|spo|ppg|pleth|temp|temperature|battery|unused|not used"
)
# An amplifier's default names, which an abdominal lead may have too.
_OTHER_SIGNAL = words(r"e[eomh]g|[agm][xyz]|rssi|imp|impedance|gsr|eda|flow|snore")
_WHICH_CHANNEL = words(r"^(?:ch|chan|channel|lead|electrode|variable)(?:[ _]?(?:id|no|number))?$")


def is_abdominal(name: str) -> bool:
    return bool(_ABDOMINAL.search(name))


def is_scalp(name: str) -> bool:
    return bool(_SCALP.search(name))


def is_other_ecg(name: str) -> bool:
    return is_scalp(name) or bool(_CHEST.search(name))


def _is_counter(name: str) -> bool:
    return bool(_COUNTER.search(name) or _ROW_NUMBER.search(name))


def names_channels(title: str) -> bool:
    """Whether a column of this title would say which channel each row belongs to."""
    return bool(_WHICH_CHANNEL.search(title))


def is_time(column: Column) -> bool:
    """By its title alone."""
    return bool(_TIME.search(column.name) or seconds_per(column.unit or column.name))


@dataclass(frozen=True)
class Roles:
    """Of a grid's columns, by index."""

    signals: list[int]
    time: int | None
    counter: int | None
    counts_packets: bool
    """Whether the counter's name says that it is the device's, and no mere numbering of rows."""


def column_roles(columns: Sequence[Column], head: Block, has_rate: bool) -> Roles:
    """Sort a grid's columns by their first rows. With a rate, whole numbers need not be times."""
    signals: list[int] = []
    times: list[int] = []
    counters: list[int] = []
    ramps: list[int] = []
    for index, (column, values) in enumerate(zip(columns, head.T, strict=True)):
        as_lead = microvolts_per(column.unit) or is_abdominal(column.name)
        counts = counting(values, is_named=_is_counter(column.name))
        if is_time(column) and (rises(values) or not (as_lead or swings(values)) or climbs(values)):
            is_index = counts == (1, 1) and not seconds_per(column.unit or column.name)
            if known(values).any():
                (counters if is_index and has_rate else times).append(index)
        elif as_lead or not (counts or rises(values)):
            signals.append(index)
        elif counts:
            counters.append(index)
            wraps = np.count_nonzero(np.diff(values) < 0) > 2
            if counts.step > 1 and not (has_rate or wraps or _COUNTER.search(column.name)):
                ramps.append(index)
        elif not _SENSOR.search(column.name) or column.name.lower().startswith("date"):
            ramps.append(index)

    def distinct(index: int) -> int:
        return len(np.unique(head[:, index]))

    # Of several, such as a clock and the seconds elapsed, the finest.
    time = max(
        times or [i for i in ramps if i not in counters] or ramps, key=distinct, default=None
    )
    counter = max(
        (index for index in counters if index != time),
        key=lambda index: (not _is_row_number(head[:, index]), distinct(index)),
        default=None,
    )
    if len(signals) <= 2 and any(
        _picks_channel(columns, head, i, time) for i in counters + signals
    ):
        raise FetalbeatError(TAKING_TURNS)
    named = counter is not None and bool(_COUNTER.search(columns[counter].name))
    return Roles(signals, time, counter, named)


TAKING_TURNS = (
    "the channels take turns in its rows (long form): "
    "pivot it to one row a sample and one column a channel"
)


def _is_row_number(values: Block) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def takes_turns(values: Sequence[object]) -> int:
    """How many different values follow each other in a cycle; 0 if they do not."""
    count = len(set(values))
    cycles = 1 < count <= min(MAX_TURNS, len(values) / 3) and len(set(values[:count])) == count
    return count if cycles and values[count:] == values[:-count] else 0


def _picks_channel(columns: Sequence[Column], head: Block, index: int, time: int | None) -> bool:
    """Whether a column of numbers says which channel each row belongs to."""
    count = takes_turns(head[:200, index].tolist())
    if not count or names_channels(columns[index].name):
        return count > 0
    others = [other for other in range(len(columns)) if other != index]
    if any(is_interleaved(head[:, other], count) for other in others):
        return True
    same_cycle = (np.mean(np.diff(head[:, other]) != 0) * count for other in others)
    return not _COUNTER.search(columns[index].name) and any(
        abs(changes - 1) < 0.05 and rises(head[:, other])
        for other, changes in zip(others, same_cycle, strict=True)
    )


class _Claim(IntEnum):
    """What a channel's name, unit and rate say of it, from the likeliest lead to the least."""

    ABDOMINAL = auto()
    VOLTAGE = auto()
    NOTHING = auto()
    SENSOR = auto()
    UNUSABLE = auto()


def is_sensor(name: str) -> bool:
    return _is_counter(name) or bool(_SENSOR.search(name) or (len(name) > 2 and _TIME.search(name)))


def _claim(channel: Channel) -> _Claim:
    if (channel.unit and not microvolts_per(channel.unit)) or (channel.fs or MIN_FS) < MIN_FS:
        return _Claim.UNUSABLE
    if is_abdominal(channel.name):
        return _Claim.ABDOMINAL
    if is_sensor(channel.name):
        return _Claim.SENSOR
    return _Claim.VOLTAGE if channel.unit else _Claim.NOTHING


def possible_leads(
    channels: Sequence[Channel], preview: Preview, fs: float | None
) -> tuple[list[int], list[str]]:
    """The channels that may be abdominal leads, and warnings of doubtful choices.

    Those numbered alike, such as ECG1 to ECG4, are a family and vouch for each other, since a true
    lead may show nothing but noise. `fs` is for channels that have no rate.
    """
    found = [index for index, one in enumerate(channels) if not is_other_ecg(one.name)]
    starts = dict(zip(found, preview(found), strict=True))
    contents = {i: content(start, channels[i].fs or fs or 0) for i, start in starts.items()}
    family = {index: re.sub(r"\d+", "#", channels[index].name) for index in found}
    beating = {family[index] for index in found if contents[index] is Content.BEATS}
    beats = {index for index in found if family[index] in beating}
    found = [index for index in found if index in beats or not is_sensor(channels[index].name)]
    if not found:
        raise FetalbeatError(f"no abdominal lead among {listing(channels)}: choose with --leads")
    claims = {index: _claim(channels[index]) for index in found}
    doubted = [index for index in found if claims[index] < _Claim.SENSOR or index in beats]
    sizes = Counter(family.values())
    void = {i for i in found if channels[i].is_empty or contents[i] is Content.RAMP}
    spreads = {index: spread(starts[index]) for index in found}

    def is_unlike_the_beating(index: int) -> bool:
        one = channels[index]
        peers = [spreads[other] for other in beats if channels[other].unit == one.unit]
        is_tiny = bool(peers) and 0 < spreads[index] * _MOST_SIZE_RATIO < min(peers)
        is_slow = contents[index] is Content.SLOW and sizes[family[index]] == 1
        return is_slow or is_tiny or bool(_OTHER_SIGNAL.search(one.name))

    unlike = {index for index in found if beats and index not in beats}
    unlike = set(filter(is_unlike_the_beating, unlike))
    found = [index for index in found if index not in void] or found

    def doubt(index: int) -> tuple[bool, bool, bool, _Claim]:
        claim = claims[index]
        vouched = claim is _Claim.ABDOMINAL
        silent = index in unlike or (contents[index] is Content.STEPS and not vouched)
        return silent, claim >= _Claim.SENSOR, not (vouched or index in beats), claim

    best = claims[min(found, key=doubt)]
    chosen = [index for index in found if claims[index] is best]
    if len(set(chosen) - unlike) >= USUAL_LEADS:
        chosen = [index for index in chosen if index not in unlike]
    for claim in (_Claim.VOLTAGE, _Claim.NOTHING, _Claim.SENSOR):
        group = [index for index in found if claims[index] is claim]
        if _Claim.ABDOMINAL < best < claim and len(chosen) < USUAL_LEADS and beats & set(group):
            chosen = sorted(chosen + group)

    reasons: dict[str, list[Channel]] = {}
    for index in doubted:
        if index in chosen:
            reason = "using {}: an ECG, despite the name" * is_sensor(channels[index].name)
        elif channels[index].is_empty:
            reason = "leaving out {}: empty"
        elif index in unlike | void or contents[index] is Content.STEPS:
            reason = "leaving out {}: unlike an ECG"
        else:
            reason = "leaving out {}: perhaps an ECG, but others are likelier abdominal leads"
        reasons.setdefault(reason, []).append(channels[index])
    return chosen, [
        f"{reason.format(listing(group))}; choose otherwise with --leads"
        for reason, group in reasons.items()
        if reason
    ]
