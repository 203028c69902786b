"""A little of all that rests on another package. `make test-lowest` runs it on their oldest."""

import json

import edfio
import fetalbeat
import numpy as np
import pytest
import scipy.io
import wfdb
from fetalbeat._cli.main import COMMANDS, main
from fetalbeat._detect.papers import METHODS

FS = 500


@pytest.fixture(scope="module")
def made():
    return fetalbeat.synthesize(20, FS, fetal_uv=60)


def f1(made, beats):
    return fetalbeat.score(made.fetal, beats, FS).f1


@pytest.mark.parametrize("suffix", ["edf", "bdf", "mat", "npy", "csv"])
def test_each_format_is_read(made, tmp_path, suffix):
    path = tmp_path / f"one.{suffix}"
    if suffix in ("edf", "bdf"):
        whole, part = (getattr(edfio, suffix.title() + ending) for ending in ("", "Signal"))
        whole([part(lead, FS, physical_dimension="uV") for lead in made.signal.T]).write(path)
    elif suffix == "mat":
        scipy.io.savemat(path, {"signal": made.signal})
    else:
        (np.save if suffix == "npy" else np.savetxt)(path, made.signal)
    record = fetalbeat.read(path, fs=FS, units="uV")
    np.testing.assert_allclose(record.signal, made.signal, atol=0.02)


def test_the_commands_write_and_read_wfdb_and_save_everything(made, tmp_path, capsys):
    record = str(tmp_path / "one")
    assert main(["synth", record, "--seconds=20", f"--fs={FS}", "--fetal-uv=60"]) == 0
    assert main(["detect", record, "--save=all", "--report", f"--out={tmp_path}"]) == 0
    assert json.loads((tmp_path / "one.beats.json").read_text())["labels"]["f1"] > 80
    assert f1(made, wfdb.rdann(record, "fetal").sample) > 80
    assert f1(made, fetalbeat.detect(wfdb.rdrecord(record).to_dataframe(), units="uV").fetal) > 80


def test_an_analysis_gives_tables_and_a_plot(made, tmp_path):
    analysis = fetalbeat.analyze(made)
    assert analysis.rates().fetal_bpm.median() == pytest.approx(140, abs=4)
    assert analysis.beats().rr_ms.notna().sum() > 50
    assert abs(analysis.average()["Abdomen_1"].idxmax()) <= 10
    analysis.plot().savefig(tmp_path / "one.png")
    assert (tmp_path / "one.png").stat().st_size > 20_000


@pytest.mark.parametrize("method", METHODS)
def test_each_papers_method_runs(made, method):
    assert f1(made, fetalbeat.detect(made, method=method).fetal) > 80


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_loads(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert "usage:" in capsys.readouterr().out
