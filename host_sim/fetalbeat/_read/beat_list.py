"""Beats from a list or a table, in whichever unit it gives them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._errors import FetalbeatError
from . import cells, stated
from .cells import Row
from .roles import is_time, words
from .source import Block, Column, warn
from .units import seconds_per, split_unit

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_OTHER_SYMBOLS = frozenset("[!]x()ptu`'^|~+sT*D=\"@")
FETAL = words(r"f(?:o?etal|etus|qrs|ecg)[a-z]*")
MATERNAL = words(r"m(?:aternal|other|qrs|ecg)[a-z]*")
_SAMPLE = words(r"samp[a-z]*|index|indices|idx|locs?")
_INTERVAL = words(r"rr|ibi|intervals?|duration")
# What Python, NumPy, pandas and R print around a list.
_WRAPPING = re.compile(
    r"(?:np\.\w+|array|list|\bc)\(|,?\s*dtype[=:] ?\w+|^(?:Name|Length): .*|^\s*\[\d+\](?= +\d)"
    r"|^\s*[\w.]+\s*(?:=|<-)(?=\s*[\[(cna])|(?<=\d)L\b|\);?$"
)
_LEAST_INTERVAL = 10  # samples or ms; beats that are closer than this are in seconds


@dataclass(frozen=True)
class Listed:
    """A column that may hold the beats."""

    title: str
    values: Block
    is_clock: bool = False


def _items(lines: list[str]) -> list[Row] | None:
    """One to a row, if this is a list in brackets or on one line."""
    text = " ".join(_WRAPPING.sub(lambda m: "[" * m[0].endswith(("(", "]")), one) for one in lines)
    if ":" in text or not (len(lines) == 1 or re.match(r"\s*[\[({]", text)):
        return None
    if "..." in text:
        raise FetalbeatError("its list is shortened with '...': save all the beats")
    has_blanks = re.search(r"\d;|,\d+\s+\d", text)
    items = re.split(r"[\s;\[\](){}]+" if has_blanks else r"[\s,;\[\](){}]+", text)
    return [[item] for item in items if item]


def _rows(lines: list[str]) -> list[Row]:
    if (items := _items(lines)) is not None:
        return items
    lines = [line for line in lines if not re.match(r"(?:Name|Length|dtype): ", line)]
    last = lines[len(lines) // 2 :]
    delimiter = next((one for one in "\t;|," if all(one in line for line in last)), " ")
    if delimiter == "\t" and all(re.search(r"\d  +\d", line) for line in last):
        delimiter = " "
    elif delimiter == "," and all(
        re.fullmatch(r"(?:\d++(?:,\d++)?+\s*+)++", line) for line in last
    ):
        # One column with decimal commas or thousands, or two? Of two, the first counts the rows.
        firsts = np.array([float(line.partition(",")[0].split()[-1]) for line in last])
        is_two = np.all(np.diff(firsts) == 1) or np.median(np.diff(firsts)) > _LEAST_INTERVAL
        delimiter = "," if is_two or re.search(r",\w*[a-z]|^,", lines[0], re.I) else " "
    if delimiter == " ":  # rdann's "[13:05:00.092 01/03/2024]", and its titles
        lines = [re.sub(r"\[(\S+)[^\]]*\]", r"\1", line) if ":" in line else line for line in lines]
        lines = [re.sub(r"(?i)(sample) #|elapsed (time)| +date\b", r"\1\2", line) for line in lines]
    return [list(map(cells.bare, cells.split(line, delimiter))) for line in lines]


def _order(values: Block) -> float:
    return float(np.mean(np.diff(values) > 0)) if len(values) > 1 else 1.0


def _column(title: str, texts: list[str]) -> Listed | None:
    """Of "1.096" and "1,096", the reading that keeps the beats in order."""
    texts = [text for text in texts if not cells.is_missing(text)]
    if 2 * sum(map(cells.is_value, texts)) <= len(texts):
        return None
    if bad := [text for text in texts if not cells.is_value(text)]:
        raise FetalbeatError(f"{bad[0][:40]!r} is neither a sample number nor a time")
    usual = cells.decimal_mark(texts) or ("," if "," in "".join(texts) else ".")
    marks = ":" if ":" in texts[0] else usual + ".,".replace(usual, "")
    values = max((cells.numbers(texts, mark)[0] for mark in marks), key=_order)
    return Listed(title, values, marks == ":")


def _has_numbers_for_titles(rows: list[Row]) -> bool:
    """As pandas writes without names. A lone 0 is a beat only if the next is a whole beat on."""
    if rows[:1] != [["0"]]:
        is_index = len(rows) > 1 and rows[1][:1] == ["1"]
        return rows[:1] in ([["", "0"]], [["", "0", "1"]]) or (
            rows[:1] == [["0", "1"]] and not is_index
        )
    steps = np.diff(cells.numbers([row[0] for row in rows[:12]], ".")[0])
    return len(steps) > 2 and bool(
        np.median(steps) > 0 and abs(steps[0] / np.median(steps) - 1) > 0.2
    )


def text_columns(lines: list[str], heart: str) -> tuple[list[Listed], float | None]:
    """The columns of numbers, and the rate that the text states for them."""
    lines = [line.rstrip().lstrip(" ") for line in lines if line.strip(" \t,;")]
    rate = stated.rate([line for line in lines[:50] if not line[0].isdigit()])
    comments = [cells.COMMENT.sub("", line, 1) for line in lines[:50] if cells.is_comment(line)]
    lines = [
        line
        for line in lines
        if not (
            cells.is_comment(line) or line.lower().startswith("sep=") or stated.is_statement(line)
        )
    ]
    rows = _rows(lines) if lines else []
    first = next((at for at, row in enumerate(rows) if any(map(cells.is_value, row))), len(rows))
    first += _has_numbers_for_titles(rows[first:])
    body = [row for row in rows[first:] if not _OTHER_SYMBOLS.intersection(row[1:3])]
    others = MATERNAL if heart == "fetal" else FETAL
    body = [row for row in body if not any(map(others.fullmatch, row))] or body
    width = max(map(len, body), default=0)
    headers = [row for row in rows[:first] if len(row) > 1 or width == 1][-2:]
    if width == 1:
        headers = [[" ".join(row)] for row in headers] or [[line] for line in comments[-1:]]
    elif not headers and comments:
        headers = [re.split(r"[\t,;]| (?![(\[])", comments[-1])]
    usual = min(map(len, body), default=0)
    headers = [[""] * (usual - len(row)) + row for row in headers]
    columns = (
        _column(
            " ".join(row[at].strip() for row in headers if at < len(row)).strip(),
            [row[at] for row in body if at < len(row)],
        )
        for at in range(width)
    )
    found = [one for one in columns if one]
    if body and not found:
        raise FetalbeatError(f"{body[-1][0][:40]!r} is neither a sample number nor a time")
    return found, rate.hz if rate and rate.is_sure else None


def _seconds_per(column: Listed) -> float | None:
    """What the column says of its unit."""
    if column.is_clock or _SAMPLE.search(column.title):
        return 1.0 if column.is_clock else None
    found = (seconds_per(word) for word in re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", column.title))
    return next((unit for unit in found if unit), None) or seconds_per(split_unit(column.title)[1])


def _is_time(column: Listed) -> bool:
    return is_time(Column(column.title))


def _marks(values: Block) -> bool:
    """Whether there is a value for each sample, which is 0 but at a beat."""
    return len(values) > 200 and np.mean(values == 0) > 0.8 and len(np.unique(values)) <= 8


def _choose(columns: list[Listed], heart: str) -> list[Listed]:
    """The columns that give the beats: several only if they are the same beats in other units."""
    own, other = (FETAL, MATERNAL) if heart == "fetal" else (MATERNAL, FETAL)
    found = [one for one in columns if not _INTERVAL.search(one.title)]
    if columns and not found:
        raise FetalbeatError("it holds the intervals between beats, not their positions")
    steps = {id(one): np.diff(one.values) for one in found}
    counts_rows = [o for o in found if len(o.values) > 1 and (steps[id(o)] == 1).all()]
    for fits in (
        lambda one: not any(one is counter for counter in counts_rows),
        lambda one: _marks(one.values),
        lambda one: _order(one.values) > 0.7,
        lambda one: not other.search(one.title),
        lambda one: own.search(one.title),
    ):
        found = list(filter(fits, found)) or found
    titled = [o for o in found if _SAMPLE.search(o.title) or _seconds_per(o) or _is_time(o)]
    fullest = max((len(one.values) for one in titled), default=0)
    titled = [one for one in titled if not 0 < fullest - len(one.values) < 3]  # a cell is empty
    if not all(_same_beats(one, (titled or found)[0]) for one in titled or found):
        raise FetalbeatError("several columns could be the beats: name one 'sample' or 'fetal'")
    if titled and all(one.is_clock for one in titled):  # which may be the time of day
        return titled + [one for one in found if not one.is_clock and _same_beats(one, titled[0])]
    return titled or found


def _same_beats(one: Listed, other: Listed) -> bool:
    """In any unit, and from any start."""
    count = len(one.values)
    if count != len(other.values) or count < 3:
        return count == len(other.values)
    first, second = ((x - x[0]) / (np.ptp(x) or 1) for x in (one.values, other.values))
    return bool(np.ptp(first - second) < 0.02 / count + 1e-3)


def positions(
    path: Path, columns: list[Listed], heart: str, fs: float | None, own_fs: float | None = None
) -> Block:
    """In samples at `fs`. `own_fs` is the rate at which the file says that it counts."""
    if any(not (np.abs(one.values) < 1e15).all() for one in columns):
        raise FetalbeatError("it holds a value that is neither a sample number nor a time")
    found = _choose(columns, heart)
    if not found:
        return np.empty(0)
    if _marks(found[0].values):
        onsets = np.diff(found[0].values != 0, prepend=False) & (found[0].values != 0)
        return np.flatnonzero(onsets).astype(np.float64)

    def is_seconds(one: Listed) -> bool:
        steps = np.diff(np.sort(one.values))
        return bool(
            (one.values % 1).any() and (not len(steps) or np.median(steps) < _LEAST_INTERVAL)
        )

    counted = [one for one in found if not _seconds_per(one) and not is_seconds(one)]
    timed = [one for one in found if _seconds_per(one) or is_seconds(one)]
    if counted:
        values = max(counted, key=lambda one: bool(_SAMPLE.search(one.title))).values
        if timed and np.ptp(timed[0].values) > 1:  # both, which tell the file's own rate
            rate = np.ptp(values) / np.ptp(timed[0].values) / (_seconds_per(timed[0]) or 1)
            own_fs = own_fs or (round(rate) if fs and abs(rate / fs - 1) > 0.01 else None)
        return values * (fs / own_fs if fs and own_fs else 1)
    if fs is None:
        raise FetalbeatError("its beats are times, not sample numbers, so the rate is needed")
    unit = _seconds_per(timed[0])
    if unit is None and not _is_time(timed[0]):
        warn(path, "taking its beats for seconds, not sample numbers")
    return timed[0].values * (unit or 1) * fs
