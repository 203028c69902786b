"""The stress suite: seeded cases built from real records and real noise.

Each case runs on four records, pushed 100 ms at a time. It passes if no wrong rate is ever shown
and the right one is back within 10 s of the disturbance's end. docs/accuracy.md has the details.
"""

import argparse
import json
import re
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

import doc_tables
import fetalbeat
import numpy as np
from evaluation import cases, command, rates, recordings
from evaluation.cases import CASES, CHANGES, TRIALS, Trial
from evaluation.live import Detector, Run
from evaluation.rebuild import FS
from fetalbeat._analyse.scoring import match
from fetalbeat._core import Kind
from fetalbeat._detect.stream import core_input
from fetalbeat._reproduce import Table
from fetalbeat._synth.hearts import Floats

RECOVERY_S = 10
ARRHYTHMIA_SHARE = 0.9
SAME_BEATS_F1 = 90
F1_MOVE = 1
DRIFT_MS = 1
LOOP_S = 300
NAMES = (*CASES, *CHANGES, "clock-wraps", "nifeadb", "day")


@dataclass(frozen=True)
class Outcome:
    case: str
    passed: bool | None
    """None where there is nothing to judge by."""
    f1: float | None = None
    wrong_s: float | None = None
    recovery_s: float | None = None
    shown: float | None = None
    """Percent of the time with a rate, after the first 10 s."""
    note: str = ""


def _outside(beats: Floats, span: tuple[float, float]) -> Floats:
    return beats[(beats < span[0]) | (beats >= span[1])]


def judge_trial(name: str, trial: Trial, run: Run) -> Outcome:
    """Of twins, the one that was followed best is the fetus, and the other's rate is wrong."""
    found = _outside(run.fetal.time, trial.hidden)
    hearts = [trial.fetal] if trial.twin is None else [trial.fetal, trial.twin]
    scores = [match(_outside(beats, trial.hidden), found, 1).f1 for beats in hearts]
    beats = hearts[int(np.argmax(scores))]
    live, recorded = (rates.judge(run, beats, on, trial.complete) for on in (True, False))
    wrong_s = rates.STEP_S * int(max(live.wrong.sum(), recorded.wrong.sum()))
    recovery_s = None if trial.over is None else live.back_after(trial.over)
    passed, notes = wrong_s == 0 and (recovery_s or 0) <= RECOVERY_S, []
    if wrong_s:
        times = live.time[live.wrong | recorded.wrong]
        notes.append(f"wrong between {times[0]:.1f} and {times[-1]:.1f} s")
    if count := len(trial.premature):
        seen = match(trial.premature, found, 1).tp
        passed &= seen >= ARRHYTHMIA_SHARE * count
        notes.append(f"{seen} of {count} found")
    if count := len(trial.skipped):
        filled = match(trial.skipped, found, 1).tp
        passed &= count - filled >= ARRHYTHMIA_SHARE * count
        notes.append(f"{filled} of {count} filled in")
    if trial.maternal is not None:
        hers = match(trial.maternal, run.maternal.time, 1).f1
        passed &= min(hers, *scores) >= SAME_BEATS_F1
        notes.append(f"maternal F1 {hers:.1f}")
    if not len(beats) and len(found):
        notes.append(f"{len(found)} false beats")
    shown = 100 * float(live.shown[live.time >= RECOVERY_S].mean())
    f1 = max(scores) if len(beats) else None
    return Outcome(name, passed, f1, wrong_s, recovery_s, shown, "; ".join(notes))


def run_trials(name: str, detector: Detector, data: Path, seed: int) -> list[Outcome]:
    trials = (cases.build(name, data, which, seed) for which in range(TRIALS))
    return [
        judge_trial(f"{name} #{which}", trial, detector.run(trial.signal, FS))
        for which, trial in enumerate(trials)
    ]


def summary(name: str, outcomes: list[Outcome]) -> Outcome:
    """The mean F1 and time shown, the total wrong time and the slowest recovery."""
    scores = [one.f1 for one in outcomes if one.f1 is not None]
    failed = [f"#{which}" for which, one in enumerate(outcomes) if not one.passed]
    return Outcome(
        name,
        not failed,
        float(np.mean(scores)) if scores else None,
        float(sum(one.wrong_s or 0 for one in outcomes)),
        max((one.recovery_s for one in outcomes if one.recovery_s is not None), default=None),
        float(np.mean([one.shown or 0 for one in outcomes])),
        f"in {' '.join(failed)}" if failed else "",
    )


@cache
def mean_f1(detector: Detector, data: Path, change: str | None = None) -> float:
    scores = []
    for record in recordings.folder(data, recordings.SET_A):
        signal = CHANGES[change](record.signal) if change else record.signal
        scores.append(match(record.beats, detector.run(signal, record.fs, False).fetal.time, 1).f1)
    return float(np.mean(scores))


def unmoved(name: str, detector: Detector, data: Path) -> Outcome:
    plain, changed = mean_f1(detector, data), mean_f1(detector, data, name)
    passed = plain > 0 and abs(changed - plain) < F1_MOVE
    return Outcome(name, passed, changed, note=f"{changed - plain:+.2f} over the reliable records")


def clock_wraps(detector: Detector, data: Path, seed: int) -> Outcome:
    """The 32-bit clock passes zero half-way through, and no event may notice."""
    trial = cases.source("clock-wraps", data, 0, seed).real()
    plain, wrapped = (detector.run(trial.signal, FS, False, at) for at in (0, 2**32 - 30_000))
    same = all(
        np.array_equal(getattr(getattr(plain, kind), part), getattr(getattr(wrapped, kind), part))
        for kind in ("fetal", "maternal", "rate", "state")
        for part in ("time", "value")
    )
    f1, note = match(trial.fetal, wrapped.fetal.time, 1).f1, "the same" if same else "other"
    return Outcome("clock-wraps", same and f1 > 0, f1, note=f"{note} events")


