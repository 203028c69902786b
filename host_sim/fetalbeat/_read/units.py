"""Units of voltage."""

import re
import unicodedata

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
    if re.fullmatch(r"[hms]+(?::[hms]+)+[.a-z]*|min(?:utes?)?", text):
        return 1.0 if ":" in text else 60.0
    match = re.fullmatch(
        r"([a-z]*?)s(?:ec(?:ond)?s?)?", {"millis": "ms", "micros": "us"}.get(text, text)
    )
    return _PREFIXES[match[1]] / 1e6 if match and match[1] in _PREFIXES else None


def split_unit(title: str) -> tuple[str, str]:
    """A column's name and unit, from a title such as "Lead 1 (mV)", "t/s" or "abd1_uV"."""
    match = re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]", title[:200])
    match = match or re.fullmatch(r"(.+?)(?: in |[ ,_/]+)([^ ,_/]+)", title[:200])
    if match and (microvolts_per(match[2]) or seconds_per(match[2]) or _OTHER.fullmatch(match[2])):
        return match[1], match[2]
    return title, ""
