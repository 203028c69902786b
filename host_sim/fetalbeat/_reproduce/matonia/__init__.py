"""Matonia et al.: every LO, NO and DS on 75 generated fetal signals, in Q15 and in float64.

`results` has the axes engine, rate, noise and SNR, and then those of `detectors.evaluate`.
"""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

import numpy as np
from matplotlib.figure import Figure

from ..._detect.engines.kernels import CKernels, ModelKernels
from ..._model.dsp.fixed import Float
from ..._synth.hearts import Floats
from .. import Cell, Findings, Setup, Table
from .conclusions import CONCLUSIONS
from .detectors import (
    DSS,
    ERROR,
    ERROR_SD,
    FALSE,
    HEADLINES,
    LOS,
    NOS,
    PAPER,
    TOLERANCE_MS,
    TP,
    evaluate,
    mean,
)
from .signals import FITTED, FS, LITERAL, NOISES, RATES, READINGS, SHARES, SNRS_DB, generate

Q15, FLOAT = 0, 1

NOTES = (
    "The paper defines its SNR as a ratio of powers, but not the proportions in which it sums its"
    " four interferences. The literal reading gives them equal power, and is used wherever no other"
    " is named. Half of the noise is then power line and muscle; the rest lies below 3 Hz and is"
    " filtered out.",
    "In the full experiment, the paper's %TP returns with about 5 dB less power line and muscle."
    " No reading that we found gives just that without a fitted constant. Measuring the noise at"
    " the height of a contraction, which the text allows, gives about 4 dB. The fitted mixture is"
    " allowed too, but we chose its proportions to meet the paper's figures, so it confirms little."
    " 20 log of the ratio meets them, but contradicts equation 12. No reading gives LO2 both the"
    " paper's %TP and its few false beats.",
    "LO3 passes 50 Hz. NO1 and NO3 keep noise as a floor under the detection function. Where the"
    " floor reaches 45 % of the peaks, DS1 fires on it and is refractory when the true beat comes."
    " Squaring lowers the floor, and DS2 does not rely on the threshold.",
    "Every detector spends its first 1.2 s learning, which costs 0.2 of %TP in 10 minutes."
    " Timing errors are absolute, after each filter's fixed delay is taken off; the paper does"
    " not say how it treats the delay. Q15 and float part where a near tie goes the other way and"
    " the threshold carries the difference on, mostly where many decisions are wrong anyway.",
)


def run(setup: Setup) -> Findings:
    seconds, snrs_db = (10, SNRS_DB[-1:]) if setup.quick else (600, SNRS_DB)
    cases = list(product([setup.seed], RATES, [seconds], SHARES, snrs_db))
    found = []
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for scores in (map if setup.quick else pool.map)(_both_engines, cases):
            found.append(scores)
            setup.progress(f"signal {len(found)} of {len(cases)}")
    results = np.moveaxis(np.array(found), 1, 0)
    results = results.reshape(2, len(RATES), len(NOISES), len(snrs_db), *results.shape[2:])
    tables = [
        _beside_the_paper(results[:, :, -1, -1]),
        _by_noise(results),
        *by_reading(setup.seed, seconds),
        _every_detector(results),
    ]
    size = f"{len(found)} signals of {seconds} s at {FS} Hz."
    return Findings(
        tables,
        [f"{size} A detection is true within {TOLERANCE_MS} ms.", *NOTES],
        _plot(results, snrs_db),
    )


def _both_engines(case: tuple[int, int, int, Sequence[float], float]) -> Floats:
    parts = generate(*case[:3])
    signal = parts.signal(parts.noise(*case[3:]))
    q15 = evaluate(CKernels(FS), np.rint(signal), parts.beats_ms)
    return np.array([q15, evaluate(ModelKernels(Float(), FS), signal, parts.beats_ms)])


