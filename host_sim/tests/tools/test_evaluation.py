"""The stress suite and the accuracy table judge as they say."""

import json
import runpy
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

TOOLS = Path(__file__).parents[3] / "tools"
sys.path.insert(0, str(TOOLS))
stress, accuracy = (runpy.run_path(str(TOOLS / name)) for name in ("stress.py", "accuracy.py"))
cases, live, rebuild = (import_module(f"evaluation.{m}") for m in ("cases", "live", "rebuild"))
sys.path.remove(str(TOOLS))

BEATS = np.arange(0.4, 60, 0.4)
STOPPING = BEATS[(BEATS < 20.1) | (BEATS > 39.9)]


def events(rows, late_s=1.0):
    time, value = np.array(rows, float).reshape(-1, 2).T
    return live.Events(time, time + late_s, value)


def judged(rates, true=BEATS, found=None, over=0, late_s=1.0, **more):
    beats = events([(time, 0) for time in (true if found is None else found)])
    run = live.Run(60, beats, events([]), events(rates, late_s), events([]))
    return stress["judge_trial"]("", cases.Trial(np.zeros(0), true, over, **more), run)


def test_a_right_rate_passes():
    outcome = judged([(3, 160)])
    assert (outcome.passed, outcome.f1, outcome.wrong_s) == (True, 100, 0)
    assert outcome.recovery_s == pytest.approx(4)


@pytest.mark.parametrize("bpm", [75, 166, 300])
def test_a_wrong_rate_fails(bpm):
    outcome = judged([(3, 150), (30, bpm), (32, 150)])
    assert (outcome.passed, outcome.wrong_s) == (False, pytest.approx(2))


@pytest.mark.parametrize("rates", [[], [(9.5, 150)], [(3, 150), (4, 0), (20, 150)]])
def test_silence_does_not_pass(rates):
    assert not judged(rates).passed


def test_a_rate_must_go_within_5_s_even_if_its_withdrawal_is_backdated():
    rates = [(3, 150), (21, 0), (43, 150)]
    assert judged(rates, STOPPING, over=40).passed
    assert judged(rates, STOPPING, over=40, late_s=5).wrong_s == pytest.approx(1, abs=0.11)
    assert not judged([(3, 150), (21, 80), (23, 0), (43, 150)], STOPPING, over=40).passed


def test_either_twin_passes_but_not_both():
    twin = np.arange(0.3, 60, 0.5)
    assert judged([(3, 120)], found=twin, twin=twin).passed
    assert not judged([(3, 120), (30, 150)], found=twin, twin=twin).passed


def test_a_filled_in_beat_and_a_lost_premature_one_fail():
    without = np.delete(BEATS, 50)
    assert judged([(3, 150)], without, skipped=BEATS[50:51]).passed
    assert not judged([(3, 150)], without, BEATS, skipped=BEATS[50:51]).passed
    assert not judged([(3, 150)], BEATS, without, premature=BEATS[50:51]).passed


def test_latency_leaves_out_the_beats_that_a_lock_reaches_back_for():
    beats = live.Events(np.array([2.0, 6.0, 7.0]), np.array([5.0, 6.5, 9.0]), np.zeros(3))
    run = live.Run(10, beats, events([]), events([]), events([(2, 1)], late_s=3))
    assert run.latencies().tolist() == [0.5, 2]


@pytest.mark.parametrize("name", cases.REBUILT)
def test_taking_a_record_apart_removes_the_fetus(data, name):
    parts = rebuild.take_apart(data, name)
    labels = cases.recordings.load(data / "challenge-2013" / "set-a" / f"{name}.hea").beats[1:-1]
    left = parts.without_fetus[np.rint(1000 * labels).astype(int)[:, None] + np.arange(-25, 25)]
    assert (
        np.diff(left, axis=1).mean(axis=0).std()
        < 0.35 * np.diff(parts.fetal_beat[95:145], axis=0).std()
    )


def test_every_case_is_seeded(data):
    for name in cases.CASES:
        one, same = (cases.build(name, data, 1).signal for _ in range(2))
        assert np.array_equal(one, same, equal_nan=True), name
    assert not np.array_equal(*(cases.build("turn", data, 1, seed).signal for seed in (0, 1)))


def test_the_commands_report_and_set_their_status(data, capsys):
    def run(tool, only):
        status = tool["main"](
            ["--data", str(data), "--method", "classic", "--json", "--only", only]
        )
        out = capsys.readouterr().out
        return status, json.loads(out) if out else None

    status, found = run(stress, "mother-alone,clock")
    assert (status, [row["case"] for row in found["cases"]]) == (0, ["mother-alone", "clock-wraps"])
    assert run(stress, "steady-50")[0] == 1  # classic needs a dozen beats to lock
    assert run(stress, "nonsense") == (2, None)
    status, found = run(accuracy, "fetal,rates,latency")
    assert (status, found["figures"][0]["result"]) == (1, "FAIL")
    assert stress["day"](live.Detector("classic"), data, 0, hours=0.5).passed


def test_adaptive_meets_every_limit_of_the_accuracy_table(data, capsys):
    only = "fetal,rates,latency,maternal,false"
    assert accuracy["main"](["--data", str(data), "--only", only]) == 0, capsys.readouterr().out


def test_adaptive_passes_the_stress_suite(data, capsys):
    stress["main"](["--data", str(data), "--json"])
    rows = json.loads(capsys.readouterr().out)["cases"]
    assert len(rows) > 30
    assert [row["case"] for row in rows if row["passed"] is False] == []


@pytest.mark.parametrize(
    ("name", "which", "seed"),
    [
        pytest.param("mother-alone-shaken", 2, 4, id="jolts-are-taken-for-her"),
        pytest.param("fetus-stops", 1, 7, id="her-template-has-learnt-the-fetus"),
        pytest.param("deceleration", 2, 11, id="the-path-turns-to-her-residue"),
    ],
)
def test_the_mother_is_not_shown_as_the_fetus(data, name, which, seed):
    trial = cases.build(name, data, which, seed)
    assert stress["judge_trial"](name, trial, live.Detector().run(trial.signal, 1000)).passed


def test_a_path_that_turns_to_the_mother_gives_no_rate(data):
    record = cases.recordings.load(data / "challenge-2013" / "set-a" / "a19.hea")
    shaken = record.signal + cases.source("motion", data, 15, 80).noise("EM", 60, 80)
    shown = live.Detector().run(shaken, 1000).rate.value
    assert shown.any()
    assert shown[shown > 0].min() > 110


def test_the_rate_goes_on_while_a_lead_is_off(data):
    assert stress["run_trials"]("lead-off", live.Detector(), data, 0)[3].shown == 100
