"""The rate, the unit and the channels' titles, as the text ahead of a table states them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from . import cells
from .samples import MAX_FS, MIN_FS
from .timeline import likely_time_unit, time_unit
from .units import microvolts_per, seconds_per

_NUMBER = (
    r"(?<![\d.])(?P<number>\d{1,2}[ ,']\d{3}(?= ?hz)|\d,\d{1,18}e[+-]?\d{1,3}"
    r"|\d{1,3},\d{1,9}(?= ?[a-zµμ])"
    r"|(?:0,\d{1,15}|\d{1,9}(?:\.\d{0,18})?|\.\d{1,18})(?:e[+-]?\d{1,3})?)"
    r"(?: ?/ ?(?P<under>[1-9]\d{1,4}(?:\.\d{1,9})?)(?![\d/]))?"
)
_HERTZ = r"(?:k|kilo)?(?:hz|hertz|sps|1?/s|(?:samples?|sa|s) ?(?:/|per) ?s(?:ec(?:ond)?)?)"
_SECONDS = r"(?:[mnuµμ]|milli|micro|nano)?s(?:ec(?:ond)?s?)?"
_RATE_KEY = (
    r"(?:sampl[a-z]{1,3}|acq[a-z]*|data|scan|tick)[ _-]?(?:rate|freq[a-z]{0,6})|f_?s|sr|srate|sfreq"
    r"|fsample|odr|sps|samples[ _]?(?:/|per)[ _]?s[a-z]*|sampl(?:ed|ing)|abtast[a-z]+"
    r"|(?:d'.chantillonnage|de muestreo|di campionamento)"
)
_ANY_RATE_KEY = r"^\W*(?:rate|freq(?:uency)?|hz)"
_PERIOD_KEY = (
    r"(?:sampl[a-z]{1,3}|time)[ _-]?(?:interval|period|step|increment)|sample[ _]?time"
    r"|delta[ _]?[tx]|x[ _-]?(?:step|increment)|^\W*(?:interval|period|increment|dt|ts|isi)"
)


def _keyed(key: str, unit: str) -> re.Pattern[str]:
    """Matches "Key (unit): 1" and "key = 1 unit"."""
    return re.compile(
        rf"(?:(?<![a-z])|(?<=e[cx]g))(?:{key})(?:[ _(]{{1,2}}(?:e[cx]g|per channel)\)?)?"
        rf"(?:[ _(\[]{{0,2}}(?:in )?(?P<before>{unit}))?"
        rf"(?:[\s\"'=:;,)\]>]| (?:of|is|was|at|-(?= ))){{1,12}}\[?{_NUMBER}"
        rf"[ \t,;\"(\[]{{0,3}}(?:(?P<after>{unit}|k)(?![a-z]))?",
        re.IGNORECASE | re.MULTILINE,
    )


_RATE, _PERIOD = _keyed(_RATE_KEY, _HERTZ), _keyed(_PERIOD_KEY, _SECONDS)
_ANY_RATE = _keyed(_ANY_RATE_KEY, _HERTZ)
_PER_SAMPLE = re.compile(
    rf"(?P<before>){_NUMBER} ?(?P<after>{_SECONDS}) ?(?:/|per) ?(?:sample|point)", re.IGNORECASE
)
_BARE_RATE = re.compile(rf"(?P<before>){_NUMBER} ?(?P<after>{_HERTZ})(?![a-z])", re.IGNORECASE)
_FILTER = re.compile(r"filter|pass|notch|band|cut|mains|[lh]pf?\b|\d ?(?:-|–|to) ?\d+ ?k?hz", re.I)
_UNIT = re.compile(
    r"(?<![a-z])(?:units?|einheit|in|amplitude|voltage|values)(?=[\s\"'=:;,(\[]{1,12}([^\s\"',;.)\]]+))",
    re.IGNORECASE,
)
_JSON_VALUE = r"\[[^\]]*\]|\"[^\"]*\"(?=\s*(?:}}|,\s*\"[^\"]*\":))"
_LIST = r"(?:^\W*|[\"'])(?:{})[\"']?\s*[:=,;\t]\s*(" + _JSON_VALUE + "|.*)"
_NAMES_KEY = (
    r"(?:(?:channel|signal|lead|column)[ _]?)?(?:title|name|label)s?|channels|columns?|leads"
)
_NAMES = re.compile(_LIST.format(_NAMES_KEY), re.IGNORECASE)
_UNITS = re.compile(
    _LIST.format(r"(?:y_|channel[ _]?)?units?(?:[ _]?(?:name|label)s?)?|range(?==\t)"),
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"\W*(?:ch|channel|lead|column|signal) ?#?\d+\s*[:=\t]\s*(.+)", re.I)


class Rate(NamedTuple):
    hz: float
    is_sure: bool
    """False for a frequency that nothing calls the sampling rate."""


def _readings(match: re.Match[str]) -> tuple[list[float], str]:
    """What the number may be, as "1.000 Hz" is either of two; and its unit."""
    values = (cells.number(match["number"], mark) for mark in ".,")
    under = float(match["under"] or 1) if match["number"] == "1" else 1  # not in "250/500 Hz"
    return [v / under for v in values if v and 1e-30 < v < 1e30], match["after"] or match[
        "before"
    ] or ""


def _rates(pattern: re.Pattern[str], text: str) -> Iterator[float]:
    for values, unit in map(_readings, pattern.finditer(text)):
        yield from (value * (1000 if unit[:1] in ("k", "K") else 1) for value in values)


def _rates_of_periods(pattern: re.Pattern[str], text: str) -> Iterator[float]:
    for values, unit in map(_readings, pattern.finditer(text)):
        for value in values:
            seconds = seconds_per(unit) or time_unit(likely_time_unit(value) or "seconds")
            yield float(f"{1 / (value * seconds):.7g}")


def rate(lines: list[str]) -> Rate | None:
    """Of several, as of other sensors, the first that an ECG may have."""
    text = "\n".join(lines)
    named = list(_rates(_RATE, text))
    periods = [hz for kind in (_PERIOD, _PER_SAMPLE) for hz in _rates_of_periods(kind, text)]
    text = "\n".join(line for line in lines if not _FILTER.search(line))
    bare = [*_rates(_ANY_RATE, text), *_rates(_BARE_RATE, text)]
    found = [*(Rate(hz, True) for hz in named + periods), *(Rate(hz, False) for hz in bare)]
    possible = (one for one in found if MIN_FS <= one.hz <= MAX_FS)
    return next(possible, Rate(named[0], False) if named else None)


def is_statement(line: str) -> bool:
    """Whether a line states something, and so is no header, however many cells it has."""
    return bool(re.match(r"\W*[\w ]+[:=]\s*\t", line) or _RATE.search(line) or _PERIOD.search(line))


def unit(lines: list[str]) -> str:
    """Of all the signals."""
    return next((word for word in _UNIT.findall("\n".join(lines)) if microvolts_per(word)), "")


def _items(text: str) -> list[str]:
    delimiter = next((one for one in "\t;,|" if one in text), " ")
    return list(map(cells.bare, cells.split(text.strip("[]").rstrip("\t;, "), delimiter)))


def _voltage(text: str) -> str:
    return next(filter(microvolts_per, re.split(r"[\s,;()\[\]]+", text)), "")


def name_lists(lines: list[str]) -> Iterator[list[str]]:
    """What may be the channels' titles: a list after a key, or a line or two for each."""
    yield from (_items(text) for line in lines for text in _NAMES.findall(line))
    numbered = [match[1] for line in lines if (match := _NUMBERED.match(line))]
    if numbered:
        yield [re.split("[,;\t]", text)[0].strip() for text in numbered]
    if pairs := _pairs(lines):
        yield pairs[::2]


def unit_lists(lines: list[str]) -> Iterator[list[str]]:
    """The same for their units."""
    if pairs := _pairs(lines):
        yield pairs[1::2]
    keyed = [match for line in lines for match in _UNITS.finditer(line)]
    for found in sorted(keyed, key=lambda found: found[0].lower().startswith("range")):
        yield [_voltage(item) or item for item in _items(found[1])]
    yield [_voltage(match[1]) for line in lines if (match := _NUMBERED.match(line))]


def _pairs(lines: list[str]) -> list[str]:
    """AcqKnowledge gives the number of channels, and then a name and a unit for each."""
    for at, line in enumerate(lines, 1):
        if match := re.fullmatch(r"(\d{1,3}) channels?\W*", line):
            pairs = [one.strip(" \t,;") for one in lines[at : at + 2 * int(match[1])]]
            return pairs if len(pairs) == 2 * int(match[1]) else []
    return []
