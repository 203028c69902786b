"""Lines from a text file in any encoding, with any line end."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from .._errors import FetalbeatError
from .source import MAX_LINE, ONE_SAMPLE_A_ROW

_CHUNK = 2**18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = bytes([*range(1, 9), *range(14, 26), *range(27, 32)])


def encoding(path: Path) -> str | None:
    """None if the file is not text. Only a title or a name can be misspelt by a wrong code page."""
    with path.open("rb") as file:
        start = file.read(_CHUNK)
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    for name, low, high in (("utf-16-le", 0, 1), ("utf-16-be", 1, 0)):
        letters = start[low::2].translate(None, b"\0" + _CONTROLS)
        if min(len(letters), start[high::2].count(0)) > 0.49 * len(start) > 4:
            return name
    start = start.rstrip(b"\0") or start  # a logger's unused space
    if len(start.translate(None, b"\0" + _CONTROLS)) < 0.99 * len(start):
        return None
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def line_chunks(path: Path, longest: int = MAX_LINE) -> Iterator[list[str]]:
    """Lists of lines. The very last line is what follows the last line end, often nothing."""
    name = encoding(path)
    if name is None:
        raise FetalbeatError(
            "it is in no known format, and no WFDB header (.hea) beside it names it"
        )
    count, rest = 0, ""
    with path.open(encoding=name, errors="replace") as file:
        while text := file.read(_CHUNK):
            for nothing in "\ufeff\0\x1a":  # byte-order marks, padding and DOS's end of file
                text = text.replace(nothing, "")
            lines = (rest + text).split("\n")
            if max(map(len, lines)) > longest:
                number = count + next(n for n, line in enumerate(lines, 1) if len(line) > longest)
                raise FetalbeatError(
                    f"line {number} is over the limit of {longest:,} characters. "
                    + ONE_SAMPLE_A_ROW
                )
            rest = lines.pop()
            count += len(lines)
            yield lines
    yield [rest]