def day(detector: Detector, data: Path, seed: int, hours: float = 24) -> Outcome:
    """Five minutes over and over: the last hour must score as the first did, at the same times."""
    source = cases.source("day", data, 0, seed)
    trial = source.mix(source.fetal_times(seconds=LOOP_S), source.mother(seconds=LOOP_S))
    samples, engine = core_input(trial.signal, FS)[0], detector.open(FS, 4)
    loops = round(hours * 3600 / LOOP_S)
    parts = [engine.push(samples).events for _ in range(loops)]
    events = np.concatenate([*parts, engine.flush().events])
    loop, time = np.divmod(events["time_ms"][events["kind"] == Kind.FETAL_BEAT] / 1000, LOOP_S)
    matches = [match(trial.fetal, time[loop == i], 1) for i in range(loops)]
    f1 = np.array([one.f1 for one in matches])
    late_ms = np.array([np.median(one.errors_ms) if one.tp else np.nan for one in matches])
    hour = min(3600 // LOOP_S, loops // 2)
    move, drift_ms = (float(x[-hour:].mean() - x[:hour].mean()) for x in (f1, late_ms))
    note = f"F1 {move:+.2f} and timing {drift_ms:+.1f} ms; worst five minutes {f1.min():.1f}"
    passed = abs(move) < F1_MOVE and abs(drift_ms) <= DRIFT_MS
    return Outcome("day", passed, float(f1.mean()), note=note)


def nifeadb(detector: Detector, data: Path) -> Outcome:
    """A real fetal arrhythmia. It has no labels, so this only describes what was found."""
    record = fetalbeat.read(data / "nifeadb" / "ARR_07")
    run = detector.run(record.signal, record.fs)
    live, rr = rates.judge(run, np.zeros(0), True), np.diff(run.fetal.time)
    note = f"no labels; {len(run.fetal.time)} beats"
    if len(rr):
        odd = 100 * np.mean(abs(rr / np.median(rr) - 1) > 0.2)
        note += f" at {60 / np.median(rr):.0f} bpm, {odd:.0f} % of intervals over 20 % off"
    return Outcome("nifeadb", None, shown=100 * live.shown[live.time >= 10].mean(), note=note)


def run_case(name: str, detector: Detector, data: Path, seed: int, each: bool) -> list[Outcome]:
    if name in CASES:
        outcomes = run_trials(name, detector, data, seed)
        return outcomes if each else [summary(name, outcomes)]
    if name in CHANGES:
        return [unmoved(name, detector, data)]
    if name == "nifeadb":
        return [nifeadb(detector, data)]
    return [(day if name == "day" else clock_wraps)(detector, data, seed)]


def markdown(outcomes: list[Outcome]) -> str:
    columns = ["case", "F1", "wrong rate, s", "back after, s", "rate shown, %", "result", "note"]
    results = {True: "pass", False: "FAIL", None: "-"}
    rows = [
        [o.case, o.f1, o.wrong_s, back, o.shown, results[o.passed], o.note]
        for o in outcomes
        for back in ["never" if o.recovery_s == np.inf else o.recovery_s]
    ]
    return Table("", columns, rows).markdown()


def write_table(outcomes: list[Outcome]) -> None:
    """A row for each kind of case, with the worst of its strengths."""

    def worst(pick: Callable[[list[float]], float], values: list[float | None]) -> str:
        known = [value for value in values if value is not None]
        return f"{pick(known):.1f}" if known else ""

    kinds: dict[str, list[Outcome]] = {}
    for one in outcomes:
        kinds.setdefault(re.sub(r"-[\d.]+", "", one.case), []).append(one)
    rows = [
        [
            " ".join([f"`{kind}`", *re.findall(r"\d[\d.]*", " ".join(o.case for o in group))]),
            worst(min, [o.f1 for o in group]),
            worst(max, [o.wrong_s for o in group]),
            worst(max, [o.recovery_s for o in group]),
        ]
        for kind, group in kinds.items()
    ]
    doc_tables.rewrite(
        "accuracy.md", "stress", ["case", "F1, %", "wrong rate, s", "back after, s"], rows
    )


def run(args: argparse.Namespace) -> bool:
    names = command.select(NAMES, args.only) if args.only else NAMES[: None if args.day else -1]
    detector = Detector(args.method, args.engine)
    outcomes = [o for n in names for o in run_case(n, detector, args.data, args.seed, args.each)]
    judged = [bool(one.passed) for one in outcomes if one.passed is not None]
    if args.write:
        write_table(outcomes)
    elif args.json:
        rows = [{k: None if v == np.inf else v for k, v in asdict(o).items()} for o in outcomes]
        print(json.dumps({"passed": all(judged), "cases": rows}))
    else:
        print(f"{markdown(outcomes)}\n\n{sum(judged)} of {len(judged)} passed.")
    return all(judged)


def main(argv: list[str] | None = None) -> int:
    parser = command.parser(__doc__)
    parser.add_argument("--seed", type=int, default=0, choices=range(1000), metavar="0-999")
    parser.add_argument("--each", action="store_true", help="a row for each of a case's records")
    parser.add_argument("--day", action="store_true", help="also run 24 hours of signal")
    return command.exit_status(run, parser.parse_args(argv))


if __name__ == "__main__":
    sys.exit(main())
