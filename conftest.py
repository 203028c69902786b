"""Shared by every test folder: the public recordings, and tests that cannot run here.

A test that uses the `data` fixture needs the recordings in FETALBEAT_DATA; one marked
`needs("program")` needs that program, or C header. Elsewhere they are left out and named. In CI
that fails.
"""

import os
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SKIPPED = Counter()


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("FETALBEAT_DATA")
    if not folder:
        pytest.skip("they need the public recordings: set FETALBEAT_DATA")
    assert Path(folder).is_dir(), f"FETALBEAT_DATA is not a folder: {folder}"
    return Path(folder).resolve()


def is_installed(name):
    if not name.endswith(".h"):
        return shutil.which(name)
    include = ["cc", "-E", "-xc", "-include", name, os.devnull]
    return shutil.which("cc") and subprocess.run(include, capture_output=True).returncode == 0


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        for name in mark.args:
            if not is_installed(name):
                pytest.skip(f"they need {name}")


def pytest_runtest_logreport(report):
    if report.skipped:
        reason = report.longrepr[2] if isinstance(report.longrepr, tuple) else "expected to fail"
        SKIPPED[reason.removeprefix("Skipped: ")] += 1


pytest_collectreport = pytest_runtest_logreport


def pytest_terminal_summary(terminalreporter):
    for reason, count in sorted(SKIPPED.items()):
        terminalreporter.write_line(f"left out {count} tests: {reason}")


def pytest_sessionfinish(session):
    if SKIPPED and os.environ.get("CI"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
