"""Matonia et al.: every LO, NO and DS on 75 generated fetal signals, in Q15 and in float64."""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

import numpy as np
from matplotlib.figure import Figure

from .._analyse.scoring import match
from .._core import STEP_UV
from .._detect.engines.kernels import CKernels, ModelKernels
from .._model.dsp.fixed import Float
from .._synth import interference
from .._synth.hearts import Floats, beat_times, fetal_beat, render
from . import Cell, Findings, Setup, Table

FS = 500
QRS_UV = 30
TOLERANCE_MS = 25
RATES = (100, 140, 180)
SNRS_DB = (10, 5, 0, -5, -10)
SOURCES = {
    "low frequency": interference.wander,
    "power line": interference.mains,
    "muscle": interference.muscle,
    "contractions": interference.contractions,
}
NOISES = (*SOURCES, "all")
SHARES = (*np.eye(4).tolist(), [0.25] * 4)
MIXTURES = ((0.5, -10), (0.25, -10), (0.1, -10), (0.5, -5))
"""The share of the noise that is power line and muscle, and the SNR."""
LOS, NOS, DSS = ("LO1", "LO2", "LO3"), ("NO1", "NO2", "NO3", "NO4"), ("DS1", "DS1A", "DS1B", "DS2")

# The results' axes are engine, rate, noise, SNR, LO, NO, DS, and then these figures.
Q15, FLOAT = 0, 1
TP, FALSE, ERROR, ERROR_SD = range(4)
ANY = slice(None)

# What the paper states for all interferences at -10 dB: LO, NO and DS from 0, %TP, false, error.
PAPER = (
    ("LO1 + NO3", (0, 2, ANY), 98.1, 28, "5.92 ± 3.04"),
    ("LO1 + NO3 + DS1", (0, 2, 0), 97.1, None, None),
    ("LO1 + NO3 + DS1B", (0, 2, 2), 98.5, None, None),
    ("LO1 + NO3 + DS2", (0, 2, 3), None, 10, None),
    ("LO3 + NO4", (2, 3, ANY), 97.3, 39, "1.61 ± 1.94"),
    ("LO3 + NO4 + DS1", (2, 3, 0), 94.5, None, None),
    ("LO3 + NO4 + DS2", (2, 3, 3), 99.3, 16, None),
    ("LO2", (1, ANY, ANY), 60.9, 112, "6.43 ± 6.08"),
    ("LO2 + DS1", (1, ANY, 0), 54.1, None, None),
    ("LO2 + DS2", (1, ANY, 3), 68.6, None, None),
)
HEADLINES = (PAPER[0], PAPER[4], PAPER[7])

NOTES = (
    "Our -10 dB figures are lower than the paper's. It does not say how its four interferences"
    " are mixed. We give them equal power, so half of the noise is power line and muscle, which"
    " reach the detection function; the rest lies below 3 Hz and is filtered out. LO3 passes 50"
    " Hz, so the paper's 97.3 for it implies less power line than that. The third table shows the"
    " paper's levels returning with about 5 dB less of those two, whether by another mixture or"
    " by another measure of the signal's power; the paper does not let us tell which.",
    "NO1 and NO3 keep noise as a floor under the detection function. Where the floor reaches 45"
    " % of the peaks, DS1 fires on it and then sits out the true beat; squaring lowers the floor,"
    " and DS2 does not rely on the threshold.",
    "Every detector spends its first 1.2 s learning, which costs 0.2 of %TP in 10 minutes."
    " Timing errors are absolute, after each filter's fixed delay is taken off; the paper does"
    " not say how it treats the delay. Q15 and float part where a near tie goes the other way and"
    " the threshold carries the difference on, mostly where many decisions are wrong anyway.",
)


def mixture(
    seed: int, bpm: int, seconds: int, shares: Sequence[float], snr_db: float
) -> tuple[Floats, Floats]:
    """The signal in the core's steps, and its beats in ms. `shares` divide the noise's power."""
    rng, samples = np.random.default_rng([seed, bpm]), seconds * FS
    times = beat_times(bpm, seconds - 0.2, lambda _: rng.uniform(-10, 10), 0.3)
    fetal = QRS_UV * render(fetal_beat, times, samples, FS)[:, 0]
    noise = np.hstack([source(rng, samples, 1, FS) for source in SOURCES.values()]) @ np.sqrt(
        shares
    )
    gain = np.sqrt(np.mean(fetal**2) / np.mean(noise**2) / 10 ** (snr_db / 10))
    return (fetal + gain * noise) / STEP_UV, 1000 * times


def evaluate(kernels: CKernels | ModelKernels, signal: Floats, beats_ms: Floats) -> Floats:
    """The figures of every LO, NO and DS on one signal."""
    figures = np.zeros((len(LOS), len(NOS), len(DSS), 4))
    for lo in range(len(LOS)):
        x, linear_ms = kernels.linear(lo + 1, signal)
        for no in range(len(NOS)):
            df, nonlinear_ms = kernels.nonlinear(no + 1, x)
            for ds in range(len(DSS)):
                found_ms = kernels.decision(ds + 1, df, x) - linear_ms - nonlinear_ms
                pairs = match(beats_ms, found_ms, 1000, TOLERANCE_MS)
                errors = np.abs(pairs.errors_ms) if pairs.tp else np.array([np.nan])
                figures[lo, no, ds] = pairs.sensitivity, pairs.fp, errors.mean(), errors.std()
    return figures


