"""Imports point one way: read, detect, analyse, export, the pipeline, the commands."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import fetalbeat
import pytest

PACKAGE = Path(fetalbeat.__file__).parent
# A part may import those on earlier lines, and itself.
LAYERS = [
    "_core _errors _printable _version",
    "_model _mcu _read",
    "_detect",
    "_analyse",
    "_export",
    "_pipeline",
    "_synth",
    "_reproduce _verification",
    "_board",
    "__init__",
    "_cli",
    "__main__",
]
HEIGHTS = {part: height for height, line in enumerate(LAYERS) for part in line.split()}


def imports(part):
    """(file, module) for each of the package's modules that a part imports, in functions too."""
    for file in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        package = ".".join(file.relative_to(PACKAGE.parent).parent.parts)
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            names = [one.name for one in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                names = [f"{module}.{one.name}" for one in node.names]
            for name in names:
                top, _, inner = name.partition(".")
                if top == "fetalbeat" and not inner.startswith("_native"):
                    yield file.name, inner if inner.startswith("_") else "__init__"


def test_every_part_has_its_place():
    parts = {
        file.relative_to(PACKAGE).parts[0].removesuffix(".py") for file in PACKAGE.rglob("*.py")
    }
    assert parts == set(HEIGHTS)


@pytest.mark.parametrize("part", HEIGHTS)
def test_a_part_imports_only_what_lies_below_it(part):
    others = [(file, name) for file, name in imports(part) if name.split(".")[0] != part]
    assert [one for one in others if HEIGHTS[one[1].split(".")[0]] >= HEIGHTS[part]] == []


@pytest.mark.parametrize("part", ["_analyse", "_export"])
def test_later_stages_take_a_result_and_run_no_detector(part):
    used = {name for _, name in imports(part) if name.startswith("_detect")}
    assert used <= {"_detect.result.Result"}
    assert any(name.startswith("_read") for _, name in imports(part))


def test_importing_the_package_loads_nothing_heavy_and_analysing_no_optional_package():
    script = (
        "import sys, fetalbeat; print(*sys.modules);"
        "fetalbeat.analyze(fetalbeat.synthesize(10)); print(*sys.modules)"
    )
    lines = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    at_first, later = (set(line.split()) for line in lines)
    assert not {"numpy", "scipy", "cffi"} & at_first
    assert "scipy" in later
    assert not {"matplotlib", "mne", "pandas", "sklearn", "wfdb"} & later
