"""`analyze` and its companions, as a notebook uses them."""

import json
import pickle
import shutil
import warnings
from dataclasses import fields

import fetalbeat
import numpy as np
import pandas as pd
import pytest
from fetalbeat import FetalbeatError, FetalbeatWarning, analyze, score, synthesize
from fetalbeat._cli.main import main
from fetalbeat._detect.papers import liu
from fetalbeat._pipeline import analyze as pipeline
from fetalbeat._synth import generate

FS = 250
SETTINGS = {"seconds": 70, "fs": FS, "leads": 2, "fetal_uv": 50, "contractions_uv": 0}


@pytest.fixture(scope="module")
def made():
    return synthesize(**SETTINGS)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("ward_seven") / "one"
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in SETTINGS.items()]
    assert main(["synth", str(path), *flags]) == 0
    return path


@pytest.fixture(scope="module")
def analysis(path):
    return analyze(path)


def test_it_gives_what_the_command_saves(path, analysis, tmp_path):
    assert main(["detect", str(path), "--save=all", "--report", f"--out={tmp_path}"]) == 0
    saved = json.loads((tmp_path / "one.beats.json").read_text())
    assert analysis.to_dict() == saved
    assert saved["software_version"] == fetalbeat.__version__
    in_result = {"fetal", "fetal_quality", "maternal", "states", "version"}
    assert {key: getattr(analysis, key) for key in saved.keys() - in_result} == {
        key: saved[key] for key in saved.keys() - in_result
    }
    assert analysis.result.fetal.tolist() == saved["fetal"]

    def table(ending, **options):
        return pd.read_csv(tmp_path / f"one.{ending}.csv", **options)

    pd.testing.assert_frame_equal(analysis.beats(), table("beats"), atol=1e-4)
    pd.testing.assert_frame_equal(analysis.rates(), table("rates"), atol=1e-4)
    mean = table("averaged.beats", index_col="time_ms").set_axis(analysis.leads, axis=1)
    pd.testing.assert_frame_equal(analysis.average(), mean, atol=1e-4)
    np.testing.assert_allclose(analysis.residual(), table("residual").iloc[:, 1:], atol=1e-3)
    page = analysis.save_report(tmp_path / "mine.html")
    assert page.read_bytes() == (tmp_path / "one.report.html").read_bytes()


def test_the_figures_are_those_of_the_generated_record(analysis, made):
    assert (analysis.fetal_bpm, analysis.maternal_bpm) == pytest.approx((140, 80), abs=3)
    assert analysis.qt_ms == pytest.approx(250, abs=15)
    assert (analysis.irregular_percent < 2, analysis.labels["f1"] > 95) == (True, True)
    fetus = generate(**SETTINGS).parts["fetal"]
    assert np.corrcoef(analysis.residual()[:, 0], fetus[:, 0])[0, 1] > 0.9
    np.testing.assert_equal(analysis.residual(30, 41), analysis.residual()[30 * FS : 41 * FS])


def test_a_record_an_array_and_a_pair_give_the_same(made):
    found = [analyze(made), analyze(made.signal, FS), analyze((made.signal.tolist(), FS))]
    assert len({(one.fetal_bpm, one.rmssd_ms, one.qt_ms, *one.result.fetal) for one in found}) == 1
    assert [one.labels is None for one in found] == [False, True, True]


def test_it_outlives_its_file_and_its_array(path, made, analysis, tmp_path):
    folder = shutil.copytree(path.parent, tmp_path / "copy")
    signal = made.signal.copy()
    from_file, from_array = analyze(folder / "one"), analyze(signal, FS)
    shutil.rmtree(folder)
    signal[:] = 0
    np.testing.assert_equal(pickle.loads(pickle.dumps(from_file)).residual(), analysis.residual())
    np.testing.assert_equal(from_array.residual(), analyze(made).residual())


