"""The `reproduce` command."""

import json

import numpy as np
import pytest
import wfdb
from fetalbeat._cli.main import main
from fetalbeat._reproduce import Table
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
    ours, _, paper, _ = figures(capsys, "liu", "--data", generated_set)["Table 1"]
    assert ours[1:3] == [1, 100]
    assert paper[3:5] == [264.87, 9.04]
    assert (generated_set / "liu.png").read_bytes().startswith(b"\x89PNG")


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


def test_a_table_is_markdown_with_a_dash_for_no_figure():
    table = Table("t", ("name", "x"), [("a", 1.26), ("b", None), ("c", float("nan"))])
    assert table.markdown().splitlines()[1:] == [
        "| ---- | --: |",
        "| a    | 1.3 |",
        "| b    |   - |",
        "| c    |   - |",
    ]
