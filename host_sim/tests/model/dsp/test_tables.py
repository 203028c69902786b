"""The committed coefficient tables and their generator."""

import runpy
from pathlib import Path

import pytest

TOOL = runpy.run_path(str(Path(__file__).parents[4] / "tools" / "make_tables.py"))


def test_the_committed_tables_are_current():
    for path, text in TOOL["render"]().items():
        assert path.read_text(encoding="utf-8") == text, "run tools/make_tables.py"


def test_a_section_that_can_overflow_is_refused():
    with pytest.raises(ValueError, match="overflows"):
        TOOL["biquads"]([1, 0, 0, 1, -0.8, 0])


def test_a_coefficient_that_does_not_fit_is_refused():
    with pytest.raises(ValueError, match="does not fit"):
        TOOL["quantize"]([1.0], 15)
