import fetalbeat
import numpy as np
import pytest
from fetalbeat._analyse.scoring import match
from fetalbeat._core import MISSING
from fetalbeat._detect.lead_reduction import LeadReduction
from fetalbeat._synth import generate


def noise(leads):
    return np.random.default_rng(0).integers(-9000, 9000, (1000, leads), np.int32)


def test_the_leads_are_spread_over_the_list():
    x = noise(22)
    assert np.array_equal(LeadReduction(250, 22).push(x), x[:, ::3])


@pytest.mark.parametrize("dead", [MISSING, 5000])
@pytest.mark.parametrize("block", [1, 77, 1000])
def test_a_dead_lead_gives_way_to_a_live_neighbour_only_once_that_is_known(dead, block):
    x = noise(22)
    x[250:, 2:4] = dead
    reduction = LeadReduction(250, 22)
    y = np.vstack([reduction.push(x[at : at + block]) for at in range(0, len(x), block)])
    assert np.array_equal(y[:375], x[:375, ::3])
    assert np.array_equal(y[375:], x[375:, [0, 4, *range(6, 22, 3)]])


@pytest.mark.parametrize("method", ["adaptive", "classic"])
def test_the_few_live_leads_of_32_are_found(method):
    made = generate(30, 500)
    signal = np.zeros((len(made.signal), 32))
    signal[:, [2, 3, 5, 6]] = made.signal
    assert match(made.fetal, fetalbeat.detect(signal, 500, method).fetal, 500).f1 > 85
