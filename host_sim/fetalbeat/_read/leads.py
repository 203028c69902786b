"""Which of a file's channels reach the detector."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from .._errors import FetalbeatError
from .samples import MIN_FS
from .source import Block, Channel
from .units import microvolts_per

Leads = str | int | Iterable[str | int]


def words(pattern: str) -> re.Pattern[str]:
    """Matches whole words in any case, also inside "uni_abd7" or "ScalpECG"."""
    hump = "(?<=[a-z])(?=[A-Z])"
    return re.compile(f"(?:(?<![A-Za-z])|{hump})(?i:{pattern})(?:(?![A-Za-z])|{hump})")


USUAL_LEADS = 4
_ABDOMINAL = words(r"[a-z]{0,9}abd[a-z]{0,12}|aecg|belly|bauch")
_SCALP = words(r"direct|scalp|fse")
_CHEST = words(r"tho|thor|thora[a-z]+|chest|mecg|brust")
_NO_ECG = words(
    r"time[a-z]*|date[a-z]*|elapsed|clock|index|idx|count|counter|seq|sequence|packet|frame"
    r"|annot[a-z]*|events?|markers?|labels?|status|trig|trigger|sync|saw|^dc|[fm]?qrs|beats?"
    r"|acc[xyz]?|accel[a-z]*|gyro[a-z]*|resp[a-z]*|matrsp|toco|uc|[fm]?hr|spo|ppg|pleth|temp"
    r"|temperature|battery|unused|not used|^unnamed: 0|^(?:id|row|#)$"
    r"|^samples?(?:[ _]?(?:no|nr|num|number|interval|id|#)\.?)?$"
)


def is_abdominal(name: str) -> bool:
    return bool(_ABDOMINAL.search(name))


def mentions_other_ecg(text: str) -> bool:
    return bool(_SCALP.search(text) or _CHEST.search(text))


def is_scalp(channel: Channel) -> bool:
    return bool(_SCALP.search(channel.name))


def candidates(channels: Sequence[Channel]) -> list[int]:
    """The channels named as abdominal, or failing that, all that may be."""
    found = [
        index
        for index, channel in enumerate(channels)
        if not any(kind.search(channel.name) for kind in (_SCALP, _CHEST, _NO_ECG))
    ]
    if not found:
        raise FetalbeatError(f"no abdominal lead among {listing(channels)}: choose with --leads")
    preferences: list[Callable[[Channel], object]] = [
        lambda channel: not channel.unit or microvolts_per(channel.unit),
        lambda channel: (channel.fs or MIN_FS) >= MIN_FS,
        lambda channel: is_abdominal(channel.name),
        lambda channel: is_abdominal(channel.name) or channel.unit,
    ]
    for preferred in preferences:
        found = [index for index in found if preferred(channels[index])] or found
    return found


def thinned(
    channels: Sequence[Channel], found: list[int], samples: list[Block], most: int
) -> list[int]:
    """Choose among too many candidates, given the first seconds of each.

    Dead leads come last. Of leads known to be abdominal, neighbours see nearly the same, so the
    choice is spread over them. Of unknown ones it is the first, as chest leads tend to follow.
    """
    live = [
        index
        for index, sample in zip(found, samples, strict=True)
        if np.count_nonzero(np.abs(np.diff(sample, axis=0)) > 0) > len(sample) / 20
    ]
    if len(live) > most and is_abdominal(channels[live[0]].name):
        return [live[at] for at in np.linspace(0, len(live) - 1, most).round().astype(int)]
    return (live or found)[:most]


def means_all(channels: Sequence[Channel], leads: Leads | None) -> bool:
    return isinstance(leads, str) and leads == "all" and all(one.name != leads for one in channels)


def named(channels: Sequence[Channel], leads: Leads) -> list[int]:
    """The channels that the user asked for, by name, by number from 1, or as a range "2-5"."""
    if isinstance(leads, str):
        whole = any(channel.name == leads for channel in channels)
        leads = [leads] if whole else leads.split(",")
    wanted = list(leads) if isinstance(leads, Iterable) else [leads]
    found = [index for lead in wanted for index in _find(channels, lead)]
    if not found or len(set(found)) < len(found):
        raise FetalbeatError("--leads must name at least one channel, and none twice")
    return found


def _find(channels: Sequence[Channel], lead: str | int) -> Sequence[int]:
    text = str(lead).strip()
    if isinstance(lead, str):
        same = [i for i, channel in enumerate(channels) if channel.name == text]
        same = same or [i for i, one in enumerate(channels) if one.name.lower() == text.lower()]
        if len(same) > 1:
            raise FetalbeatError(f"several channels are named {text!r}: give --leads by number")
        if same:
            return same
    if match := re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", text):
        first, last = int(match[1]), int(match[2] or match[1])
        if 1 <= first <= last <= len(channels):
            return range(first - 1, last)
    raise FetalbeatError(f"no channel {text!r}: counted from 1, it has {listing(channels)}")


def listing(channels: Sequence[Channel], most: int = 12) -> str:
    more = f" and {len(channels) - most} more" if len(channels) > most else ""
    return ", ".join(channel.name for channel in channels[:most]) + more