def by_reading(seed: int, seconds: int) -> tuple[Table, Table]:
    """In Q15: the headline figures for every reading, and the paper's conclusions for two."""
    made = [generate(seed, bpm, seconds) for bpm in RATES]
    scores, rows = {}, list[list[Cell]]()
    for name, reading in READINGS.items():
        cases = [(parts, noise) for parts in made for noise in reading(parts)]
        scores[name] = np.array(
            [evaluate(CKernels(FS), np.rint(x.signal(noise)), x.beats_ms) for x, noise in cases]
        )
        rows.append([name, float(np.mean([x.snr_db(noise) for x, noise in cases]))])
        for stated in HEADLINES:
            figures = mean(scores[name], stated.detector)
            rows[-1] += figures[TP], round(figures[FALSE])
    rows.append(["the paper", float(SNRS_DB[-1])])
    rows[-1] += (figure for stated in HEADLINES for figure in (stated.tp, stated.false))
    columns = [x for stated in HEADLINES for x in (f"{stated.detector}, %TP", "false")]
    verdicts = [
        [one.text, *(one.verdict(scores[name]) for name in (LITERAL, FITTED))]
        for one in CONCLUSIONS
    ]
    return (
        Table("Readings of all interferences at -10 dB", ["reading", "SNR, dB", *columns], rows),
        Table("The paper's conclusions", ["conclusion", "literal", "fitted"], verdicts),
    )


def _beside_the_paper(worst: Floats) -> Table:
    rows: list[list[Cell]] = []
    for name, tp, false, error in PAPER:
        q15, exact = (mean(worst[engine], name) for engine in (Q15, FLOAT))
        timing = f"{q15[ERROR]:.2f} ± {q15[ERROR_SD]:.2f}"
        rows.append([name, q15[TP], exact[TP], tp, q15[FALSE], exact[FALSE], false, timing, error])
    columns = ["%TP Q15", "float", "paper", "false Q15", "float", "paper", "error Q15, ms", "paper"]
    return Table(
        "All interferences at -10 dB: means over the three rates and any part not named",
        ["detector", *columns],
        rows,
    )


def _by_noise(results: Floats) -> Table:
    rows: list[list[Cell]] = [
        [name, *(mean(results[Q15, :, noise, -1], lo)[TP] for lo in LOS)]
        for noise, name in enumerate(NOISES)
    ]
    return Table("%TP in Q15 for each interference at -10 dB", ["interference", *LOS], rows)


def _every_detector(results: Floats) -> Table:
    rows: list[list[Cell]] = []
    for name in map(" + ".join, product(LOS, NOS, DSS)):
        q15, exact = (mean(results[engine, :, -1, -1], name) for engine in (Q15, FLOAT))
        overall = [mean(results[engine], name)[TP] for engine in (Q15, FLOAT)]
        rows.append(
            [name, q15[TP], exact[TP], q15[FALSE], exact[FALSE], q15[ERROR], exact[ERROR], *overall]
        )
    in_q15 = "%TP Q15", "false Q15", "error Q15, ms", "%TP on every signal, Q15"
    columns = ["detector", *(x for column in in_q15 for x in (column, "float"))]
    return Table("Every detector, with all interferences at -10 dB", columns, rows)


def _plot(results: Floats, snrs_db: tuple[int, ...]) -> Figure:
    figure = Figure(figsize=(13, 7), layout="constrained")
    grid = figure.subplots(2, len(NOISES), sharex=True, sharey="row")
    for (row, measure), (column, noise) in product(enumerate((TP, FALSE)), enumerate(NOISES)):
        axes = grid[row, column]
        for name, *_ in HEADLINES:
            q15, exact = (
                [mean(engine[:, column, snr], name)[measure] for snr in range(len(snrs_db))]
                for engine in results
            )
            (line,) = axes.plot(snrs_db, q15, label=f"{name}, Q15")
            axes.plot(snrs_db, exact, "o", color=line.get_color(), label="float")
        axes.set(title="" if row else noise, xlabel="SNR, dB" if row else "")
    grid[0, 0].set_ylabel("%TP")
    grid[1, 0].set_ylabel("false detections a signal")
    grid[1, 0].legend()
    return figure
