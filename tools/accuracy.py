"""Accuracy on the public recordings, each figure beside the least that is acceptable.

Parts: fetal, rates, latency, maternal, false, noisy, leads, fs, unlabelled. docs/accuracy.md
defines each figure.
"""

import argparse
import csv
import json
import operator
import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path

import doc_tables
import numpy as np
from evaluation import cases, command, rates, recordings
from evaluation.live import Detector, Run
from evaluation.recordings import Labelled
from fetalbeat import analyze
from fetalbeat._analyse.scoring import event4, event5, match
from fetalbeat._analyse.wideband import bridge_gaps
from fetalbeat._detect.lead_reduction import most_abdominal
from fetalbeat._read import find_records
from fetalbeat._read.recording import open_record
from fetalbeat._reproduce import Table
from fetalbeat._synth.hearts import Floats
from scipy.signal import resample_poly

HALVES = {"odd": slice(0, None, 2), "even": slice(1, None, 2)}
"""By place in the list of records: the 1st, 3rd and so on are odd."""
_COMPARE = {"≥": operator.ge, "≤": operator.le, "<": operator.lt, ">": operator.gt}


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    limit: str = ""
    """Such as "≥ 98"."""
    note: str = ""

    def meets(self, bound: str) -> bool:
        return not bound or bool(_COMPARE[bound[0]](self.value, float(bound[1:])))

    @property
    def result(self) -> str:
        if not self.limit:
            return ""
        return "FAIL" if not self.meets(self.limit) else "pass"


Runs = list[tuple[Labelled, Run]]


@dataclass(frozen=True)
class Bench:
    detector: Detector
    data: Path
    half: str | None = None

    def records(self, name: str) -> list[Labelled]:
        return recordings.folder(self.data, name)[HALVES.get(self.half or "", slice(None))]

    def _run(self, name: str) -> Runs:
        return [(one, self.detector.run(one.signal, one.fs)) for one in self.records(name)]

    @cached_property
    def set_a(self) -> Runs:
        return self._run(recordings.SET_A)

    @cached_property
    def adfecgdb(self) -> Runs:
        return self._run("adfecgdb")

    def f1(self, record: Labelled, signal: Floats, fs: float) -> float:
        return f1(record, self.detector.run(signal, fs, live=False))


def f1(record: Labelled, run: Run) -> float:
    return match(record.beats, run.fetal.time, 1).f1


def challenge(score: Callable[[Floats, Floats, float], float], record: Labelled, run: Run) -> float:
    return score(np.rint(1000 * record.beats), np.rint(1000 * run.fetal.time), 1000)


def _worst(values: dict[str, float], lowest: bool = True) -> str:
    names = sorted(values, key=values.__getitem__, reverse=not lowest)[:3]
    return "worst: " + ", ".join(f"{name} {values[name]:.1f}" for name in names)


def _mean(what: str, values: dict[str, float], limit: str = "") -> Figure:
    mean = float(np.mean(list(values.values())))
    return Figure(what, mean, limit, _worst(values, not limit.startswith("≤")))


def fetal(bench: Bench) -> Iterator[Figure]:
    scores = {one.name: f1(one, run) for one, run in bench.set_a}
    yield _mean(f"F1, {len(scores)} reliable set A records", scores, "≥ 99")
    every = map(recordings.load, find_records(bench.data / recordings.SET_A))
    scores = {one.name: bench.f1(one, one.signal, one.fs) for one in every}
    yield _mean(f"F1, all {len(scores)} set A records", scores)
    yield _mean("F1, adfecgdb", {o.name: f1(o, r) for o, r in bench.adfecgdb}, "≥ 99")
    for n, score, limit in ((4, event4, "≤ 15"), (5, event5, "≤ 4.5")):
        values = {one.name: challenge(score, one, run) for one, run in bench.set_a}
        yield _mean(f"event {n}, set A", values, limit)


def rate_steps(record: Labelled, run: Run, live: bool = False) -> tuple[int, int, int, int]:
    """Steps that were right, wrong, shown, and due: from the first rate, or all if none came."""
    verdicts = rates.judge(run, record.beats, live)
    due = len(verdicts.shown) - int(verdicts.shown.argmax())
    return int(verdicts.right.sum()), int(verdicts.wrong.sum()), int(verdicts.shown.sum()), due


def rate_figures(bench: Bench) -> Iterator[Figure]:
    for name, runs in (("set A", bench.set_a), ("adfecgdb", bench.adfecgdb)):
        steps = {one.name: rate_steps(one, run) for one, run in runs}
        right, wrong, shown, due = np.sum(list(steps.values()), axis=0)
        seconds = _worst({name: one[1] * rates.STEP_S for name, one in steps.items()}, False)
        share = 100 * right / max(right + wrong, 1)
        yield Figure(f"rates within 10 %, {name}, %", share, "≥ 99", f"{seconds} s")
        worst = _worst({name: 100 * one[2] / one[3] for name, one in steps.items()})
        what = f"time with a rate after the first, {name}, %"
        yield Figure(what, 100 * shown / due, "≥ 93", worst)


