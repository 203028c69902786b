"""The adaptive method in C against the fixed model: its kernels, then hostile records."""

from dataclasses import astuple

import numpy as np
import pytest
from fetalbeat._core import MISSING, Config
from fetalbeat._model.adaptive.evidence import weigh_evidence
from fetalbeat._model.adaptive.follow import RHYTHM
from fetalbeat._model.adaptive.path import best_path
from fetalbeat._model.adaptive.peaks import MOST_PEAKS, find_peaks
from fetalbeat._model.adaptive.window import WINDOW, WINDOW_FRAMES, WINDOW_MS, Beats, Candidate
from fetalbeat._model.dsp import numeric, solve
from fetalbeat._model.dsp.fixed import Fixed
from fetalbeat._synth import generate
from fetalbeat._verification.compare import compare
from hypothesis import given, settings
from hypothesis import strategies as st

AR = Fixed()
RNG = st.integers(0).map(np.random.default_rng)
BITS = st.integers(0, 17)


def samples(rng, bits, *shape):
    """Past 15 bits, many are on a rail; with few bits, many are equal."""
    return AR.sat16(rng.integers(-(2**bits), 2**bits + 1, shape))


def listed(items, count):
    return [Candidate(p.ms, p.height, p.gain_q6, p.phase_ms) for p in items[0:count]]


@given(RNG, BITS, st.integers(1, 150))
def test_rank(core, rng, bits, n):
    values, k = samples(rng, bits, n), int(rng.integers(n))
    assert core.lib.fb_rank(values.tolist(), n, k) == numeric.rank(values, k) == sorted(values)[k]


@given(RNG, BITS, st.integers(1, 4), st.floats(0, 1))
def test_levels(core, rng, bits, leads, silent):
    x = samples(rng, bits, WINDOW_FRAMES, 25, leads)
    x[rng.random(WINDOW_FRAMES) < silent] = 0
    levels = [core.lib.fb_level(frame.ravel().tolist(), leads) for frame in x]
    assert levels == numeric.levels(AR, x.reshape(-1, leads))[:, 0].tolist()
    assert core.lib.fb_typical(levels) == numeric.typical(np.array(levels))


@given(st.lists(st.integers(-(2**61), 2**61), min_size=1, max_size=20), st.integers(0, 61))
def test_normalise(core, values, drop):
    values, scaled = np.array(values) >> drop, core.ffi.new("int16_t[]", len(values))
    shift = core.lib.fb_normalise(values.tolist(), len(values), 14, scaled)
    expected, expected_shift = numeric.normalise(AR, values, 14)
    assert (list(scaled), shift) == (expected.tolist(), expected_shift)


@given(st.integers(-(2**60) + 1, 2**60 - 1), st.integers(0, 2**60 - 1), st.integers(0, 60))
def test_ratio(core, a, b, drop):
    for a_, b_ in ((a, b), (a >> drop, b), (a >> drop, b >> drop)):
        assert core.lib.fb_ratio_q12(a_, b_) == numeric.ratio_q12(AR, a_, b_)


@given(st.integers(1, 2**31 - 1), st.integers(0, 30))
def test_logarithm(core, x, drop):
    x = max(x >> drop, 1)
    assert core.lib.fb_log2_q8(x) == numeric.log2_q8(AR, x)