def test_a_long_record_is_not_held_and_gives_the_same(path, analysis, monkeypatch):
    monkeypatch.setattr(pipeline, "_HELD_VALUES", 0)
    monkeypatch.setattr(pipeline.Input, "load", None)
    shares = []
    streamed = analyze(path, progress=shares.append)
    assert streamed.to_dict() == analysis.to_dict()
    assert sum(shares) == pytest.approx(1)
    np.testing.assert_equal(streamed.residual(), analysis.residual())


def test_labels_can_be_given_found_or_left_out(path, made):
    assert analyze(path, labels=False).labels is None
    assert analyze(path, labels="mqrs").labels["heart"] == "maternal"
    assert analyze(made.signal, FS, labels=path.with_suffix(".fqrs")).labels["f1"] > 95
    assert analyze(made, labels=made.fetal[:50]).labels["fp"] > 90
    with pytest.raises(FetalbeatError, match="no labels found"):
        analyze(path, labels="absent")


@pytest.mark.parametrize("leads", [1, 8, 9, 32])
def test_any_number_of_leads(leads, tmp_path):
    flags = ["--seconds=30", f"--fs={FS}", f"--leads={leads}", "--fetal-uv=50"]
    assert main(["synth", str(tmp_path / "one"), *flags]) == 0
    found = analyze(tmp_path / "one")
    assert found.fetal_bpm == pytest.approx(140, abs=3)
    assert (found.residual().shape, found.average().shape[1]) == ((30 * FS, leads), leads)
    assert len(found.plot().axes) == 6
    assert max(map(len, repr(found).splitlines())) <= 100
    page = found.save_report(tmp_path / "page.html").read_text()
    assert (f"8 of the {leads} leads" in page) == (leads > 8)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("signal", [np.zeros(3), np.zeros((2500, 2)), np.full((2500, 2), np.nan)])
def test_a_record_without_beats_gives_empty_results(signal, tmp_path):
    found = analyze(signal, FS)
    assert (found.fetal_bpm, found.irregular_percent, found.qt_ms) == (None, None, None)
    assert (found.beats().shape, len(found.average())) == ((0, 6), 0)
    assert found.reason in repr(found)
    assert found.plot()._repr_png_().startswith(b"\x89PNG")
    assert "No fetal beats" in found.save_report(tmp_path / "page.html").read_text()


def test_the_plot_shows_the_beats_and_keeps_names_as_text(made):
    found = analyze(fetalbeat.Record(made.signal, FS, ["$\\nope$", "$\\nope$ 2"]))
    figure = found.plot(20, seconds=3)
    assert figure._repr_png_().startswith(b"\x89PNG")
    marks = next(one for one in figure.axes[0].lines if one.get_label() == "fetal beat")
    times = found.result.fetal / FS
    np.testing.assert_equal(marks.get_xdata(), times[(times >= 20) & (times < 23)])


def test_everything_prints_in_a_few_lines(analysis, made):
    for thing in analysis, analysis.result, made, score(made.fetal, made.fetal, FS):
        assert len(repr(thing).splitlines()) <= 10
        assert max(map(len, repr(thing).splitlines())) <= 100
    assert f"{analysis.qt_ms} ± {analysis.qt_uncertainty_ms} ms" in repr(analysis)
    assert f"{len(analysis.result.fetal)} beats" in repr(analysis.result)


def test_a_report_replaces_nothing_unasked_and_never_an_input(path, analysis, tmp_path):
    mine = tmp_path / "mine.html"
    mine.write_text("mine")
    with pytest.raises(FetalbeatError, match="overwrite=True"):
        analysis.save_report(mine)
    assert mine.read_text() == "mine"
    assert analysis.save_report(mine, overwrite=True).read_text().startswith("<!doctype")
    for suffix in ".hea", ".dat", ".fqrs":
        with pytest.raises(FetalbeatError, match="is an input"):
            analysis.save_report(path.with_suffix(suffix), overwrite=True)