def _mean(figures: Floats) -> list[float]:
    return [float(value) for value in np.nanmean(figures.reshape(-1, 4), axis=0)]


def _beside_the_paper(worst: Floats) -> Table:
    rows: list[list[Cell]] = []
    for name, choice, tp, false, error in PAPER:
        q15, exact = (_mean(worst[engine][(ANY, *choice)]) for engine in (Q15, FLOAT))
        timing = f"{q15[ERROR]:.2f} ± {q15[ERROR_SD]:.2f}"
        rows.append([name, q15[TP], exact[TP], tp, q15[FALSE], exact[FALSE], false, timing, error])
    columns = [
        "detector",
        "%TP Q15",
        "float",
        "paper",
        "false Q15",
        "float",
        "paper",
        "error Q15, ms",
        "paper",
    ]
    return Table(
        "All interferences at -10 dB: means over the three rates and any part not named",
        columns,
        rows,
    )


def _every_detector(results: Floats) -> Table:
    rows: list[list[Cell]] = []
    for lo, no, ds in np.ndindex(len(LOS), len(NOS), len(DSS)):
        q15, exact = (_mean(results[engine, :, -1, -1, lo, no, ds]) for engine in (Q15, FLOAT))
        overall = [_mean(results[engine, :, :, :, lo, no, ds])[TP] for engine in (Q15, FLOAT)]
        name = f"{LOS[lo]} + {NOS[no]} + {DSS[ds]}"
        rows.append(
            [name, q15[TP], exact[TP], q15[FALSE], exact[FALSE], q15[ERROR], exact[ERROR], *overall]
        )
    columns = [
        "detector",
        "%TP Q15",
        "float",
        "false Q15",
        "float",
        "error Q15, ms",
        "float",
        "%TP on every signal, Q15",
        "float",
    ]
    return Table("Every detector, with all interferences at -10 dB", columns, rows)


def _by_noise(results: Floats) -> Table:
    rows: list[list[Cell]] = [
        [name, *(_mean(results[Q15, :, noise, -1, lo])[TP] for lo in range(len(LOS)))]
        for noise, name in enumerate(NOISES)
    ]
    return Table("%TP in Q15 for each interference at -10 dB", ["interference", *LOS], rows)


def _plot(results: Floats, snrs_db: tuple[int, ...]) -> Figure:
    figure = Figure(figsize=(13, 7), layout="constrained")
    grid = figure.subplots(2, len(NOISES), sharex=True, sharey="row")
    for (row, measure), (column, noise) in product(enumerate((TP, FALSE)), enumerate(NOISES)):
        axes = grid[row, column]
        for name, (lo, no, ds), *_ in HEADLINES:
            chosen = results[:, :, column, :, lo][:, :, :, no][..., ds, measure]
            q15, exact = chosen.reshape(*chosen.shape[:3], -1).mean(axis=(1, 3))
            (line,) = axes.plot(snrs_db, q15, label=f"{name}, Q15")
            axes.plot(snrs_db, exact, "o", color=line.get_color(), label="float")
        axes.set(title="" if row else noise, xlabel="SNR, dB" if row else "")
    grid[0, 0].set_ylabel("%TP")
    grid[1, 0].set_ylabel("false detections a signal")
    grid[1, 0].legend()
    return figure


def _by_mixture(seed: int, seconds: int) -> Table:
    """The paper does not say how it mixes the four, and only two of them pass the filters."""
    rows: list[list[Cell]] = []
    for share, snr_db in MIXTURES:
        shares = [1 - share, share, share, 1 - share]
        made = (mixture(seed, bpm, seconds, shares, snr_db) for bpm in RATES)
        figures = np.array([evaluate(CKernels(FS), np.rint(x), beats) for x, beats in made])
        name = f"{share:.0%} at {snr_db} dB"
        rows.append([name, *(_mean(figures[(ANY, *one[1])])[TP] for one in HEADLINES)])
    rows.append(["paper, at -10 dB", *(one[2] for one in HEADLINES)])
    columns = ["power line and muscle, share of the noise", *(one[0] for one in HEADLINES)]
    return Table("%TP in Q15 for other mixtures of all interferences", columns, rows)


def _both_engines(case: tuple[int, int, int, Sequence[float], float]) -> Floats:
    signal, beats_ms = mixture(*case)
    q15 = evaluate(CKernels(FS), np.rint(signal), beats_ms)
    return np.array([q15, evaluate(ModelKernels(Float(), FS), signal, beats_ms)])


def run(setup: Setup) -> Findings:
    seconds, snrs_db = (10, SNRS_DB[-1:]) if setup.quick else (600, SNRS_DB)
    cases = list(product([setup.seed], RATES, [seconds], SHARES, snrs_db))
    found = []
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for figures in (map if setup.quick else pool.map)(_both_engines, cases):
            found.append(figures)
            setup.progress(f"signal {len(found)} of {len(cases)}")
    results = np.moveaxis(np.array(found), 1, 0)
    results = results.reshape(2, len(RATES), len(NOISES), len(snrs_db), *results.shape[2:])
    tables = [
        _beside_the_paper(results[:, :, -1, -1]),
        _by_noise(results),
        _by_mixture(setup.seed, seconds),
        _every_detector(results),
    ]
    size = f"{len(found)} signals of {seconds} s at {FS} Hz."
    return Findings(
        tables,
        [f"{size} A detection is true within {TOLERANCE_MS} ms.", *NOTES],
        _plot(results, snrs_db),
    )
