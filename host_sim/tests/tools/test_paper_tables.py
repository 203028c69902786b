"""The tools that write the tables of docs/papers.md."""

import re
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from fetalbeat import Result
from fetalbeat._detect.papers import METHODS
from fetalbeat._reproduce import Setup

ROOT = Path(__file__).parents[3]
PAGE = ROOT / "docs" / "papers.md"


@pytest.fixture
def tool(tmp_path, monkeypatch):
    """Imports a tool, which then writes to a copy of the page."""
    monkeypatch.syspath_prepend(ROOT / "tools")
    monkeypatch.setattr("doc_tables.DOCS", Path(shutil.copy(PAGE, tmp_path)).parent)
    return import_module


def tables(page):
    found = re.findall(r"<!-- ([\w ]+) -->\n(.*?)<!-- end -->", page.read_text("utf-8"), re.DOTALL)
    return dict(found)


def test_the_page_has_every_method_and_every_table(tool):
    shown = tables(PAGE)
    assert set(re.findall(r"^\| `(.*?)`", shown["methods"], re.MULTILINE)) >= set(METHODS)
    for name, titles in tool("paper_tables").SHOWN.items():
        assert all(shown[f"{name} {i + 1}"] for i in range(len(titles)))


def test_an_experiment_rewrites_only_its_own_tables(tool, data, tmp_path):
    tool("paper_tables").refresh("plesinger", Setup(data, quick=True))
    before, after = tables(PAGE), tables(tmp_path / PAGE.name)
    assert [name for name in before if before[name] != after[name]] == [
        "plesinger 1",
        "plesinger 2",
    ]
    assert "| preliminary list | 3 |" in after["plesinger 1"]


def test_a_methods_row_is_measured(tool, data, tmp_path):
    for path in data.glob("challenge-2013/set-a/a05.*"):
        (tmp_path / path.name).symlink_to(path)
    compare = tool("compare_methods")
    records = compare.load(Setup(tmp_path), "set-a", "*.hea")
    row = dict(zip(compare.HEADER, compare.row("plesinger", records, records), strict=True))
    assert float(row["F1, set A"]) > 95
    assert float(row["right rate, %"]) > 90 > 1 > float(row["wrong rate, %"])


def test_no_rate_is_neither_right_nor_wrong(tool):
    labels = np.arange(0, 52_500, 500)  # 100 after the first five intervals
    rates = np.array([[0, 125], [27_500, 60], [37_500, np.nan]])
    result = Result(1000, labels, labels, fetal_rate=rates)
    assert tool("compare_methods").rate_shares(result, labels) == pytest.approx((50, 20))
