"""`synth` and `demo`, as a user runs them."""

import inspect
import json

import fetalbeat
import numpy as np
import pytest
from fetalbeat._cli.main import main
from fetalbeat._cli.synth import SETTINGS
from fetalbeat._read import read_labels
from fetalbeat._synth import generate


def run(capsys, *words):
    status = main([str(word) for word in words])
    return status, *capsys.readouterr()


def test_the_flags_are_the_generators_arguments():
    defaults = {name: one.default for name, one in inspect.signature(generate).parameters.items()}
    assert {name: default for name, (_, default, _) in SETTINGS.items()} == defaults


@pytest.mark.parametrize(("fs", "mains_uv"), [(1000, 5), (360.5, 9000)])
def test_a_written_record_reads_back(tmp_path, capsys, fs, mains_uv):
    flags = ["--seconds", 4, "--fs", fs, "--mains-uv", mains_uv, "--fetal-bpm", "1:140,3:90"]
    assert run(capsys, "synth", tmp_path / "new" / "one", *flags)[0] == 0
    made = generate(4, fs, mains_uv=mains_uv, fetal_bpm=[(1, 140), (3, 90)])
    record = fetalbeat.read(tmp_path / "new" / "one")
    assert record.fs == fs
    assert np.abs(record.signal - made.signal).max() <= 0.0501
    assert np.array_equal(read_labels(tmp_path / "new" / "one"), made.fetal)
    assert np.array_equal(read_labels(tmp_path / "new" / "one", "mqrs"), made.maternal)


def test_score_reads_what_synth_writes(tmp_path, capsys):
    run(capsys, "synth", tmp_path / "one", "--leads", 1, "--fs", 250)
    status, out, _ = run(capsys, "score", tmp_path, "--method", "classic", "--json")
    assert status == 0
    assert json.loads(out)["mean_f1"] > 90


def test_nothing_is_overwritten_unasked(tmp_path, capsys):
    (tmp_path / "one.fqrs").write_text("mine")
    status, _, err = run(capsys, "synth", tmp_path / "one", "--seconds", 1)
    assert (status, "--force" in err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert (
        run(capsys, "synth", tmp_path / "one", "--seconds", 1, "--fetal-uv", 0, "--force")[0] == 0
    )
    assert len(read_labels(tmp_path / "one")) == 0


@pytest.mark.parametrize(
    "words",
    [
        ["synth", "a b"],
        ["synth", "."],
        ["synth", "x", "--leads", 33],
        ["synth", "x", "--seconds", "nan"],
        ["synth", "x", "--fetal-bpm", "9:100,3:120"],
        ["synth", "x", "--fetal-bpm", "1:2:3"],
        ["demo", "--plot", "x.doc"],
        ["demo", "--method", "magic"],
        ["demo", "--seed", -1],
    ],
)
def test_bad_input_gets_one_line(tmp_path, monkeypatch, capsys, words):
    monkeypatch.chdir(tmp_path)
    status, out, err = run(capsys, *words)
    assert (status, out, err.count("\n"), list(tmp_path.iterdir())) == (2, "", 1, [])


@pytest.mark.parametrize("name", ["x", "x.hea", "x.dat"])
def test_synth_takes_any_of_a_records_names(tmp_path, capsys, name):
    assert run(capsys, "synth", tmp_path / name, "--seconds", 5)[0] == 0
    assert {path.name for path in tmp_path.iterdir()} == {"x.hea", "x.dat", "x.fqrs", "x.mqrs"}


def test_synth_writes_nothing_beside_a_folder_that_it_is_given(tmp_path, capsys):
    (tmp_path / "visits").mkdir()
    status, _, err = run(capsys, "synth", f"{tmp_path}/visits/")
    assert (status, "folder" in err, len(list(tmp_path.rglob("*")))) == (2, True, 1)


def test_an_error_shows_no_control_code_of_a_name(tmp_path, capsys):
    status, _, err = run(capsys, "synth", tmp_path / "red\x1b[31m\n")
    assert (status, "red" in err, err.removesuffix("\n").isprintable()) == (2, True, True)


def test_the_demo_finds_both_hearts_and_draws_them(tmp_path, capsys):
    plot = tmp_path / "demo.png"
    status, out, _ = run(capsys, "demo", "--method", "classic", "--json", "--plot", plot)
    found = json.loads(out)
    assert status == 0
    assert min(found["fetal_f1"], found["maternal_f1"]) > 90
    assert (found["fetal_bpm"], found["maternal_bpm"]) == pytest.approx((140, 80), abs=4)
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert "beats found" in run(capsys, "demo", "--method", "classic")[1]


def test_the_demo_ends_with_a_report_to_open(tmp_path, capsys):
    page = tmp_path / "new" / "demo.html"
    status, out, _ = run(capsys, "demo", "--report", page)
    assert (status, out.split()[-1]) == (0, page.resolve().as_uri())
    assert f"fetalbeat {fetalbeat.__version__}" in page.read_text()
    assert run(capsys, "demo", "--report", page)[0] == 2
