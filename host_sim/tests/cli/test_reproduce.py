"""The `reproduce` command."""

import json

import numpy as np
import pytest
import wfdb
from fetalbeat._cli.main import main
from fetalbeat._reproduce import Table
from fetalbeat._reproduce.matonia import conclusions, detectors, signals
from fetalbeat._synth import generate


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def figures(capsys, *args):
    """Each table's rows, by its title."""
    assert main(["reproduce", *map(str, args), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    return {table["title"]: table["rows"] for table in printed["tables"]}


@pytest.fixture
def generated_set(tmp_path):
    made = generate(20)
    wfdb.wrsamp("a01", 1000, ["uV"] * 4, list("ABCD"), made.signal, fmt=["16"] * 4)
    wfdb.wrann("a01", "fqrs", made.fetal, ["N"] * len(made.fetal))
    return tmp_path


def test_liu_stands_beside_the_papers_figures(generated_set, capsys):
    tables = figures(capsys, "liu", "--data", generated_set)
    ours, _, paper, _ = tables["Table 1"]
    (before, after), *_ = (row[1:] for row in tables["Figure 4: RMS left in the maternal QRS, µV"])
    assert 0 < after < before
    assert ours[1:3] == [1, 100]
    assert paper[3:5] == [264.87, 9.04]
    assert (generated_set / "liu.png").read_bytes().startswith(b"\x89PNG")


def test_lius_figure_3_shows_the_record_that_loses_a_lead(generated_set, capsys):
    made = generate(20)
    made.signal[:, 2] = np.random.default_rng(0).normal(0, 20, 20_000)
    wfdb.wrsamp("a03", 1000, ["uV"] * 4, list("ABCD"), made.signal, fmt=["16"] * 4)
    wfdb.wrann("a03", "fqrs", made.fetal, ["N"] * len(made.fetal))
    leads = figures(capsys, "liu", "--data", generated_set)["Figure 3: the leads of a03"]
    assert [use for *_, use in leads] == ["kept", "kept", "dropped", "kept"]
    assert [entropy > 1.5 for _, entropy, _ in leads] == [False, False, True, False]


def test_plesinger_gains_from_its_repairs(generated_set, capsys):
    steps = figures(capsys, "plesinger", "--data", generated_set)["After each step"]
    assert steps[0][2] < 98 < steps[-1][2]


def test_a_plot_never_goes_through_a_link_onto_a_recording(generated_set, capsys):
    header = next(generated_set.rglob("*.hea"))
    before = header.read_bytes()
    (generated_set / "link.png").symlink_to(header)
    assert main(["reproduce", "plesinger", "--data", ".", "--plot", "link.png", "--force"]) == 2
    assert (header.name in capsys.readouterr().err, header.read_bytes()) == (True, before)


def test_a_plot_is_only_overwritten_by_force(generated_set, capsys):
    plot = generated_set / "mine.svg"
    plot.write_text("precious")
    command = ["reproduce", "plesinger", "--data", ".", "--plot", "mine.svg"]
    assert main(command) == 2
    assert "--force" in capsys.readouterr().err
    assert plot.read_text() == "precious"
    assert main([*command, "--force"]) == 0
    assert "cannot be compared" in " ".join(capsys.readouterr().out.split())
    assert "<svg" in plot.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["liu"], "--data or FETALBEAT_DATA"),
        (["plesinger", "--data", "nowhere"], "fetalbeat fetch"),
        (["zaunseder", "--data", "."], "MIT-BIH"),
        (["bouabida", "--data", "."], "rows of 9 numbers"),
        (["liu", "--plot", "liu.txt"], ".png"),
        (["liu", "--seed", "-1"], "--seed"),
        (["newton"], "invalid choice"),
    ],
)
def test_bad_input_is_one_line_and_leaves_no_plot(args, message, tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("FETALBEAT_DATA", raising=False)
    (tmp_path / "foetal_ecg.dat").write_text("<html>Not found</html>")
    assert main(["reproduce", *args]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.name for path in tmp_path.iterdir()] == ["foetal_ecg.dat"]


def test_zaunseder_repeats_and_its_scores_fall_with_the_fetus(data, capsys):
    command = "zaunseder", "--quick", "--force", "--data", data
    tables = figures(capsys, *command)
    assert tables == figures(capsys, *command)
    ours = np.array([[row[3], row[5]] for row in tables["Table 2"]])
    assert ours.shape == (16, 2)
    assert ours.min() > 90 > min(tables["What breaks ESC"][-1][1:])


@pytest.mark.parametrize("seed", [0, 1])
def test_bouabida_marks_daisys_complexes(data, seed, capsys):
    rows = {
        x[0]: x[1] for x in figures(capsys, "bouabida", "--data", data, "--seed", seed)["DaISy"]
    }
    assert rows["fetal beats"] == 22
    assert 40 <= rows["median QRS, ms"] <= 70


def test_matonias_experiment_runs_in_both_arithmetics(capsys):
    beside, by_noise, readings, verdicts, every = figures(capsys, "matonia", "--quick").values()
    assert len(every) == 48
    assert np.mean([abs(row[-1] - row[-2]) for row in every]) < 2
    assert beside[0][1] > beside[7][1]  # LO1 + NO3 over LO2
    assert min(by_noise[0][1:]) > 80  # wander costs only the learning time
    assert readings[0][0].startswith("literal")
    assert readings[0][1:4] == pytest.approx([-10, beside[0][1], round(beside[0][4])])
    assert readings[-1] == ["the paper", -10, 98.1, 28, 97.3, 39, 60.9, 112]
    assert {row[0]: row[1][:3] for row in verdicts}["LO2 has the lowest %TP"] == "yes"


@pytest.mark.parametrize(
    ("reading", "snr_db"),
    [
        (signals.LITERAL, -10),
        (signals.FITTED, -10),
        ("each at -10 dB, then summed", -10 - 10 * np.log10(4)),
        ("each at -10 dB, then averaged", -10 + 10 * np.log10(4)),
    ],
)
def test_a_reading_of_matonia_has_the_ratio_that_its_name_implies(reading, snr_db):
    parts = signals.generate(0, 140, 60)
    (noise,) = signals.READINGS[reading](parts)
    assert parts.snr_db(noise) == pytest.approx(snr_db, abs=0.2)


@pytest.mark.parametrize(("rival", "word"), [(89, "yes"), (90.02, "a tie"), (91, "no")])
def test_a_conclusion_of_matonia_is_judged_by_the_scores(rival, word):
    scores = np.full((3, 4, 4, 4), 50.0)
    scores[0, 2, :, detectors.TP], scores[2, 1, :, detectors.TP] = 90, rival
    verdict = conclusions.CONCLUSIONS[0].verdict(scores)
    assert verdict == f"{word}: 90.0 against {rival:.1f} for LO3 + NO2"


def test_a_table_is_markdown_with_a_dash_for_no_figure():
    table = Table("t", ("name", "x"), [("a", 1.26), ("b", None), ("c", float("nan"))])
    assert table.markdown().splitlines()[1:] == [
        "| ---- | --: |",
        "| a    | 1.3 |",
        "| b    |   - |",
        "| c    |   - |",
    ]
