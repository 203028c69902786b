"""Which of a file's channels reach the detector."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from .._errors import FetalbeatError
from .content import is_live
from .roles import USUAL_LEADS, Preview, is_abdominal, is_scalp, possible_leads
from .source import Block, Channel, listing

Leads = str | int | Iterable[str | int]


def choose(
    channels: Sequence[Channel],
    leads: Leads | None,
    most_abdominal: int,
    fs: float | None,
    preview: Preview,
) -> tuple[list[int], list[str]]:
    """The channels to use, and warnings about them. `fs` is for channels that have no rate."""
    wants_all = isinstance(leads, str) and leads == "all" and all(c.name != leads for c in channels)
    if leads is not None and not wants_all:
        chosen = named(channels, leads)
        scalp = filter(is_scalp, (channels[index].name for index in chosen))
        return chosen, [
            f"{name} is a scalp lead: this is not an abdominal result" for name in scalp
        ]

    found, doubts = possible_leads(channels, preview, fs)
    most = most_abdominal if is_abdominal(channels[found[0]].name) else USUAL_LEADS
    if wants_all or len(found) <= most:
        return found, doubts
    chosen = _thinned(channels, found, preview(found), most)
    names = listing([channels[index] for index in chosen])
    using = f"using {names} of {len(found)} possible leads; choose others with --leads"
    return chosen, [*doubts, using]


def _thinned(
    channels: Sequence[Channel], found: list[int], samples: list[Block], most: int
) -> list[int]:
    """Choose among too many candidates, given the first seconds of each.

    Dead leads come last. Of leads known to be abdominal, neighbours see nearly the same, so the
    choice is spread over them. Of unknown ones it is the first, as chest leads tend to follow.
    """
    live = [index for index, sample in zip(found, samples, strict=True) if is_live(sample)]
    if len(live) > most and is_abdominal(channels[live[0]].name):
        return [live[at] for at in np.linspace(0, len(live) - 1, most).round().astype(int)]
    return (live or found)[:most]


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
