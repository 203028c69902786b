"""Units of voltage."""

import re
import unicodedata
from collections.abc import Sequence

_PREFIXES = {"n": 1e-3, "nano": 1e-3, "u": 1.0, "micro": 1.0, "m": 1e3, "milli": 1e3, "": 1e6}
# The micro sign as Unicode has it, and as Shift JIS, DOS and mangled UTF-8 look in Latin-1.
_MICRO = re.compile(
    "^(?:â?\N{GREEK SMALL LETTER MU}|\x83?ê|æ|î1\N{FRACTION SLASH}4|[?\N{REPLACEMENT CHARACTER}])"
)
_OTHER = re.compile("bpm|mmHg|kPa|%|°C|g|Hz|k?Ohm|counts|adu|LSB")


def _plain(unit: str) -> str:
    return _MICRO.sub("u", unicodedata.normalize("NFKC", unit[:40]).strip(" ()[]").lower())


def microvolts_per(unit: str) -> float | None:
    """1000 for "mV"; None for what is not a voltage."""
    match = re.fullmatch(r"([a-z]*?)[ -]?v(?:olts?)?", _plain(unit))
    return _PREFIXES.get(match[1]) if match else None


def seconds_per(unit: str) -> float | None:
    """0.001 for "ms"; None for what is not a time."""
    text = _plain(unit)
    if interval := re.fullmatch(r"(0\.0{0,6}[1-9][0-9]*) sec", text):  # as WFDB's rdsamp writes
        return float(interval[1])
    if re.fullmatch(r"[hms]+(?::[hms]+)+[.a-z]*", text):
        return 1.0
    if long := re.fullmatch(r"(min)(?:utes?|s)?|(h)(?:ou)?rs|(day)s", text):
        return {"min": 60.0, "h": 3600.0, "day": 86400.0}[long[long.lastindex or 0]]
    match = re.fullmatch(
        r"([a-z]*?)s(?:ec(?:ond)?s?)?", {"millis": "ms", "micros": "us"}.get(text, text)
    )
    return _PREFIXES[match[1]] / 1e6 if match and match[1] in _PREFIXES else None


def is_unit(text: str) -> bool:
    return bool(microvolts_per(text) or seconds_per(text) or _OTHER.fullmatch(text))


def _stem_and_ending(title: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]", title[:200])
    match = match or re.fullmatch(r"(.+?)(?: in |[ ,_/]+)([^ ,_/]+)", title[:200])
    return (match[1], match[2]) if match else (title, "")


def split_unit(title: str) -> tuple[str, str]:
    """A column's name and unit, from a title such as "Lead 1 (mV)", "t/s" or "abd1_uV"."""
    stem, ending = _stem_and_ending(title)
    if title.endswith((")", "]")):
        ending = {"h": "hours", "hr": "hours", "d": "days"}.get(ending, ending)
    is_numeral = re.fullmatch(r"(?i)(?:lead|ch|channel|electrode)[ _]v|.*[a-z\d][ _](?-i:S)", title)
    return (stem, ending) if is_unit(ending) and not is_numeral else (title, "")


def split_units(titles: Sequence[str]) -> list[tuple[str, str]]:
    """An ending that is no unit beside the same stem, as in "Abd H" and "Abd V", tells of all."""
    parts = [_stem_and_ending(re.sub(r"\d+", "0", title)) for title in titles]
    stems = {stem for stem, ending in parts if ending and not is_unit(ending)}
    return [
        (title, "")
        if stem in stems and len(ending) <= 2 and ending[1:] != "V"
        else split_unit(title)
        for title, (stem, ending) in zip(titles, parts, strict=True)
    ]