@given(RNG, st.integers(1, 20), st.integers(0, 30), st.booleans())
def test_solving_any_matrix(core, rng, n, bits, definite):
    matrix = rng.integers(-(2**bits), 2**bits, (n, n))
    if definite:
        root = rng.normal(size=(n, n + 2))
        matrix = np.rint(root @ root.T / n * 2**22).astype(np.int64)
    factor, expected = core.ffi.new("int16_t[]", n * (n + 1) // 2), solve.factor(AR, matrix)
    for i, row in enumerate(matrix.tolist()):
        core.lib.fb_factor_row(factor, i, row)
    assert list(factor) == expected[np.tril_indices(n)].tolist()
    for name in ("solve_lower", "solve_upper"):
        given_v = samples(rng, 16, n)
        v = core.ffi.new("int32_t[]", given_v.tolist())
        getattr(core.lib, f"fb_{name}")(factor, n, v)
        assert list(v) == getattr(solve, name)(AR, expected, given_v).tolist()


@given(RNG, BITS, st.integers(0, WINDOW), st.integers(0, 300))
def test_peaks(core, rng, bits, n, least):
    df, peaks = samples(rng, bits, n), core.ffi.new("fb_peaks *")
    core.lib.fb_find_peaks(df.tolist(), n, least, peaks)
    assert listed(peaks.peak, peaks.count) == find_peaks(AR, df, least)


@given(RNG, st.integers(0, MOST_PEAKS), st.integers(0, 11), st.sampled_from([40, 118, 120]))
def test_path_and_evidence(core, rng, count, bits, grid_ms):
    """On a grid, many paths tie; 118 ms packs the most beats into the window."""
    times = np.sort(rng.choice(np.arange(0, WINDOW_MS, grid_ms), count, replace=False))
    gains = np.clip(samples(rng, bits, count) + rng.integers(-100, 1024), -1024, 1024)
    rows = np.c_[times, abs(samples(rng, bits + 6, count)).clip(0, 32767), gains]
    rows = np.c_[rows, rng.integers(-200, 200, count)].tolist()
    peaks, path = core.ffi.new("fb_peaks *", [count, rows]), core.ffi.new("fb_beats *")
    rhythm = core.ffi.new("fb_rhythm *", astuple(RHYTHM))
    core.lib.fb_best_path(peaks, rhythm, core.ffi.new("fb_ways *"), path)
    candidates = [Candidate(*row) for row in rows]
    expected = Beats(best_path(AR, candidates, RHYTHM))
    assert listed(path.beat, path.count) == expected.beat
    core.lib.fb_weigh_evidence(peaks, path)
    weigh_evidence(AR, candidates, expected)
    assert Beats(listed(path.beat, path.count), path.evidence_q8) == expected


def spoil(rng, x_nv, fault):
    start, lead = int(rng.integers(len(x_nv))), int(rng.integers(x_nv.shape[1]))
    part = x_nv[start : start + int(rng.integers(1, 1500)), slice(None) if start % 3 else lead]
    if fault == "missing":
        part[:] = MISSING
    elif fault == "flat":
        part[:] = rng.integers(-(2**30), 2**30)
    elif fault == "inverted":
        part *= -1
    else:
        part[:] = rng.normal(0, 10 ** rng.uniform(2, 6.5), part.shape)


@settings(max_examples=40)
@given(
    RNG,
    st.integers(1, 4),
    st.sampled_from([0.01, 0.3, 1, 10, 40]),
    st.lists(st.sampled_from(["missing", "flat", "inverted", "noise"]), max_size=4),
)
def test_every_stage_on_hostile_records(rng, leads, gain, faults):
    """From a signal of a few steps to one that saturates, with faults anywhere."""
    made = generate(
        rng.uniform(6, 16),
        250,
        leads,
        int(rng.integers(1000)),
        fetal_bpm=rng.uniform(50, 240),
        fetal_uv=rng.choice([0, 5, 30, 150]),
        maternal_bpm=rng.uniform(40, 180),
    )
    x_nv = np.rint(made.signal * 1000 * gain).astype(np.int32, order="C")
    for fault in faults:
        spoil(rng, x_nv, fault)
    assert compare(x_nv, Config(250, leads), ["c"]).differences == {"c": None}


@pytest.mark.parametrize("leads", [1, 4])
def test_every_stage_on_the_rails(leads):
    """Beats so large that the history, the template and the residual all saturate."""
    time_s = np.arange(14 * 250)[:, None] / 250
    bursts = (time_s % 0.7 < 0.1) * np.where(time_s > 9, -1, 1) + 0.4 * (time_s % 0.43 < 0.04)
    x_nv = 6e6 * bursts * np.sin(2 * np.pi * (21 + np.arange(leads)) * (time_s % 0.7))
    found = compare(x_nv.astype(np.int32), Config(250, leads), ["c"])
    assert found.differences == {"c": None}
    assert found.events > 0
