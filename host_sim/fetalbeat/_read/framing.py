"""Rows whose values stand among fixed text, as in "ch1:13.9,ch2:2.4" or "[0.004 s] 13.9 2.4"."""

import re
from collections import Counter
from dataclasses import dataclass

from .source import Column
from .units import is_unit, split_unit

_CLOCK = r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ]{1,2})?\d\d?:\d\d:\d\d(?:[.,]\d{1,9})?"
_NUMBER = r"[-+−]?\d{{1,20}}(?:[{}]\d{{1,20}})?(?:[eE][-+]?\d{{1,3}})?"
_MISSING = r"(?i:nan|null|none|ovf|-?inf)\b"
_LEAST_SHARE = 0.8
_MOST_VALUES = 100


@dataclass(frozen=True)
class Frame:
    columns: list[Column]
    """As the text around each value names it."""
    varying: int
    """How many of the values differ from row to row."""
    _pattern: re.Pattern[str]
    _row: str

    def removed(self, lines: list[str]) -> list[str]:
        """Plain rows. Lines that do not fit the frame stay as they are."""
        matches = ((line, self._pattern.match(line)) for line in lines)
        return [
            self._row.format(*(value.replace(",", ".") or "NaN" for value in match.groups()))
            if match and any(match.groups())
            else line
            for line, match in matches
        ]


def _column(before: str, after: str) -> Column:
    key = re.search(r"([^\W\d][\w ()/µ.-]{0,40})[\"']?\s*[:=][\s\"']*$", before)
    name, unit = split_unit(key[1].strip()) if key else ("", "")
    word = re.match(r"\s*([^\s,;|\"'\]):=]+)(?![^,;|\t]*[:=])", after)
    return Column(name, word[1] if word and is_unit(word[1]) else unit)


def find_frame(sample: list[str], delimiter: str) -> Frame | None:
    """The text that most rows share, up to the last value that they all have."""
    value = f"{_CLOCK}|{_NUMBER.format('.,' if delimiter == ';' else '.')}|{_MISSING}"
    rows = [re.split(f"({value})", line) for line in sample]
    texts: list[str] = [""]
    varying = 0
    for at in range(1, 2 * _MOST_VALUES, 2):
        long_enough = [row for row in rows if at < len(row)]
        shared = Counter(row[at - 1].strip() for row in long_enough).most_common(1)
        if not shared or shared[0][1] < _LEAST_SHARE * len(sample):
            break
        rows = [row for row in long_enough if row[at - 1].strip() == shared[0][0]]
        before, first, after = rows[0][at - 1 : at + 2]
        varies = any(row[at] != first for row in rows)
        texts[-1] += before
        if not varies and (re.search(r"\w$", before) or re.match(r"\"?\s*[:=]", after)):
            texts[-1] += first  # part of a name
        else:
            texts.append("")
            varying += varies
    if not varying:
        return None
    *ahead, last = texts
    afters = [*ahead[1:], last or rows[0][at - 1]]
    columns, pattern, row_form = [], "", ""
    for count, (before, after) in enumerate(zip(ahead, afters, strict=True)):
        # A text column stays, empty, so that a header still fits.
        breaks = max(before.count(delimiter) if delimiter != " " else 0, count > 0)
        columns += [Column()] * (breaks - (count > 0)) + [_column(before, after)]
        text = (
            r"\s*+".join(map(re.escape, ["", *before.split(), ""] if before.strip() else "")) or ""
        )
        pattern += (text or (r"\s++" if count and before else r"\s*+")) + f"((?>{value}|))"
        row_form += delimiter * breaks + "{}"
    return Frame(columns, varying, re.compile(pattern), row_form)
