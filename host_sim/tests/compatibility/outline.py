"""What a program may rely on in a command's output: keys, kinds of value, files and columns."""

import contextlib
import io
import json
from pathlib import Path

from fetalbeat._cli.main import main


def keys(value, place=""):
    """Each place in a JSON value with what it holds, such as ".records[].f1: number"."""
    if place in (".functions", ".stages"):  # `bench` lists the core's private parts by name
        return {place}
    if isinstance(value, dict):
        return {one for key, inner in value.items() for one in keys(inner, f"{place}.{key}")}
    if isinstance(value, list):
        return {f"{place}: list"} | {one for inner in value for one in keys(inner, f"{place}[]")}
    kind = {bool: "flag", str: "text", int: "whole", float: "number"}.get(type(value))
    return {place} | ({f"{place}: {kind}"} if kind else set())


def outline(command):
    """Run a command in the current folder. It must write into out/, if at all."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*command.split(), "--json"]) == 0
    files = {
        path.name: path.read_text().partition("\n")[0] if path.suffix == ".csv" else ""
        for path in sorted(Path("out").glob("*"))
    }
    return {"keys": sorted(keys(json.loads(printed.getvalue()))), "files": files}
