from importlib import import_module

from native import ROOT


def test_growth_past_three_percent_fails(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    tool = import_module("footprint")
    row = ("cortex-m4", "adaptive, 4 leads", "noise")
    page = tool.written(tool.PAGE.read_text(encoding="utf-8"), "costs", {row: [100_000] * 6})
    assert tool.recorded(page, "costs") == {row: [100_000] * 6}
    assert not list(tool.growths(page, "costs", {row: [102_999] * 5 + [1]}))
    (line,) = tool.growths(page, "costs", {row: [100_000] * 5 + [103_001]})
    assert "flash grew from 100,000 to 103,001" in line
    assert list(tool.growths(page, "costs", {("z80", *row[1:]): [1] * 6}))
