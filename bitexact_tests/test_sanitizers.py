"""No input makes the core overflow, or touch memory that is not its own."""

import os
import subprocess
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from fetalbeat import read
from fetalbeat._core import MISSING, RATES
from fetalbeat._detect.engines import open_engine
from fetalbeat._detect.methods import core_config
from fetalbeat._detect.stream import core_input
from fetalbeat._read import find_records
from fetalbeat._read.samples import as_nanovolts
from fetalbeat._synth import generate
from fetalbeat._verification.compare import compare
from native import ROOT

pytestmark = pytest.mark.needs("gcc")

TOP = 2**31 - 1
FULL_SCALE_NV = 32767 * 128
VARIANTS = ["classic-lo1-no1-ds1b", "classic-lo2-no2-ds1a", "classic-lo3-no4-ds2"]
METHODS = ["adaptive", "classic", *VARIANTS]


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("sanitized") / "core"
    checks = ["-fsanitize=address,undefined,bounds-strict", "-fno-sanitize-recover=all"]
    sources = [Path(__file__).with_name("sanitized_main.c"), *(ROOT / "csrc").glob("*.c")]
    command = ["gcc", "-std=c99", "-O1", "-g", *checks, f"-I{ROOT}/csrc", *sources, "-o", path]
    subprocess.run(command, check=True)
    return path


def assert_clean(program, samples_nv, fs, method, per_push=251):
    config = core_config(method, fs, samples_nv.shape[1])
    numbers = [fs, config.leads, config.method, config.linear, config.nonlinear, config.decision]
    done = subprocess.run(
        [program, *(str(int(number)) for number in [*numbers, per_push])],
        input=samples_nv.tobytes(),
        capture_output=True,
        env={**os.environ, "ASAN_OPTIONS": "detect_leaks=0:quarantine_size_mb=4"},
    )
    assert (done.returncode, done.stderr.decode()) == (0, ""), config
    host = open_engine("c", config)
    assert done.stdout == host.push(samples_nv).events.tobytes() + host.flush().events.tobytes()


def extremes(fs, leads):
    """Signals of 12 s that drive each accumulator as hard as an input can."""
    rng = np.random.default_rng(fs + leads)
    shape = (12 * fs, leads)
    time = np.arange(shape[0])[:, None] / fs + np.zeros(leads)
    hearts = generate(12, fs, leads).signal * 1000
    signals = {
        "top rail": np.full(shape, TOP),
        "rail to rail": np.where(np.arange(shape[0])[:, None] % 2, TOP, np.full(shape, -TOP)),
        "any int32": rng.integers(MISSING, TOP, shape, endpoint=True),
        "extreme codes": rng.choice([MISSING, -TOP, -1, 0, TOP], shape),
        "full-scale noise": rng.choice([-1, 1], shape) * FULL_SCALE_NV,
        "loud noise": rng.normal(0, 3 * FULL_SCALE_NV, shape),
        "one count of noise": rng.integers(-128, 129, shape),
        "rare spikes": (rng.random(shape) < 2 / fs) * rng.choice([-TOP, TOP], shape),
        "sweep": 2 * FULL_SCALE_NV * np.sin(2 * np.pi * 5 * time**2),
        "loud hearts": hearts * 30,
        "clipped hearts": hearts * 1000,
        "hearts that turn loud": hearts * np.where(time < 7, 0.2, 100),
        "hearts that turn to noise": np.where(time < 7, hearts, rng.normal(0, 1e7, shape)),
        "hearts that stop": hearts * (time < 7),
        "hearts with holes": np.where(rng.random(shape) < 0.02, MISSING, hearts),
        "the same in each lead": hearts[:, :1] * np.full(leads, 20),
    }
    for hz, height in product((1.3, 2.4, 12, 25, 50, 62.5), (FULL_SCALE_NV, TOP)):
        signals[f"{hz} Hz square of {height}"] = np.where(time * hz % 1 < 0.5, height, -height)
    return {name: np.clip(nv, MISSING, TOP).astype(np.int32) for name, nv in signals.items()}


@pytest.mark.parametrize("leads", [1, 2, 3, 4])
@pytest.mark.parametrize("fs", RATES)
def test_extreme_input(program, fs, leads):
    for index, (name, samples_nv) in enumerate(extremes(fs, leads).items()):
        print(name)
        for method in ("adaptive", METHODS[1 + (index + leads) % 4]):
            assert_clean(program, samples_nv, fs, method)


@pytest.mark.parametrize("method", ["adaptive", "classic"])
def test_extreme_input_gives_the_models_output_on_an_arm(method):
    """The sanitizers see neither a narrowing cast that loses bits, nor Arm's fast paths."""
    for name, samples_nv in extremes(250, 4).items():
        found = compare(samples_nv, core_config(method, 250, 4), ["c", "cortex-m4"])
        assert found.differences == {"c": None, "cortex-m4": None}, name


@pytest.mark.parametrize("method", METHODS)
def test_generated_records_of_any_length_in_any_blocks(program, method):
    samples_nv = as_nanovolts(generate(10, 500, 2).signal)
    for length, per_push in [(0, 1), (1, 1), (49, 7), (700, 50), (5000, 1), (5000, 5000)]:
        assert_clean(program, samples_nv[:length], 500, method, per_push)


@pytest.mark.parametrize("folder", ["challenge-2013/set-a", "adfecgdb", "mitdb"])
def test_real_records(program, data, folder):
    for path in find_records(data / folder):
        record = read(path)
        samples_nv, fs = core_input(record.signal[: round(300 * record.fs)], record.fs)
        for method in ("adaptive", "classic"):
            assert_clean(program, samples_nv, fs, method)
