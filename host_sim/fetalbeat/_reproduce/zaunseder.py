"""Zaunseder's Table 2 and Figure 4: one adult's ECG, at twice its speed, added to another's."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import trim_mean

from .._analyse.scoring import match
from .._detect.papers import zaunseder
from .._detect.papers.common import maternal_beats, windows
from .._detect.papers.recording import Beats, Floats, as_leads, prepare
from .._detect.papers.zaunseder import FS, canceller
from .._detect.papers.zaunseder.detectors import fetal_beats
from .._errors import FetalbeatError
from .._read import read, read_labels
from . import Cell, Findings, Setup, Table, naming

RECORDS = ("100", "101", "103", "112", "115", "117")
MINUTES = 15  # which takes the whole 30 minutes of the record that plays the fetus
SNRS_DB = (-3, -6, -9, -12)
PAIRINGS = [(detector, extraction) for detector in (1, 2) for extraction in ("eks", "esc")]
# +P and Se for each of SNRS_DB, then each of PAIRINGS.
TABLE_2 = np.reshape(
    [
        [99.98, 93.70, 99.98, 92.91, 98.71, 98.61, 93.67, 92.80],
        [99.98, 91.99, 99.98, 86.41, 97.47, 97.06, 89.74, 88.15],
        [99.98, 90.39, 99.97, 74.76, 96.13, 95.08, 79.79, 75.98],
        [99.98, 88.67, 99.96, 56.65, 94.56, 92.95, 73.54, 68.69],
    ],
    (len(SNRS_DB), len(PAIRINGS), 2),
)
SHOWN_DB = -9
SHOWN = slice(10 * FS, 15 * FS)

NSRDB_FS = 128
WHAT_IF = ("-12 dB, maternal beats on a 128 Hz grid and not realigned", "-24 dB")

NOTES = (
    "We lack the paper's Normal Sinus Rhythm Database and use six MIT-BIH Arrhythmia records: six "
    "pairs of 15 minutes, not nine of 30. Maternal beats are found in the mother's record before "
    "mixing, which stands for a chest lead. The paper's real recordings are not public.",
    "In the full experiment, as in the paper, EKS with detector 2 is best. But our detector 1 "
    "has no higher +P, and our ESC does not break down at -12 dB. The paper blames "
    "maternal residue from changes in timing, and the last table agrees: ESC falls far behind EKS "
    "when beats are placed only as well as that database's 128 Hz allows, or when the fetus is "
    "weaker still. The likely cause of the difference is that our aligned 360 Hz beats leave less "
    "residue; without the database we cannot confirm it.",
)


@dataclass(frozen=True, eq=False)
class Heart:
    """A record's first lead and its labels, as if sampled at 1 kHz."""

    signal: Floats
    beats: Beats

    @property
    def amplitude(self) -> float:
        """The trimmed mean of the first 300 complexes, from peak to peak."""
        complexes = windows(self.signal, self.beats[:300], 50, 50)
        return float(trim_mean(np.ptp(complexes, axis=1), 0.05))


def mix(mother: Heart, fetus: Heart, snr_db: float) -> Floats:
    """Equation 2."""
    scale = mother.amplitude * 10 ** (snr_db / 20) / fetus.amplitude
    return np.asarray(mother.signal + scale * fetus.signal)


