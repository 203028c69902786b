"""The tool that writes the table of all methods."""

import runpy
from pathlib import Path

from fetalbeat._detect.papers import METHODS
from fetalbeat._reproduce import Setup

TOOL = runpy.run_path(str(Path(__file__).parents[3] / "tools" / "compare_methods.py"))


def test_the_page_has_a_row_for_every_paper():
    rows = TOOL["TABLE"].search(TOOL["PAGE"].read_text(encoding="utf-8"))[1]
    assert {line.split("`")[1] for line in rows.splitlines()} >= set(METHODS)


def test_only_the_named_row_is_measured_again(data, tmp_path):
    for path in [*data.glob("challenge-2013/set-a/a05.*"), *data.glob("adfecgdb/r01.*")]:
        (tmp_path / path.name).symlink_to(path)
    before = f"Before.\n\n{TOOL['HEADER']}| `adaptive` | kept |\n| `plesinger` | old |\n\nAfter.\n"
    page = tmp_path / "page.md"
    page.write_text(before)
    TOOL["refresh"](page, ["plesinger"], Setup(tmp_path))
    lines = zip(before.splitlines(), page.read_text().splitlines(), strict=True)
    (changed,) = [new.strip("| ").split(" | ") for old, new in lines if old != new]
    assert (changed[0], changed[-1]) == ("`plesinger`", "no")
    assert float(changed[1]) > 95
