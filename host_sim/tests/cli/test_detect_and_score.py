import csv
import io
import json
import os
import shutil
import sys
from pathlib import Path

import fetalbeat
import numpy as np
import pytest
import wfdb
from fetalbeat._cli import batch
from fetalbeat._cli.main import main
from fetalbeat._detect import papers
from fetalbeat._export import save
from fetalbeat._synth import generate

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb's use of pandas

FS = 500


def write_record(folder, name, signal, labels=None):
    names = [f"lead{n + 1}" for n in range(signal.shape[1])]
    formats, units = ["16"] * len(names), ["uV"] * len(names)
    gains = {"adc_gain": [10] * len(names), "baseline": [0] * len(names)}
    wfdb.wrsamp(name, FS, units, names, signal, fmt=formats, write_dir=str(folder), **gains)
    if labels is not None:
        wfdb.wrann(name, "fqrs", labels, ["N"] * len(labels), write_dir=str(folder))
    return folder / name


@pytest.fixture(scope="module")
def made():
    return [generate(40, FS, 2, seed, fetal_bpm=130 + 10 * seed) for seed in range(3)]


@pytest.fixture
def folder(tmp_path, made, monkeypatch):
    """Three labelled records, and an empty working folder."""
    for name in ("records", "here"):
        (tmp_path / name).mkdir()
    for name, one in zip(("a01", "a02", "a33"), made, strict=True):
        write_record(tmp_path / "records", name, one.signal, one.fetal)
    monkeypatch.chdir(tmp_path / "here")
    return tmp_path / "records"


@pytest.fixture
def run(capsys):
    def command(name, *args, status=0):
        assert main([name, "--method", "classic", "--jobs", "1", *map(str, args)]) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in args else out, err

    return command


