"""Fit the confidence's weights to the public recordings, and write them for C and the model.

Run it after any change to the tracker, then rebuild. The tracks do not depend on the weights, so
one run is enough, and a second writes the same. It also cross-validates over women.
"""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import doc_tables
import numpy as np
from evaluation import command, recordings, training
from evaluation.live import Detector
from fetalbeat._analyse.scoring import match
from fetalbeat._core import FRAME_MS, Config
from fetalbeat._detect.engines import open_engine
from fetalbeat._detect.stream import core_input
from fetalbeat._model.adaptive import confidence
from fetalbeat._model.dsp.tables import FRONT_END_DELAY_MS
from fetalbeat._model.stream.rate import LONG_AGO_MS
from fetalbeat._synth.hearts import Floats
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

ROOT = Path(__file__).resolve().parents[1]
NOTICE = "Written by tools/fit_confidence.py."
FOLDS = 5
EVERY = 3
"""Of the frames, as neighbours say nearly the same."""
WRONG_TRACK = 3
"""How much more a wrong track counts than a right one."""
RIDGE = 0.5


@dataclass(frozen=True, eq=False)
class Moments:
    """A row for each moment at which the leading track was plainly right or plainly wrong."""

    source: str
    figures: Floats
    right: NDArray[np.bool_]
    weights: Floats


def moments(example: training.Example, trace: NDArray[np.int64]) -> Moments:
    """`trace` is the stage `path`: for each frame, the last beats' times and the figures."""
    rows = trace.reshape(-1, confidence.TRACED_BEATS + len(confidence.NAMES))
    beats_ms, figures = np.hsplit(rows, [confidence.TRACED_BEATS])
    ends_ms = FRAME_MS * np.arange(1, len(rows) + 1) - FRONT_END_DELAY_MS
    times, labels = (ends_ms[:, None] + beats_ms) / 1000, np.r_[-np.inf, example.beats, np.inf]
    after = np.searchsorted(labels, times)
    true = np.minimum(labels[after] - times, times - labels[after - 1]) < 0.05
    right, wrong = true[:, 0] & (true.sum(axis=1) >= 3), true.sum(axis=1) <= 2
    judged = (figures[:, 0] != 0) & (np.arange(len(rows)) % EVERY == 0) & (right | wrong)
    judged &= (beats_ms[:, -1] > LONG_AGO_MS) | (len(example.beats) == 0)
    weights = example.weight * np.where(right | (len(example.beats) == 0), 1.0, WRONG_TRACK)
    return Moments(example.source, figures[judged] / 256, right[judged], weights[judged])


def observe(example: training.Example) -> Moments:
    samples_nv, fs = core_input(example.signal, example.fs)
    engine = open_engine("c", Config(fs, samples_nv.shape[1]), ["path"])
    return moments(example, engine.push(samples_nv).stages["path"])


def fit(parts: list[Moments]) -> tuple[int, ...]:
    """Logistic regression, in the table's units."""
    x = np.vstack([part.figures for part in parts])
    right = np.concatenate([part.right for part in parts])
    weights = np.concatenate([part.weights for part in parts])

    def loss(w: Floats) -> tuple[float, Floats]:
        odds = x @ w
        value = weights @ (np.logaddexp(0, odds) - right * odds) + RIDGE * w @ w / 2
        return value, x.T @ (weights * (expit(odds) - right)) + RIDGE * w

    def curvature(w: Floats) -> Floats:
        p = expit(x @ w)
        return np.asarray((x.T * (weights * p * (1 - p))) @ x + RIDGE * np.eye(len(w)))

    found = minimize(loss, np.zeros(x.shape[1]), method="trust-exact", jac=True, hess=curvature)
    return tuple(round(64 * weight) for weight in found.x)


def write_tables(weights: tuple[int, ...]) -> None:
    named = list(zip(weights, confidence.NAMES, strict=True))
    header = [f"/* {NOTICE} */", "/* clang-format off */", "#include <stdint.h>", ""]
    header += [f"static const int16_t weights_q10[{len(weights)}] = {{"]
    header += [*(f"    {weight}, /* {name} */" for weight, name in named), "};", ""]
    model = [f'"""{NOTICE}"""', "", "WEIGHTS_Q10 = ("]
    model += [*(f"    {weight},  # {name}" for weight, name in named), ")", ""]
    for path, lines in (
        ("csrc/adaptive/confidence_table.h", header),
        ("host_sim/fetalbeat/_model/adaptive/confidence_table.py", model),
    ):
        (ROOT / path).write_text("\n".join(lines), encoding="utf-8")


def mean_f1(records: list[recordings.Labelled], weights: dict[str, tuple[int, ...]]) -> float:
    """On the `fixed` engine, which equals the core and can be given other weights."""
    scores = []
    for one in records:
        with patch.object(confidence, "WEIGHTS_Q10", weights[one.name]):
            run = Detector(engine="fixed").run(one.signal, one.fs, live=False)
        scores.append(match(one.beats, run.fetal.time, 1).f1)
    return float(np.mean(scores))


def cross_validate(data: Path, parts: list[Moments]) -> None:
    woman, records = training.women(data), recordings.folder(data, recordings.SET_A)
    fold = {name: group % FOLDS for name, group in woman.items()}
    fits = [fit([p for p in parts if fold.get(p.source) != left]) for left in range(FOLDS)]
    held_out = mean_f1(records, {name: fits[left] for name, left in fold.items()})
    what = f"{len(records)} reliable records, in {FOLDS} folds of {len(set(woman.values()))} groups"
    doc_tables.rewrite(
        "accuracy.md", "cross-validated", ["set A", "F1, %"], [[what, f"{held_out:.2f}"]]
    )


def run(args: argparse.Namespace) -> bool:
    parts = [observe(example) for example in training.examples(args.data)]
    write_tables(fit(parts))
    cross_validate(args.data, parts)
    return True


def main() -> int:
    return command.exit_status(run, command.data_parser(__doc__).parse_args())


if __name__ == "__main__":
    sys.exit(main())