def run(setup: Setup) -> Findings:
    folder = setup.folder("mitdb", "100.hea", f"the MIT-BIH records {', '.join(RECORDS)}")
    pairs = list(zip(RECORDS, RECORDS[1:] + RECORDS[:1], strict=True))[: 1 if setup.quick else None]
    samples = 30 * FS if setup.quick else MINUTES * 60 * FS
    scores, example = [], None
    for first, second in pairs:
        setup.progress(f"{first} as the mother, {second} as the fetus")
        mother = _heart(folder / first, FS, samples)
        fetus = _heart(folder / second, FS // 2, samples)
        with naming(first):
            maternal = maternal_beats(mother.signal[None], FS)
        cases = _cases(mother, fetus, maternal, setup.seed)
        scores.append([_score(case, maternal, fetus.beats) for case in cases])
        example = example or (cases[SNRS_DB.index(SHOWN_DB)], fetus.beats)
    assert example is not None
    ours = np.mean(scores, axis=0)[: len(SNRS_DB)]
    return Findings(_tables(pairs, np.array(scores)), NOTES, _figure(ours, *example))


def _cases(mother: Heart, fetus: Heart, maternal: Beats, seed: int) -> list[dict[str, Floats]]:
    """The mixture and both extractions, for each of SNRS_DB and then of WHAT_IF."""
    cases = []
    for snr_db in (*SNRS_DB, -24):
        lead = zaunseder.preprocess(mix(mother, fetus, snr_db)[None])[0]
        extracted = {x: zaunseder.extract(lead, maternal, x, seed) for x in ("eks", "esc")}
        cases.append({"mixture": lead, **extracted})
    lead = cases[SNRS_DB.index(-12)]["mixture"]
    coarse = np.rint(np.rint(maternal * NSRDB_FS / FS) * FS / NSRDB_FS).astype(np.int64)
    unaligned = lead - canceller.maternal_ecg(lead, coarse, seed)
    cases.insert(-1, {"eks": zaunseder.extract(lead, coarse, "eks"), "esc": unaligned})
    return cases


def _score(case: dict[str, Floats], maternal: Beats, labels: Beats) -> list[tuple[float, float]]:
    found = (
        match(labels, fetal_beats(case[x], maternal, detector), FS) for detector, x in PAIRINGS
    )
    return [(each.positive_predictivity, each.sensitivity) for each in found]


def _tables(pairs: list[tuple[str, str]], scores: Floats) -> list[Table]:
    """From (pairs, cases, PAIRINGS, 2)."""
    ours = scores.mean(axis=0)
    main: list[list[Cell]] = []
    for j, (detector, extraction) in enumerate(PAIRINGS):
        for i, snr_db in enumerate(SNRS_DB):
            side_by_side = np.column_stack([ours[i, j], TABLE_2[i, j]]).ravel().tolist()
            main.append([detector, extraction.upper(), snr_db, *side_by_side])
    columns = ("detector", "extraction", "dB", "+P", "paper's +P", "Se", "paper's Se")
    names = [
        f"{x.upper()} {detector} {score}" for detector, x in PAIRINGS for score in ("+P", "Se")
    ]
    at_6_db = scores[:, SNRS_DB.index(-6)].reshape(len(pairs), -1).tolist()
    each: list[list[Cell]] = [[*pair, *row] for pair, row in zip(pairs, at_6_db, strict=True)]
    cases = "-12 dB, the paper", "-12 dB", *WHAT_IF
    others = zip(cases, [TABLE_2[-1], *ours[len(SNRS_DB) - 1 :]], strict=True)
    return [
        Table("Table 2", columns, main, 2),
        Table("Each pair at -6 dB, as in Table 3", ("mother", "fetus", *names), each),
        Table("What breaks ESC", ("", *names), [[x, *row.ravel().tolist()] for x, row in others]),
    ]


def _heart(path: Path, fs: int, samples: int) -> Heart:
    record = read(path, leads="1")
    with naming(path.name):
        needed = record.signal[: round((samples / fs + 1) * record.fs)]
        leads, fs_now = prepare(as_leads(needed, record.fs), record.fs, fs)
    beats = np.rint(read_labels(path) * fs_now / record.fs).astype(np.int64)
    if leads.shape[1] < samples or not (beats < samples).any():
        raise FetalbeatError(f"{path} must have {samples / fs:g} s of signal, with labels")
    return Heart(leads[0, :samples], beats[beats < samples])


def _figure(ours: Floats, example: dict[str, Floats], fetal: Beats) -> Figure:
    figure = Figure((11, 9), layout="constrained")
    axes = figure.subplot_mosaic("12;12;aa;bb;cc")
    for column, (detector, extraction) in enumerate(PAIRINGS):
        view = axes[str(detector)]
        for table, style, whose in ((ours, "o-", "ours"), (TABLE_2, "x--", "paper")):
            label = f"{extraction.upper()}, {whose}"
            view.plot(SNRS_DB, table[:, column].mean(axis=1), f"C{column % 2}{style}", label=label)
        view.set(title=f"Detector {detector}", xlabel="fetal to maternal ratio, dB")
        view.set(ylabel="mean of +P and Se, %", xticks=SNRS_DB, ylim=(65, 101))
        view.legend()
    shown = fetal[(fetal >= SHOWN.start) & (fetal < SHOWN.stop)]
    for key, (name, signal) in zip("abc", example.items(), strict=True):
        axes[key].plot(np.arange(SHOWN.start, SHOWN.stop) / FS, signal[SHOWN], "k", lw=0.7)
        axes[key].plot(shown / FS, signal[shown], "C2D", ms=4)
        axes[key].set_ylabel("mixture, µV" if name == "mixture" else f"after {name.upper()}, µV")
    axes["a"].set_title(f"At {SHOWN_DB} dB, with the fetal labels")
    axes["c"].set_xlabel("s")
    return figure
