"""Workbooks, decoded by calamine. The largest sheet is read as a text table is."""

import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path

from python_calamine import CalamineWorkbook

from .._errors import FetalbeatError
from .source import Source, check_size, library_errors, warn
from .table_format import from_lines

MAX_BYTES = 2**28

_CHUNK_ROWS = 5000
_NOTE_ROWS = 100  # a sheet of no more holds notes, such as the rate


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, datetime | time):
        return cell.isoformat(timespec="microseconds")
    return str(cell).removesuffix(".0") if isinstance(cell, float) else " ".join(str(cell).split())


def line_chunks(path: Path) -> Iterator[list[str]]:
    """The rows with tabs between their cells, after the other sheets' notes as comments."""
    check_size(path.stat().st_size, MAX_BYTES, "the workbook")
    with library_errors("workbook"), path.open("rb") as file:
        if zipfile.is_zipfile(file):
            parts = zipfile.ZipFile(file).infolist()
            if not any(part.filename.startswith(("xl/", "content.xml")) for part in parts):
                raise FetalbeatError("it is a zip archive: unpack it first")
            check_size(sum(part.file_size for part in parts), MAX_BYTES, "unpacked, the workbook")
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
        main = max(sheets, key=lambda sheet: sheet.height)
        others = [sheet for sheet in sheets if sheet is not main]
        notes = [row for one in others if one.height <= _NOTE_ROWS for row in one.to_python()]
    if left := [sheet.name for sheet in others if sheet.height > _NOTE_ROWS]:
        warn(path, f"reading the sheet {main.name}, and leaving out {', '.join(left[:12])}")
    lines = ["# " + ": ".join(filter(None, map(_text, row))) for row in notes[: 5 * _NOTE_ROWS]]
    rows = main.iter_rows()
    while main.height and (chunk := list(islice(rows, _CHUNK_ROWS))):
        yield lines + ["\t".join(map(_text, row)) for row in chunk]
        lines = []
    yield [""]


def open_source(path: Path, fs: float | None) -> Source:
    return from_lines(path, line_chunks(path), fs)
