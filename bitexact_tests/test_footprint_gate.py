from importlib import import_module

from native import ROOT


def test_growth_past_three_percent_fails(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    tool = import_module("footprint")
    row = "cortex-m4, adaptive, 4"
    cells = tool.rows({row: [100_000] * 6}, {row: 2000}, {"host, classic, 4": 9000})
    page = tool.doc_tables.show(tool.HEADER, cells)
    assert tool.recorded(page) == {row: [100_000] * 6}
    assert not list(tool.growths(page, {row: [102_999] * 5 + [1]}))
    (line,) = tool.growths(page, {row: [100_000] * 5 + [103_001]})
    assert "flash, bytes grew from 100,000 to 103,001" in line
    assert list(tool.growths(page, {"z80, adaptive, 4": [1] * 6}))