def table(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_detect_prints_the_beats_rate_and_leads_and_writes_nothing(run, folder):
    record = fetalbeat.read(folder / "a01")
    result = fetalbeat.detect(record.signal, FS, "classic")
    found, _ = run("detect", folder / "a01", "--json")
    assert (found["fs"], found["leads"]) == (FS, ["lead1", "lead2"])
    assert (found["fetal"], found["maternal"]) == (list(result.fetal), list(result.maternal))
    assert (found["fetal_bpm"], found["maternal_bpm"]) == pytest.approx((130, 80), abs=3)
    text, err = run("detect", folder / "a01")
    for part in "lead1, lead2", f"{found['fetal_bpm']:.1f} bpm", f"{result.fetal[-1] / FS:.3f}":
        assert part in text
    assert (err, list(Path().iterdir())) == ("", [])


@pytest.mark.parametrize(
    ("samples", "level", "why"), [(1, 1, "no beats"), (900, 1, "too short"), (9000, 0, "flat")]
)
def test_a_record_without_beats_says_why_and_still_saves(run, folder, made, samples, level, why):
    path = write_record(folder, "none", level * made[0].signal[:samples])
    text, err = run("detect", path, "--save", "all", "--report")
    assert "no beats: " in text
    assert why in text
    assert err == ""
    assert len(wfdb.rdann("none", "fetal").sample) == 0
    assert len(table("none.residual.csv")) == samples


def test_saved_files_agree_with_each_other(run, folder, made):
    found, _ = run("detect", folder / "a01", "--json", "--save", "all", "--out", folder)
    assert json.loads((folder / "a01.beats.json").read_text()) == found
    rows = table(folder / "a01.beats.csv")
    for heart in "fetal", "maternal":
        read = wfdb.rdann(str(folder / "a01"), heart)
        assert (read.sample.tolist(), read.fs) == (found[heart], FS)
        assert [int(row["sample"]) for row in rows if row["heart"] == heart] == found[heart]
    assert float(rows[1]["rr_ms"]) == 1000 / FS * (found["fetal"][1] - found["fetal"][0])
    rates = table(folder / "a01.rates.csv")
    assert (len(rates), rates[0]["fetal_bpm"], rates[-1]["time_s"]) == (160, "", "39.75")
    assert float(rates[-1]["fetal_bpm"]) == pytest.approx(130, abs=6)
    beat = max(table(folder / "a01.averaged.beats.csv"), key=lambda row: float(row["lead1 (uV)"]))
    assert abs(float(beat["time_ms"])) <= 10
    residual = fetalbeat.read(folder / "a01.residual.csv")
    assert (residual.fs, residual.signal.shape) == (FS, made[0].signal.shape)
    assert residual.signal[made[0].fetal, 0].mean() > 15
    assert abs(residual.signal[made[0].maternal, 0].mean()) < 5
    again, _ = run("detect", folder, "--json")
    assert [one["record"] for one in again["records"]] == ["a01", "a02", "a33"]


def test_nothing_is_overwritten_without_force(run, folder, tmp_path):
    mine = tmp_path / "here/a02.rates.csv"
    mine.write_text("mine")
    _, err = run("detect", folder, "--out", ".", status=2)
    assert "--force" in err
    assert (list(mine.parent.iterdir()), mine.read_text()) == ([mine], "mine")
    run("detect", folder, "--out", ".", "--force")
    assert mine.read_text().startswith("time_s")


@pytest.mark.parametrize(("error", "status"), [(OSError("disk full"), 2), (KeyboardInterrupt, 130)])
def test_a_failed_run_leaves_no_file(run, folder, tmp_path, monkeypatch, error, status):
    def fail(*_):
        raise error

    monkeypatch.setattr(save, "record_page", fail)
    run("detect", folder / "a01", "--save", "all", "--report", status=status)
    assert not list((tmp_path / "here").iterdir())


@pytest.mark.parametrize("command", ["detect", "score"])
def test_one_bad_file_is_reported_and_the_rest_go_on(run, folder, command):
    (folder / "a02.dat").write_bytes(b"\0" * 40)
    found, err = run(command, folder, "--json", "--jobs", 2, status=2)
    assert [one["record"] for one in found["records"]] == ["a01", "a33"]
    assert [one["record"] for one in found["failed"]] == ["a02"]
    assert (err.count("\n"), "a02" in err) == (1, True)
    assert run(command, folder, "--json", status=2)[0] == found


def die_on_b(outcome, _):
    if outcome.path.name == "b":
        os._exit(1)
    outcome.row = {"name": outcome.path.name}


def test_a_worker_that_dies_does_not_end_the_run(tmp_path):
    paths = [tmp_path / name for name in "bcdefg"]
    rows, failed = batch.run_all(die_on_b, paths, 2)
    assert (failed[0]["record"], len(rows) + len(failed)) == ("b", 6)
    assert len(failed) <= 2


def test_a_terminal_gets_a_progress_bar(run, folder, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    run("score", folder)
    assert "/3 records" in terminal.getvalue()


def test_names_stay_text_in_csv(run, folder, made):
    names = ["=1+1", '@SUM(1,"2")']
    with (folder / "-x.csv").open("w", newline="") as file:
        csv.writer(file).writerows([names, *made[0].signal.round(2).tolist()])
    run(
        "detect", folder, "--only=-x", "--fs", FS, "--units", "uV", "--save", "csv,average,residual"
    )
    [row] = table("overview.of.beats.csv")
    assert (row["record"], row["leads"][:5]) == ("'-x", "'=1+1")
    for name in "-x.averaged.beats.csv", "-x.residual.csv":
        assert [title[:2] for title in table(name)[0]][1:] == ["'=", "'@"]


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ("detect absent", "no such file"),
        ("detect .", "no recordings"),
        ("detect {} --method nope", "unknown method"),
        ("detect {} --engine nope", "nope"),
        ("detect {} --save pdf", "pdf"),
        ("detect {} --jobs 0", "--jobs"),
        ("detect {} --exclude *", "no record"),
        ("detect {} --out {}/a01.hea", "takes a folder"),
        ("detect {}/a01 other/a01 --report", "2 records would write"),
        ("detect {}/a01 --report --strip-from 5", "--strip-from"),
        ("score absent", "no such file"),
        ("score {} --labels nope", "no labels"),
        ("score {} --test nope", "no annotation files"),
        ("score {} --test {}", "no annotation files"),
        ("score {} --test {}/a01.fqrs", "one file for 3 records"),
    ],
)
def test_bad_input_gets_one_line(run, folder, args, cause):
    out, err = run(*(arg.replace("{}", str(folder)) for arg in args.split()), status=2)
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_damaged_labels_do_not_stop_detect(run, folder):
    (folder / "a01.fqrs").write_bytes(b"\0\1\2")
    found, err = run("detect", folder / "a01", "--json")
    assert found["fetal"]
    assert (found["labels"], "without labels" in err) == (None, True)


def test_score_is_the_mean_over_the_labelled_records(run, folder, made):
    write_record(folder, "bare", made[0].signal)
    found, err = run("score", folder, "--json")
    scores = [one["f1"] for one in found["records"]]
    assert (len(scores), "bare" in err) == (3, True)
    assert found["mean_f1"] == pytest.approx(np.mean(scores))
    assert found["tp"] + found["fn"] == sum(len(one.fetal) for one in made)
    assert f"mean F1 {found['mean_f1']:.2f} % over 3 records" in run("score", folder)[0]


@pytest.mark.parametrize(
    ("flags", "names"),
    [("--reliable", "a01 a02"), ("--only a0*", "a01 a02"), ("--exclude a01,a33", "a02")],
)
def test_records_can_be_chosen(run, folder, flags, names):
    found, _ = run("score", folder, "--json", "--test", "fqrs", *flags.split())
    assert [one["record"] for one in found["records"]] == names.split()