def test_a_warning_is_given_once_and_is_on_the_page_without_its_folder(made, tmp_path):
    folder = tmp_path / "jane doe"
    folder.mkdir()
    np.save(folder / "one.npy", made.signal / 1000)
    (folder / "one.fqrs").write_bytes(b"\0\1\2")
    with pytest.warns(FetalbeatWarning) as caught:
        found = analyze(folder / "one.npy", FS)
    assert [one.filename for one in caught] == [__file__] * 2
    page = found.save_report(tmp_path / "page.html").read_text()
    assert (">one.npy: " in page, "mV" in page, ">one.fqrs: " in page) == (True, True, True)
    assert ("jane" in page, tmp_path.name in page) == (False, False)
    with warnings.catch_warnings(action="error"), pytest.raises(FetalbeatWarning):
        analyze(folder / "one.npy", FS)


def test_liu_and_lis_qt_stands_beside_ours(analysis):
    made = synthesize(30, 1000, fetal_uv=60, contractions_uv=0)
    found = analyze(made, method="liu")
    assert found.liu_qt_ms == round(liu.qt_ms(made.signal, made.fs))
    assert found.qt_ms == pytest.approx(250, abs=15)
    assert f"Liu-Li QT     {found.liu_qt_ms} ms" in repr(found)
    assert (analysis.liu_qt_ms, "Liu" in repr(analysis)) == (None, False)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda made, _: analyze(made.signal), "give fs"),
        (lambda made, _: analyze(made.signal.T, FS), "transpose"),
        (lambda made, _: analyze(made.signal[:0], FS), "no samples"),
        (lambda made, _: analyze(made, method="magic"), "unknown method"),
        (lambda made, _: analyze(made, units="bpm"), "unknown unit"),
        (lambda made, _: analyze(made, leads=[3]), "no channel '3'"),
        (lambda made, _: analyze(made, labels=made.fetal / FS), "not seconds"),
        (lambda made, _: analyze("absent"), "no such file"),
        (lambda _, found: found.residual(80), "lasts 70 s"),
        (lambda _, found: found.plot(5, seconds=0), "no signal"),
        (lambda _, found: found.save_report("never.html", start_s=-1), "no signal"),
        (lambda made, found: score(made.fetal, found.result, FS), r"\.fetal"),
        (lambda made, _: score(made.fetal, made.fetal, 0), "above 0"),
        (lambda made, _: score(made.fetal, [1, np.nan], FS), "finite"),
        (lambda made, _: score(made.fetal, np.arange(900) % 100 == 0, FS), "mask"),
        (lambda *_: synthesize(fetal_bpm=[(9, 100), (3, 120)]), "must increase"),
    ],
)
def test_bad_input_is_named(made, analysis, call, cause):
    with pytest.raises(FetalbeatError, match=cause):
        call(made, analysis)


def test_score_is_the_commands_score(path, analysis):
    found = score(fetalbeat.read_labels(path), analysis.result.fetal, FS)
    assert {"heart": "fetal"} | {one.name: getattr(found, one.name) for one in fields(found)} == (
        analysis.labels
    )
    few = score([500, 1000, 1500, 2000], [1510, 490, 3000], 1000)
    assert (few.tp, few.fn, few.fp, few.timing_error_ms) == (2, 2, 1, 10)
    assert few.f1 == pytest.approx(400 / 7)


def test_synthesize_takes_numpys_numbers():
    [bpm] = np.array([120])
    made = synthesize(seconds=30, fetal_bpm=bpm, seed=np.int64(1))
    assert isinstance(made, fetalbeat.Record)
    assert 60 * made.fs / np.diff(made.fetal).mean() == pytest.approx(120, abs=2)


def test_a_real_arrhythmia_does_not_look_normal(data):
    found = analyze(data / "nifeadb/ARR_07")
    assert 10 < found.irregular_percent < 30
    assert found.intervals_left_out >= found.intervals / 10
