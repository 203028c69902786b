"""The files of a WFDB record that is about to be written."""

import re
from pathlib import Path

from .._errors import FetalbeatError


def record_files(record: Path, *suffixes: str) -> list[Path]:
    """One file for each suffix. `record` is the record's name, its header or its signal file."""
    name = record.stem if record.suffix in (".hea", ".dat") else record.name
    if not re.fullmatch(r"[-\w]+", name, re.ASCII) or record.is_dir():
        raise FetalbeatError(
            f"cannot write to {record}: give a WFDB name of letters, digits, _ and -"
            " that is no folder's, such as visit_1 or visits/visit_1.hea"
        )
    return [record.with_name(name + suffix) for suffix in suffixes]