def first_rate_s(run: Run) -> float:
    return float(np.min(run.rate.arrival[run.rate.value > 0], initial=np.inf))


def latency(bench: Bench) -> Iterator[Figure]:
    runs = bench.set_a + bench.adfecgdb
    delays = {one.name: late for one, run in runs if len(late := run.latencies())}
    worst = {name: float(late.max()) for name, late in delays.items()}
    note = f"median {np.median(np.concatenate(list(delays.values()))):.2f}; " if delays else ""
    what = "from a beat to its event once locked, worst, s"
    most = max(worst.values(), default=np.inf)
    yield Figure(what, most, "≤ 1.5", note + _worst(worst, False))
    clean = recordings.clean_names(bench.data)
    first = {one.name: first_rate_s(run) for one, run in runs if one.name in clean}
    note = f"median {np.median(list(first.values())):.1f}; {_worst(first, False)}"
    what = f"first rate on {len(first)} clean records, worst, s"
    yield Figure(what, max(first.values()), "≤ 10", note)


def maternal(bench: Bench) -> Iterator[Figure]:
    scores = {
        one.name: match(labels, run.maternal.time, 1).f1
        for one, run in bench.set_a
        if (labels := recordings.maternal_labels(bench.data, one.name)) is not None
    }
    yield _mean(f"maternal F1, {len(scores)} set A records", scores, "≥ 99")
    whole, labelled = {}, {}
    for one in recordings.folder(bench.data, "nifecgdb"):
        found, rr = bench.detector.run(one.signal, one.fs, False).maternal.time, np.diff(one.beats)
        whole[one.name] = match(one.beats, found, 1).f1
        for at in np.flatnonzero(rr > 1.75 * np.median(rr)):
            found = found[(found < one.beats[at] + 0.3) | (found > one.beats[at + 1] - 0.3)]
        labelled[one.name] = match(one.beats, found, 1).f1
    yield _mean("maternal F1, nifecgdb, outside its labels' gaps", labelled, "≥ 99")
    yield _mean("maternal F1, nifecgdb, gaps included", whole)


def false_beats(bench: Bench) -> Iterator[Figure]:
    adults = {one.name: (one.signal, one.fs) for one in recordings.adults(bench.data)}
    single = {
        f"{one.name}/{lead + 1}": (one.signal[:, [lead]], one.fs)
        for one in recordings.folder(bench.data, "mitdb")
        for lead in range(2)
    }
    noises = {
        f"{name}×{gain}": (gain * recordings.noise(bench.data, name), float(recordings.NOISE_FS))
        for name in recordings.NOISES
        for gain in (1, 0.1)
    }
    groups = {
        f"{len(adults)} adults": adults,
        "one lead of 6 adults": single,
        "noise alone": noises,
    }
    for name, signals in groups.items():
        runs = {key: bench.detector.run(*signal, live=False) for key, signal in signals.items()}
        counts = {key: 60 * len(run.fetal.time) / run.seconds for key, run in runs.items()}
        shown = sum(rates.judge(run, np.zeros(0), False).shown.sum() for run in runs.values())
        note = f"a rate for {shown * rates.STEP_S:.0f} s in all; {_worst(counts, False)}"
        what = f"fetal beats a minute, {name}, worst"
        yield Figure(what, max(counts.values()), "< 0.5", note)


def under_noise(bench: Bench, name: str, noise: str, rms_uv: int) -> tuple[float, float]:
    """F1, and the percentage of rates that are wrong, with real noise on every lead throughout."""
    scores, steps = [], []
    for which, one in enumerate(bench.records(recordings.SET_A)):
        added = cases.source(name, bench.data, which, rms_uv).noise(noise, 60, rms_uv)
        run = bench.detector.run(one.signal + added, one.fs, live=False)
        scores.append(f1(one, run))
        steps.append(rate_steps(one, run))
    right, wrong, _, _ = np.sum(steps, axis=0)
    return float(np.mean(scores)), float(100 * wrong / max(right + wrong, 1))


def lasting_noise(bench: Bench) -> Iterator[Figure]:
    for name, noise, rms_uv in cases.LASTING:
        score, wrong = under_noise(bench, name, noise, rms_uv)
        yield Figure(f"F1, set A under {rms_uv} µV RMS of {name}", score)
        yield Figure(f"wrong rates under {rms_uv} µV RMS of {name}, %", wrong)


def fewer_leads(bench: Bench) -> Iterator[Figure]:
    records = bench.records(recordings.SET_A)
    for count in (1, 2, 3):
        choices = list(combinations(range(4), count))
        scores = np.array([[bench.f1(o, o.signal[:, c], o.fs) for c in choices] for o in records])
        first, best = scores[:, 0].mean(), scores.max(axis=1).mean()
        note = f"the first {count}: {first:.1f}; each record's best: {best:.1f}"
        yield Figure(f"F1, set A, every choice of {count} of 4 leads", scores.mean(), note=note)


