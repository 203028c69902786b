"""The arithmetic, vector and biquad kernels in C against the fixed model."""

import kernel_cases as cases
import numpy as np
from fetalbeat._model.dsp.biquad import BiquadCascade
from fetalbeat._model.dsp.fixed import Fixed
from fetalbeat._model.dsp.vector import correlate, dot
from hypothesis import example, given
from hypothesis import strategies as st
from kernel_cases import GUARD

AR = Fixed()
INT32 = st.integers(-(2**31), 2**31 - 1)
RNG = st.integers(0).map(np.random.default_rng)


@given(INT32, st.integers(0, 30))
@example(-(2**31), 30)
@example(-3, 1)
def test_shifts(core, x, n):
    assert core.lib.fb_floor(x, n) == AR.floor(x, n) == x // 2**n
    x = min(x, 2**31 - 1 - 2**n // 2)
    assert core.lib.fb_round(x, n) == AR.round(x, n) == (2 * x + 2**n) // 2 ** (n + 1)


@given(st.integers(-(2**63), 2**62), st.integers(0, 62))
def test_wide_shifts(core, x, n):
    assert core.lib.fb_floor64(x, n) == AR.floor(x, n)
    assert core.lib.fb_round64(x, n) == AR.round(x, n)


@given(INT32, INT32, INT32)
def test_comparisons(core, x, a, b):
    low, high = core.lib.fb_min(a, b), core.lib.fb_max(a, b)
    assert [low, high] == sorted([a, b])
    assert core.lib.fb_clamp(x, low, high) == sorted([x, a, b])[1]
    assert core.lib.fb_abs(x | 1) == abs(x | 1)


def test_saturation(core):
    values = [-(2**31), -32769, -32768, -1, 32767, 32768, 2**31 - 1]
    expected = [-32768, -32768, -32768, -1, 32767, 32767, 32767]
    assert list(map(core.lib.fb_sat16, values)) == AR.sat16(np.array(values)).tolist() == expected


def test_square_root_on_both_sides_of_every_square(core):
    roots = np.arange(1, 2**16)
    x, expected = np.r_[roots**2 - 1, roots**2, 2**32 - 1], np.r_[roots - 1, roots, 2**16 - 1]
    assert list(map(core.lib.fb_sqrt, x.tolist())) == AR.sqrt(x).tolist() == expected.tolist()


def test_bits_on_both_sides_of_every_power(core):
    for n in range(64):
        assert (core.lib.fb_bits(2**n - 1), core.lib.fb_bits(2**n)) == (n, n + 1)
    assert core.lib.fb_bits(2**64 - 1) == AR.bits(2**64 - 1) == 64


@given(RNG, st.integers(0, 70))
def test_dot_products(core, rng, n):
    a, b, small = cases.samples(rng, n), cases.samples(rng, n), cases.taps(rng, n)
    assert core.lib.fb_dot(a.tolist(), small.tolist(), n) == dot(a, small)
    assert core.lib.fb_dot_wide(a.tolist(), b.tolist(), n) == dot(a, b)


@given(RNG)
def test_correlate(core, rng):
    x, stride, taps, shift, count = cases.correlation(rng)
    y = core.ffi.new("int16_t[]", [GUARD] * (count + 2))
    core.lib.fb_correlate(x.tolist(), stride, taps.tolist(), len(taps), shift, y + 1, count)
    assert list(y) == [GUARD, *correlate(AR, x, stride, taps, shift, count), GUARD]


@given(RNG)
def test_biquad_cascade_in_two_parts(core, rng):
    sections, x = cases.cascade(rng)
    model, cut = BiquadCascade(AR, sections.tolist()), int(rng.integers(len(x) + 1))
    y = core.ffi.new("int16_t[]", [GUARD, *x.tolist(), GUARD])
    states = core.ffi.new("fb_biquad_state[]", [(0, 0)] * len(sections) + [(GUARD, GUARD)])
    for start, end in (0, cut), (cut, len(x)):
        core.lib.fb_biquad_cascade(
            sections.tolist(), states, len(sections), y + 1 + start, end - start
        )
    assert list(y) == [GUARD, *model.filter(x), GUARD]
    assert [(s.s1_q27, s.s2_q27) for s in states] == [*model.states, (GUARD, GUARD)]