def test_another_detectors_files_are_scored(run, folder, made):
    late = made[0].fetal[10:] + 5
    wfdb.wrann("a01", "other", late, ["N"] * len(late), write_dir=str(folder))
    shutil.copy(folder / "a02.fqrs", folder / "a02.other")
    found, err = run("score", folder, "--json", "--test", "other")
    first, second, absent = found["records"]
    assert (first["fn"], first["fp"], first["timing_error_ms"]) == (10, 0, 10)
    assert (second["f1"], second["event4"], second["event5"]) == (100, 0, 0)
    assert (absent["f1"], absent["event4"], "a33" in err) == (0, 8000, True)


@pytest.mark.parametrize("where", ["out", "out/{}.beats.csv"])
def test_saved_beats_score_as_the_detector_does(run, folder, where):
    run("detect", folder, "--out", "out")
    saved, _ = run("score", folder, "--json", "--test", where)
    assert saved["records"] == run("score", folder, "--json")[0]["records"]


def test_maternal_labels_are_not_taken_for_fetal_ones(run, folder, made):
    path = write_record(folder, "hers", made[0].signal, made[0].maternal)
    assert run("detect", path, "--json")[0]["labels"]["heart"] == "maternal"
    found, err = run("score", path, "--json")
    assert found["mean_f1"] < 40
    assert "--maternal" in err
    assert run("score", path, "--json", "--maternal")[0]["mean_f1"] > 90


@pytest.mark.parametrize("method", ["liu", "plesinger", "zaunseder-esc", "bouabida"])
def test_the_papers_methods_run_through_both_commands(run, folder, made, method):
    made = made[0]
    path = write_record(folder, "b", made.signal[: 12 * FS], made.fetal[made.fetal < 12 * FS])
    found, _ = run("detect", path, "--json", "--method", method, "--report", "--save", "all")
    assert found["fetal"] == list(fetalbeat.detect(fetalbeat.read(path).signal, FS, method).fetal)
    assert run("score", path, "--json", "--method", method)[0]["mean_f1"] == found["labels"]["f1"]
    residual = fetalbeat.read("b.residual.csv").signal
    assert abs(residual[made.maternal[3:12], 0].mean()) < 20


def test_a_method_that_gives_only_fetal_beats_still_gets_a_residual(run, folder, made, monkeypatch):
    bare = fetalbeat.Result(FS, made[0].fetal, np.empty(0, np.int64))
    monkeypatch.setattr(papers, "detect", lambda *_: bare)
    found, _ = run("detect", folder / "a01", "--json", "--method", "liu", "--report")
    assert (found["maternal"], found["states"], found["labels"]["f1"]) == ([], [], 100)
    assert found["qt_ms"] == pytest.approx(250, abs=15)


def test_a_challenge_record(run, data):
    found, _ = run("detect", data / "challenge-2013/set-a/a03", "--json")
    assert found["fetal_bpm"] == pytest.approx(128, abs=4)
    assert found["labels"]["f1"] > 90


def test_the_scalp_lead_and_the_chest_leads_are_left_out(run, data):
    found, _ = run("detect", data / "adfecgdb/r01.edf", data / "nifecgdb/ecgca300.edf", "--json")
    labour, early = found["records"]
    assert (labour["left_out"], labour["labels"]["heart"]) == (["Direct_1"], "fetal")
    assert (len(early["left_out"]), early["labels"]["heart"]) == (2, "maternal")


@pytest.mark.parametrize("force", [[], ["--force"]])
@pytest.mark.parametrize("out", ["", "absent/.."])
@pytest.mark.parametrize("kind", ["labels", "link to labels", "signal file", "another record"])
def test_no_input_is_ever_overwritten(run, folder, made, kind, out, force):
    args = [folder / "a01", "--out", folder / out, "--save", "all"]
    if kind == "labels":
        shutil.copy(folder / "a01.fqrs", folder / "a01.fetal")
        args += ["--labels", "fetal"]
    elif kind == "link to labels":
        (folder / "a01.fetal").symlink_to("a01.fqrs")
    elif kind == "signal file":
        (folder / "a01.dat").rename(folder / "a01.fetal")
        header = folder / "a01.hea"
        header.write_text(header.read_text().replace("a01.dat", "a01.fetal"))
    else:
        np.savetxt(folder / "a01.residual.csv", made[0].signal)
        args.insert(0, folder / "a01.residual.csv")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    _, err = run("detect", *args, *force, status=2)
    assert ("is an input" in err, "--force" in err) == (True, False)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_no_page_names_a_folder(run, folder, tmp_path):
    (folder / "a02.dat").unlink()
    (folder / "a33.fqrs").write_bytes(b"\0\1\2")
    run("detect", folder, "--report", status=2)
    pages = {path.name: path.read_text() for path in Path().glob("*.html")}
    assert "a02.hea: " in pages["overview.html"]
    assert "a33.fqrs: " in pages["a33.report.html"]
    for page in pages.values():
        assert (tmp_path.name in page, "records/" in page) == (False, False)
