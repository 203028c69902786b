"""Numbers and clock times as people and spreadsheets spell them."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np

from .source import Block

Row = list[str]

DELIMITERS = ("\t", ";", ",", "|", " ")
COMMENT = re.compile(r"""\s*"?(?:#(?!N/A|NV|NUM!|DIV/0!|VALUE!)|%|//)+\s*""")

_REMARK = re.compile(r"(?<=\d)(?:\s*(?:#|//|<-)|\s+[%;(]|\s*\*).*")
_MISSING = frozenset(
    ["", "-", "--", "---", "–", "—", ".", "?", "nan", "-nan", "na", "n/a", "n.a.", "null", "none"]
) | frozenset(["<na>", "#n/a", "#nv", "#num!", "#div/0!", "#value!", "missing", "\\n", "ovf"])
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[,' \u2019]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[.' \u2019]\d{3})+(?:,\d*)?"),
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_CLOCK = re.compile(
    r"\[?(?:\d days?,? )?"
    r"(?:(?P<date>(?:(?:\d{1,4}|[a-z]{3,9})[-/., ]{1,2}){2,3}\d{1,4}),?[ T]{1,3})?"
    r"(?:(?P<h>\d{1,3}):)?(?P<m>\d{1,4}):(?P<s>\d\d)(?:[.,:](?P<part>\d{1,9}))?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|[A-Z]{2,3}T)?(?:(?P<zone>[+-]\d\d):?(?P<zone_m>\d\d)?)?"
    r"(?: (?:\d\d/\d\d/)?\d{4})?\]?",
    re.IGNORECASE | re.ASCII,
)
_WORD = re.compile(r"""("[^"]*"|'[^']*'|\S+(?: [(\[][^()\[\]]{1,12}[)\]])?)""")


def is_comment(line: str) -> bool:
    return bool(COMMENT.match(line))


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells; a delimiter of " " is any run of blanks. A quote never outlasts its line."""
    if delimiter == " ":
        return _WORD.findall(line) if re.search("[\"'(\\[]", line) else line.split()
    if '"' in line:
        return next(csv.reader([line], delimiter=delimiter[0], skipinitialspace=True))
    return line.split(delimiter)


def bare(cell: str) -> str:
    return cell.strip().strip("\"'").strip()


def is_missing(cell: str) -> bool:
    return bare(cell).lower() in _MISSING


def number(cell: str, mark: str = ".") -> float | None:
    """NaN for a missing value and None for text. `mark` is the decimal mark of "1,234"."""
    text = _REMARK.sub("", bare(cell))
    if text.lower() in _MISSING:
        return math.nan
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    for decimal in mark if _EITHER.fullmatch(text) else ".,":
        if _GROUPED[decimal].fullmatch(text):
            text = re.sub(rf"[^-\d{decimal}]", "", text)
            break
    try:
        return None if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the numbers among these cells that can be read only one way."""
    votes = {".": 0, ",": 0}
    for text in map(bare, cells):
        marks = re.findall("[.,]", text)
        if marks and not _EITHER.fullmatch(text) and is_value(text) and clock(text) is None:
            groups_only = marks.count(marks[-1]) > 1
            votes[".,"[(marks[-1] == ",") != groups_only]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def is_ambiguous(cell: str) -> bool:
    return "," in cell and bool(_EITHER.fullmatch(bare(cell)))


def clock(cell: str) -> float | None:
    """Seconds from a time such as "1:02.500" or "2024-03-01T13:05:00.004Z"; None for text.

    Only an ISO date counts, modulo 1000 days to keep the microseconds: others are ambiguous.
    """
    match = _CLOCK.fullmatch(bare(cell))
    if not match:
        return math.nan if is_missing(cell) else None
    hours = int(match["h"] or 0)
    if match["half"]:
        hours = hours % 12 + (12 if match["half"].upper() == "PM" else 0)
    minutes = 60 * hours + int(match["m"])
    if zone := match["zone"]:
        minutes -= 60 * int(zone) + int(zone[0] + (match["zone_m"] or "0"))
    if match["date"] and re.fullmatch(r"\d{4}-\d\d-\d\d", match["date"]):
        try:
            minutes += 1440 * (date.fromisoformat(match["date"]).toordinal() % 1000)
        except ValueError:
            return None
    return 60 * minutes + int(match["s"]) + float(f"0.{match['part'] or 0}")


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a time, and not text or missing."""
    return not is_missing(cell) and (number(cell) is not None or clock(cell) is not None)


def numbers(cells: Sequence[str], mark: str) -> tuple[Block, int | None]:
    """A column's values, and the place of its first text. A `mark` of ":" reads clock times."""
    text = "\n".join(cells)
    if mark != ":" and "_" not in text and not (mark == "," and "." in text):
        try:
            plain = text.replace(",", ".").split("\n") if mark == "," else cells
            return np.array(plain, np.float64), None
        except ValueError:
            pass
    known = {cell: clock(cell) if mark == ":" else number(cell, mark) for cell in set(cells)}
    values = [known[cell] for cell in cells]
    return np.array(values, np.float64), values.index(None) if None in known.values() else None
