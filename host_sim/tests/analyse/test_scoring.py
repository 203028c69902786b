import json

import numpy as np
import pytest
from fetalbeat._analyse.scoring import event4, event5, match
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

STEADY = np.arange(300, 60_000, 430)


@pytest.mark.parametrize("index", range(6))
def test_the_official_scorer_agrees(data, index):
    case = json.loads((data / "known-answers/scores.json").read_text())["cases"][index]
    beats = case["reference"], case["test"], case["fs"]
    found = match(*beats)
    assert {"tp": found.tp, "fn": found.fn, "fp": found.fp} == case["bxb"]
    assert event4(*beats) == pytest.approx(case["event4"], rel=1e-9)
    assert event5(*beats) == case["event5"]


def test_scores_of_a_worked_example():
    found = match([1000, 2000, 3000, 4000], [1010, 1980, 3500], 1000)
    assert (found.missed.tolist(), found.extra.tolist()) == ([3000, 4000], [3500])
    assert (found.sensitivity, found.timing_error_ms) == (50, 15)
    assert found.positive_predictivity == pytest.approx(200 / 3)
    assert found.f1 == pytest.approx(400 / 7)


@pytest.mark.parametrize(("fs", "reach"), [(1000, 50), (360, 18), (250, 12)])
def test_the_tolerance_is_inclusive(fs, reach):
    hits = [match([500], [500 + d], fs).tp for d in (-reach - 1, -reach, reach, reach + 1)]
    assert hits == [0, 1, 1, 0]


def test_the_nearer_of_two_rivals_is_paired():
    assert match([1000], [960, 1005], 1000).errors_ms.tolist() == [5]
    assert match([960, 1005], [1000], 1000).errors_ms.tolist() == [-5]


@given(*[st.lists(st.integers(0, 600), min_size=1, max_size=12)] * 2)
def test_no_pairing_has_more_pairs(reference, test):
    near = csr_array(np.abs(np.subtract.outer(reference, test)) <= 50)
    found = match(reference, test, 1000)
    assert found.tp == (maximum_bipartite_matching(near) >= 0).sum()
    assert (np.abs(found.errors_ms) <= 50).all()


@pytest.mark.parametrize(
    ("reference", "test", "f1"),
    [([], [], 100), ([5], [5], 100), ([], [5], 0), (STEADY, [], 0), ([5, 5], [900], 0)],
)
def test_too_few_beats_have_scores(reference, test, f1):
    found = match(reference, test, 1000)
    assert (found.f1, found.sensitivity, found.positive_predictivity) == (f1, f1, f1)
    assert (event4(reference, test, 1000), event5(reference, test, 1000)) == (8000, 200)


def test_challenge_scores_ignore_the_sampling_rate():
    test = np.delete(STEADY, [40, 90])
    for score in event4, event5:
        assert score(STEADY, STEADY, 1000) == 0
        assert score(STEADY * 2, test * 2, 2000) == score(STEADY, test, 1000) > 1
