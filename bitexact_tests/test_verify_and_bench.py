"""The commands `verify` and `bench`."""

import json
import re
import sys

import numpy as np
import pytest
from fetalbeat._cli.main import main
from fetalbeat._core import EVENT, Config
from fetalbeat._detect.engines import open_engine
from fetalbeat._detect.engines.c import CEngine, installed_core
from fetalbeat._detect.engines.emulated import core_image
from fetalbeat._detect.methods import core_config
from fetalbeat._mcu.targets import TARGETS
from fetalbeat._read.samples import as_nanovolts
from fetalbeat._synth import generate
from fetalbeat._verification.compare import compare_events, first_unequal
from mutants import host_build, mutant

SIGNAL = generate(8, 1000, 4).signal


@pytest.fixture
def record(tmp_path):
    np.save(tmp_path / "short.npy", SIGNAL)
    return [str(tmp_path / "short.npy"), "--fs", "1000", "--units", "uV"]


def report(capsys, *argv, status=0):
    assert main([*argv, "--json"]) == status
    return json.loads(capsys.readouterr().out)


def test_verify_checks_both_methods_on_generated_records(capsys):
    result = report(capsys, "verify")
    assert result["identical"] is True
    assert {(c["method"], c["target"]) for c in result["checks"]} == {
        ("adaptive", "c"),
        ("classic", "c"),
    }
    assert all(check["values"] > 10_000 for check in result["checks"])


def test_verify_takes_a_folder_and_every_target(capsys, record, tmp_path):
    assert (
        main(["verify", str(tmp_path), *record[1:], "--target", "all", "--method", "classic"]) == 0
    )
    *lines, summary = capsys.readouterr().out.splitlines()
    assert [line.split(":")[0] for line in lines] == [
        f"short  classic  {target}" for target in ("c", *TARGETS)
    ]
    assert summary == "all 5 identical"


def test_verify_finds_one_changed_rounding_in_the_host_build(capsys, record, tmp_path, monkeypatch):
    wrong = host_build(mutant(tmp_path, "front_end"))
    config, samples_nv = Config(1000, 4), as_nanovolts(SIGNAL)
    expected, actual = (
        CEngine(config, ["front_end"], core).push(samples_nv).stages["front_end"]
        for core in (None, wrong)
    )
    first = int(np.argmax(expected != actual))
    monkeypatch.setattr("fetalbeat._detect.engines.c.installed_core", lambda: wrong)

    result = report(capsys, "verify", *record, status=1)
    assert result["identical"] is False
    for check in result["checks"]:
        assert check["difference"] == {
            "stage": "front_end",
            "sample": first,
            "expected": expected[first],
            "actual": actual[first],
            "after_s": (first // 100 + 1) / 10,
        }
    assert compare_events(samples_nv, config, open_engine("c", config), "board").differences[
        "board"
    ]


@pytest.mark.parametrize("stage", ["front_end", "events"])
def test_verify_names_the_stage_on_a_target(capsys, record, tmp_path, monkeypatch, stage):
    monkeypatch.setattr("fetalbeat._mcu.toolchain.CSRC", mutant(tmp_path, stage))
    argv = ["verify", *record, "--method", "classic", "--target", "c", "--target", "rv32imc"]
    assert main(argv) == 1
    host, target, summary = capsys.readouterr().out.splitlines()
    assert "identical" in host
    assert re.search(rf"in stage {stage}, sample \d+.*the model has .+, rv32imc has .+", target)
    assert summary == "1 of 2 differ"


def test_a_missing_or_extra_value_is_a_difference():
    assert first_unequal(np.array([1, 2]), np.array([1, 2])) is None
    assert first_unequal(np.array([1, 2]), np.array([1])) == (1, 2, None)
    event = {"time_ms": 0, "value": 0, "kind": 0, "quality": 0}
    assert first_unequal(np.zeros(0, EVENT), np.zeros(1, EVENT)) == (0, None, event)


def test_bench_figures_agree_with_each_other_and_with_the_host(capsys, record):
    core = installed_core()
    results = {m: report(capsys, "bench", *record, "--method", m) for m in ("adaptive", "classic")}
    for method, result in results.items():
        mean, worst = result["instructions_per_second"].values()
        assert 4000 < mean <= worst <= 10 * result["worst_push"]["instructions"] <= 10 * worst
        for shares in (result["stages"], result["functions"]):
            assert sum(shares.values()) == pytest.approx(mean, abs=len(shares))
        assert {"input", "biquad"} < set(result["stages"])
        config = core.ffi.new("fb_config *", vars(core_config(method, 1000, 4)))
        assert result["state_bytes"] == core.lib.fb_state_size(config)
        assert result["stack_bytes"] > 200
        assert 2000 < result["flash_bytes"] < len(core_image("cortex-m4").flash) - 1000
    assert "adaptive" not in results["classic"]["stages"]


def test_bench_says_that_it_counts_instructions(capsys, record):
    assert main(["bench", *record, "--method", "classic", "--leads", "1"]) == 0
    assert "not cycles or current" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("argv", "cause"),
    [
        (["verify", "--target", "z80"], "z80"),
        (["verify", "--method", "best"], "unknown method"),
        (["verify", "--target", "c", "--port", "loop://"], "not allowed"),
        (["verify", "--leads", "1"], "none is named"),
        (["verify", "no-such-record"], "no-such-record"),
        (["bench", "--target", "c"], "invalid choice"),
        (["bench", "--method", "liu"], "liu"),
    ],
)
def test_bad_input_gets_one_line(capsys, argv, cause):
    assert main(argv) == 2
    out, err = capsys.readouterr()
    assert out == "" and cause in err and err.count("\n") == 1


@pytest.mark.parametrize("command", ["verify", "bench"])
def test_a_missing_extra_is_named(capsys, record, monkeypatch, command):
    monkeypatch.setitem(sys.modules, "unicorn", None)
    assert main([command, *record, "--target", "cortex-m4"]) == 2
    assert capsys.readouterr().err.endswith("clone of fetalbeat, run pip install '.[mcu]'\n")