def decimated(signal: Floats, factor: int) -> Floats:
    """Missing samples are bridged for the filter, and then missing again."""
    slower = resample_poly(bridge_gaps(signal.T).T, 1, factor, axis=0, padtype="line")
    return np.where(np.isnan(signal[::factor]), np.nan, slower)


def slower_rates(bench: Bench) -> Iterator[Figure]:
    records = bench.records(recordings.SET_A)
    for fs in (250, 500):
        scores = {o.name: bench.f1(o, decimated(o.signal, round(o.fs / fs)), fs) for o in records}
        yield _mean(f"F1, set A at {fs} Hz", scores)


def unlabelled(bench: Bench) -> Iterator[Figure]:
    """Records without fetal labels, read as the command reads them."""

    def followed(path: Path) -> float:
        record = open_record(path, most_abdominal=most_abdominal(bench.detector.method)).load()
        run = bench.detector.run(record.signal, record.fs, live=False)
        rr = np.diff(run.fetal.time)
        return float(100 * rr[rr < 1].sum() / run.seconds)

    def fetal_bpm(path: Path) -> float | None:
        return analyze(path, method=bench.detector.method, engine=bench.detector.engine).fetal_bpm

    shares = {path.stem: followed(path) for path in find_records(bench.data / "set-b")}
    yield _mean(f"time followed, {len(shares)} set B records, %", shares)
    for path in find_records(bench.data / "nifecgdb-weak"):
        yield Figure(f"time followed, {path.stem}, %", followed(path))
    with (bench.data / "ninfea-doppler/rates.txt").open(encoding="utf-8") as file:
        doppler = {row["record"]: float(row["doppler_bpm"]) for row in csv.DictReader(file)}
    found = {name: fetal_bpm(bench.data / "ninfea-doppler" / name) for name in doppler}
    bpm = {name: rate for name, rate in found.items() if rate is not None}
    near = sum(abs(rate / doppler[name] - 1) < 0.05 for name, rate in bpm.items())
    note = f"{len(bpm) - near} wrong, {len(doppler) - len(bpm)} without a rate"
    yield Figure(f"NInFEA records within 5 % of Doppler, of {len(doppler)}", near, note=note)


PARTS = {
    "fetal": fetal,
    "rates": rate_figures,
    "latency": latency,
    "maternal": maternal,
    "false": false_beats,
    "noisy": lasting_noise,
    "leads": fewer_leads,
    "fs": slower_rates,
    "unlabelled": unlabelled,
}


def per_record(bench: Bench) -> Table:
    columns = ["record", "F1", "missed", "extra", "event 4", "event 5", "wrong rate, s"]
    rows: list[list[str | float]] = []
    for one, run in bench.set_a + bench.adfecgdb:
        pairs, (_, wrong, shown, due) = match(one.beats, run.fetal.time, 1), rate_steps(one, run)
        events = [challenge(score, one, run) for score in (event4, event5)]
        times = [wrong * rates.STEP_S, 100 * shown / due, first_rate_s(run)]
        rows.append([one.name, pairs.f1, pairs.fn, pairs.fp, *events, *times])
    return Table("", [*columns, "rate shown, %", "first rate, s"], rows)


def run(args: argparse.Namespace) -> bool:
    bench = Bench(Detector(args.method, args.engine), args.data, args.half)
    names = command.select(list(PARTS), args.only) if args.only else list(PARTS)
    figures = [figure for name in names for figure in PARTS[name](bench)]
    records = per_record(bench) if args.records else Table("", [], [])
    passed = all(figure.result != "FAIL" for figure in figures)
    if args.write:
        lines = [[f.what, f"{f.value:.2f}".removesuffix(".00"), f.note] for f in figures]
        doc_tables.rewrite("accuracy.md", "accuracy", ["figure", "measured", "detail"], lines)
        return passed
    if args.json:
        found = {
            "passed": passed,
            "figures": [asdict(figure) | {"result": figure.result} for figure in figures],
            "records": [dict(zip(records.columns, row, strict=True)) for row in records.rows],
        }
        print(json.dumps(json.loads(json.dumps(found), parse_constant=lambda _: None)))
        return passed
    rows = [(f.what, float(f.value), f.limit, f.result, f.note) for f in figures]
    print(Table("", ["what", "measured", "limit", "result", "note"], rows, 2).markdown())
    if args.records:
        print(f"\n{records.markdown()}")
    return passed


def main(argv: list[str] | None = None) -> int:
    parser = command.parser(__doc__)
    parser.add_argument("--half", choices=HALVES, help="only every other labelled record")
    parser.add_argument("--records", action="store_true", help="add a row for each record")
    return command.exit_status(run, parser.parse_args(argv))


if __name__ == "__main__":
    sys.exit(main())
