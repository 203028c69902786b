"""The adaptive method in C against the fixed model: its kernels, then hostile records."""

import numpy as np
import pytest
from fetalbeat._core import MAX_LEADS, MISSING, Config
from fetalbeat._model.dsp import numeric
from fetalbeat._model.dsp.fixed import Fixed
from fetalbeat._synth import generate
from fetalbeat._verification.compare import compare
from hypothesis import given, settings
from hypothesis import strategies as st

AR = Fixed()
RNG = st.integers(0).map(np.random.default_rng)


@given(st.lists(st.integers(1 - 2**31, 2**31 - 1), min_size=1, max_size=24), st.integers(0, 30))
def test_excess_bits(core, values, drop):
    values = np.array(values) >> drop
    shift = core.lib.fb_excess_bits(values.tolist(), len(values), 13)
    assert shift == numeric.excess_bits(AR, values, 13)
    assert np.abs(values >> shift).max() <= 2**13


@given(st.integers(-(2**60) + 1, 2**60 - 1), st.integers(0, 2**60 - 1), st.integers(0, 60))
def test_ratio(core, a, b, drop):
    for a_, b_ in ((a, b), (a >> drop, b), (a >> drop, b >> drop)):
        assert core.lib.fb_ratio_q12(a_, b_) == numeric.ratio_q12(AR, a_, b_)


@given(st.integers(1, 2**31 - 1), st.integers(0, 30))
def test_logarithm(core, x, drop):
    x = max(x >> drop, 1)
    assert core.lib.fb_log2_q8(x) == numeric.log2_q8(AR, x)


def spoil(rng, x_nv, fault):
    start, lead = int(rng.integers(len(x_nv))), int(rng.integers(x_nv.shape[1]))
    part = x_nv[start : start + int(rng.integers(1, 1500)), slice(None) if start % 3 else lead]
    if fault == "missing":
        part[:] = MISSING
    elif fault == "flat":
        part[:] = rng.integers(-(2**30), 2**30)
    elif fault == "glitches":
        part[:: rng.integers(2, 200)] += 1_200_000
    elif fault == "copied":
        x_nv[:] = x_nv[:, [lead]]
    elif fault == "inverted":
        part *= -1
    else:
        part[:] = rng.normal(0, 10 ** rng.uniform(2, 6.5), part.shape)


@settings(max_examples=40)
@given(
    RNG,
    st.integers(1, MAX_LEADS),
    st.sampled_from([0.01, 0.3, 1, 10, 40]),
    st.lists(
        st.sampled_from(["missing", "flat", "inverted", "noise", "glitches", "copied"]), max_size=4
    ),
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


@pytest.mark.parametrize("leads", [1, 4, 8])
def test_every_stage_on_the_rails(leads):
    """Beats so large that the history, the template and the residual all saturate."""
    time_s = np.arange(14 * 250)[:, None] / 250
    bursts = (time_s % 0.7 < 0.1) * np.where(time_s > 9, -1, 1) + 0.4 * (time_s % 0.43 < 0.04)
    x_nv = 6e6 * bursts * np.sin(2 * np.pi * (21 + np.arange(leads)) * (time_s % 0.7))
    found = compare(x_nv.astype(np.int32), Config(250, leads), ["c"])
    assert found.differences == {"c": None}
    assert found.events > 0
