"""For the tests of each kind of file: generated recordings, and how many of them to try."""

import os
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from fetalbeat._synth import generate
from reading import read

EFFORT = int(os.environ.get("FETALBEAT_FILE_EFFORT", "1"))
NAMES = ["Abdomen_1", "Abdomen_2", "Abdomen_3", "Abdomen_4"]
TITLES = [f"{name} (uV)" for name in NAMES]


def for_any(examples=2):
    """Runs a test with `rng`, a seeded generator from which it draws its file."""
    return pytest.mark.parametrize("rng", range(examples * EFFORT), indirect=True)


@cache
def _generated(fs, seed):
    return generate(20, fs, seed=seed).signal.round(2)


def ecg(rng, fs=250, seconds=5):
    """(samples, 4) in µV."""
    signal = _generated(fs, int(rng.integers(2)))
    start = rng.integers(len(signal) - seconds * fs + 1)
    return signal[start : start + seconds * fs].copy()


@contextmanager
def scratch(name):
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder, name)


def rows(*columns, between=",", cell="{:.12g}".format):
    """Lines of text from columns, which are vectors, matrices or lists of text."""
    parts = [np.array(column, object).reshape(len(column), -1) for column in columns]
    return [
        between.join(one if isinstance(one, str) else cell(one) for one in row)
        for row in np.hstack(parts)
    ]


def read_lines(lines, name="t.csv", **overrides):
    with scratch(name) as path:
        path.write_text("\n".join(lines) + "\n")
        return read(path, **overrides)


def assert_same(record, signal, fs=250):
    assert abs(record.fs / fs - 1) < 5e-4
    np.testing.assert_allclose(record.signal, signal, rtol=0, atol=0.02)
