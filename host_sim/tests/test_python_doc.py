"""The code of docs/python.md runs, and its reference leaves no public name out."""

import re
from pathlib import Path

import fetalbeat

PAGE = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")


def test_the_example_runs_and_makes_the_pages_pictures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(code, names)
    pictures = re.findall(r"!\[.*?\]\((.*?)\)", PAGE)
    assert sorted(pictures) == sorted(path.name for path in tmp_path.glob("*.png")) != []
    assert names["scores"].f1 > 95

    [shown] = re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL)
    printed = repr(names["analysis"])
    assert [line[:14] for line in shown.splitlines()] == [
        line[:14] for line in printed.splitlines()
    ]


def test_every_public_name_is_described():
    methods = [name for name in dir(fetalbeat.Analysis) if not name.startswith("_")]
    assert [name for name in [*fetalbeat.__all__, *methods] if f"`{name}" not in PAGE] == []


def test_every_key_of_the_json_is_described():
    commands = (Path(__file__).parents[2] / "docs/commands.md").read_text(encoding="utf-8")
    keys = fetalbeat.analyze(fetalbeat.synthesize(5)).to_dict()
    assert [key for key in keys if f"`{key}`" not in commands] == []
