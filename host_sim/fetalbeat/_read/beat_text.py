"""The columns of a list or a table of beats, as programs print and save it."""

import re
from dataclasses import replace

import numpy as np

from .._errors import FetalbeatError
from . import cells, stated
from .beat_list import FETAL, LEAST_INTERVAL, MATERNAL, Listed, rising_share
from .cells import Row

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_OTHER_SYMBOLS = frozenset("[!]x()ptu`'^|~+sT*D=\"@")
# What Python, NumPy, pandas, R and MATLAB print around a list.
_WRAPPING = re.compile(
    r"(?:np\.\w+|array|list|\bc)\(|,?\s*dtype[=:] ?\w+|^(?:Name|Length): .*|^\s*\[\d+\](?= +\d)"
    r"|^\s*[\w.]+\s*(?:=|<-)(?=\s*[\[(cna])|(?<=\d)L\b|\);?$"
    r"|^Columns? \d+(?: through \d+)?$|^\w+ =$"
)
_TRUTH = re.compile(r"\b(?:True|TRUE|False|FALSE)\b")
_TIME_UNIT = re.compile(
    r"(?i)(?:\bunits?\W+|\bin |^[\d.,]+ )((?:m|milli|[uµ]|micro)?s(?:ec(?:ond)?s?)?)\W*$"
)


def _runs_on(text: str, lines: list[str]) -> bool:
    """Whether several numbers a line go on rising from each line to the next."""
    values = cells.numbers(text.replace(",", " ").split()[:999], ".")[0]
    return len(values) > 3 * min(len(lines), 99) and rising_share(values) == 1


def _items(lines: list[str]) -> list[Row] | None:
    """One to a row, if this is a list in brackets or on one line."""
    text = " ".join(_WRAPPING.sub(lambda m: "[" * m[0].endswith(("(", "]")), one) for one in lines)
    if ":" in text or not (
        len(lines) == 1 or re.match(r"\s*[\[({]", text) or _runs_on(text, lines)
    ):
        return None
    if "..." in text:
        raise FetalbeatError("its list is shortened with '...': save all the beats")
    has_blanks = re.search(r"\d;|,\d+\s+\d", text)
    items = re.split(r"[\s;\[\](){}]+" if has_blanks else r"[\s,;\[\](){}]+", text)
    return [[item] for item in items if item and cells.bare(item) not in BEAT_SYMBOLS]


def _rows(lines: list[str]) -> list[Row]:
    if (items := _items(lines)) is not None:
        return items
    lines = [line for line in lines if not re.match(r"(?:Name|Length|dtype): ", line)]
    last = lines[len(lines) // 2 :]
    delimiter = next((one for one in "\t;|," if all(one in line for line in last)), " ")
    is_padded = delimiter == "\t" and all(re.search(r"\d  +\d", line) for line in last)
    if is_padded or all(re.fullmatch(r"[\d:]+:\d\d,\d{3}", line) for line in last):  # or a clock
        delimiter = " "
    elif delimiter == "," and all(
        re.fullmatch(r"(?:\d++(?:,\d++)?+\s*+)++", line) for line in last
    ):
        # One column with decimal commas or thousands, or two? Of two, the first counts the rows.
        firsts = np.array([float(line.partition(",")[0].split()[-1]) for line in last])
        is_two = np.all(np.diff(firsts) == 1) or np.median(np.diff(firsts)) > LEAST_INTERVAL
        delimiter = "," if is_two or re.search(r",\w*[a-z]|^,", lines[0], re.I) else " "
    if delimiter == " ":  # rdann's "[13:05:00.092 01/03/2024]", and its titles
        lines = [re.sub(r"\[(\S+)[^\]]*\]", r"\1", line) if ":" in line else line for line in lines]
        lines = [re.sub(r"(?i)(sample) #|elapsed (time)| +date\b", r"\1\2", line) for line in lines]
    return [list(map(cells.bare, cells.split(line, delimiter))) for line in lines]


def _column(title: str, texts: list[str]) -> Listed | None:
    """Of "1.096" and "1,096", the reading that keeps the beats in order."""
    texts = [text for text in texts if not cells.is_missing(text)]
    if 2 * sum(map(cells.is_value, texts)) <= len(texts):
        return None
    if bad := [text for text in texts if not cells.is_value(text)]:
        raise FetalbeatError(f"{bad[0][:40]!r} is neither a sample number nor a time")
    usual = cells.decimal_mark(texts) or ("," if "," in "".join(texts) else ".")
    marks = ":" if ":" in texts[0] else usual + ".,".replace(usual, "")
    values = max((cells.numbers(texts, mark)[0] for mark in marks), key=rising_share)
    return Listed(title, values, marks == ":")


def _first_with_values(rows: list[Row]) -> int:
    """Where the last rows open with a value, one such as "Subject 3" is a title."""
    valued = (at for at, row in enumerate(rows) if any(map(cells.is_value, row)))
    if all(row and cells.is_value(row[0]) for row in rows[-2:]):
        valued = (at for at in valued if cells.is_value(rows[at][0]) or not rows[at][0])
    return next(valued, len(rows))


def _has_numbers_for_titles(rows: list[Row]) -> bool:
    """As pandas writes without names. A lone 0 is a beat only if the next is a whole beat on."""
    first, second = [*rows[:2], [], []][:2]
    if first != ["0"]:
        return first in (["", "0"], ["", "0", "1"]) or (first == ["0", "1"] and second[:1] != ["1"])
    steps = np.diff(cells.numbers([row[0] for row in rows[:12]], ".")[0])
    usual = np.median(steps) if len(steps) > 2 else 0
    return bool(usual > 0 and abs(steps[0] / usual - 1) > 0.2)


def text_columns(lines: list[str], heart: str) -> tuple[list[Listed], float | None]:
    """The columns of numbers, and the rate that the text states for them."""
    lines = [line.rstrip().lstrip(" ") for line in lines if line.strip(" \t,;")]
    rate = stated.rate([line for line in lines[:50] if not line[0].isdigit()])
    unit = next((m[1] for line in lines[:50] if (m := _TIME_UNIT.search(line))), "")
    comments = [cells.COMMENT.sub("", line, 1) for line in lines[:50] if cells.is_comment(line)]
    lines = [
        line
        for line in lines
        if not (
            cells.is_comment(line) or line.lower().startswith("sep=") or stated.is_statement(line)
        )
    ]
    lines = [_TRUTH.sub(lambda word: "1" if word[0][0] == "T" else "0", line) for line in lines]
    rows = _rows(lines) if lines else []
    first = _first_with_values(rows)
    first += len(lines) > 1 and _has_numbers_for_titles(rows[first:])
    body = [row for row in rows[first:] if not (_OTHER_SYMBOLS - {unit}).intersection(row[1:3])]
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
    if len(found) == 1 and not found[0].names_unit:
        found = [replace(found[0], title=f"{found[0].title} {unit}".strip())]
    if body and not found:
        raise FetalbeatError(f"{body[-1][0][:40]!r} is neither a sample number nor a time")
    return found, rate.hz if rate and rate.is_sure else None
