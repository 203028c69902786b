"""The classic method from end to end, in the C core."""

import itertools

import fetalbeat
import numpy as np
import pytest
from fetalbeat._analyse.scoring import match
from fetalbeat._core import Config, Method
from fetalbeat._detect.engines import open_engine
from fetalbeat._detect.methods import core_config
from fetalbeat._read import find_records, is_reliable, read_labels
from fetalbeat._read.samples import as_nanovolts
from fetalbeat._synth import generate

PARTS = ("lo1", "lo2", "lo3"), ("no1", "no2", "no3", "no4"), ("ds1", "ds1a", "ds1b", "ds2")
VARIANTS = ["-".join(["classic", *parts]) for parts in itertools.product(*PARTS)]
MADE = generate(40, 250, muscle_uv=1)


def detect(signal, fs=250, method="classic", engine="c"):
    return fetalbeat.detect(signal, fs, method, engine)


def names(found):
    return [name for _, name in found.states]


def test_every_variant_finds_a_clear_fetus_and_none_in_noise():
    noise = np.random.default_rng(0).normal(0, 10, (250 * 300, 4))
    for method in VARIANTS:
        assert match(MADE.fetal, detect(MADE.signal, method=method).fetal, 250).f1 > 90, method
        found = detect(noise, method=method)
        assert (len(found.fetal), len(found.fetal_rate), len(found.maternal_rate)) == (0, 0, 0)
        assert names(found) == ["no_fetus"]


@pytest.mark.parametrize(("fs", "leads"), [(250, 1), (500, 2), (1000, 4)])
def test_both_hearts_are_found_on_time_and_to_the_end(fs, leads):
    made = generate(20.03, fs, leads, muscle_uv=1)
    found = detect(made.signal, fs)
    for heart, bpm, within_ms in (("fetal", 140, 4), ("maternal", 80, 12)):
        true, beats = getattr(made, heart), getattr(found, heart)
        pairs = match(true[true > 4 * fs], beats[beats > 4 * fs], fs)
        assert (pairs.f1, pairs.timing_error_ms < within_ms) == (100, True)
        assert getattr(found, f"{heart}_rate")[:, 1] == pytest.approx(bpm, abs=6)
    assert names(found) == ["tracking"]


def test_float_and_c_find_the_same_beats():
    exact, core = (detect(MADE.signal[:4000], engine=engine).fetal for engine in ("float", "c"))
    assert len(core) > 20
    assert match(exact, core, 250, 4).f1 == 100


@pytest.mark.parametrize("bpm", [60, 90, 130])
def test_a_mother_alone_is_not_taken_for_a_fetus(bpm):
    made = generate(120, 250, fetal_uv=0, maternal_bpm=bpm, maternal_uv=800, muscle_uv=0.5)
    found = detect(made.signal)
    assert (len(found.fetal), names(found)) == (0, ["no_fetus"])
    assert match(made.maternal, found.maternal, 250).f1 > 98


def test_the_rate_goes_when_the_fetus_stops():
    found = detect(MADE.signal - MADE.parts["fetal"] * (np.arange(10000) > 5000)[:, None])
    position, bpm = found.fetal_rate[-1]
    assert np.isnan(bpm)
    assert 5000 < position < 5000 + 3 * 250
    assert names(found) == ["tracking", "no_fetus"]


def test_the_one_good_lead_is_chosen_and_replaced_when_it_fails():
    signal = MADE.signal.copy()
    signal[:, 1:3] += np.random.default_rng(0).normal(0, 15, (10000, 2))
    signal[5000:, 0], signal[:2500, 3] = np.nan, np.nan
    assert match(MADE.fetal, detect(signal).fetal, 250).f1 > 90


def test_losing_every_lead_is_announced():
    signal = MADE.signal.copy()
    signal[4000:5000] = np.nan
    found = detect(signal)
    assert names(found) == ["tracking", "no_input", "no_fetus", "tracking"]
    assert found.states[1][0] == pytest.approx(4000, abs=30)
    assert not np.any((found.fetal > 4000) & (found.fetal < 5000))
    assert names(detect(np.zeros((2000, 2)))) == ["no_input"]


def test_the_residual_is_the_whole_record_without_the_mother():
    def stages(signal):
        names = ["front_end", "residual"]
        engine = open_engine("c", core_config("classic", 250, 4), names)
        outputs = engine.push(as_nanovolts(signal)), engine.flush()
        return [np.concatenate([one.stages[name] for one in outputs]) for name in names]

    (mixed, residual), (rest, _) = stages(MADE.signal), stages(MADE.signal - MADE.parts["maternal"])
    assert len(residual) == len(mixed)
    assert np.std((residual - rest)[8000:]) < 0.15 * np.std((mixed - rest)[8000:])


@pytest.mark.parametrize("engine", ["c", "fixed"])
@pytest.mark.parametrize("option", [{"linear": 4}, {"nonlinear": 5}, {"decision": 5}])
def test_an_unknown_option_is_refused(engine, option):
    with pytest.raises(fetalbeat.FetalbeatError, match="does not accept"):
        open_engine(engine, Config(250, 1, Method.CLASSIC, **option))


def test_it_scores_as_the_papers_chain_does_on_set_a(data):
    paths = list(filter(is_reliable, find_records(data / "challenge-2013" / "set-a")))
    found = (detect(fetalbeat.read(path).signal, 1000).fetal for path in paths)
    assert (
        np.mean([match(read_labels(p), f, 1000).f1 for p, f in zip(paths, found, strict=True)]) > 68
    )


def test_it_finds_no_fetus_in_adults(data):
    for path in find_records(data / "mitdb"):
        record = fetalbeat.read(path)
        assert len(detect(record.signal, record.fs).fetal) < 0.5 * 30, path.name
