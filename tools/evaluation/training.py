"""The recordings that the confidence is fitted to. Their noise is not that of any table."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import fetalbeat
import numpy as np
from fetalbeat._synth import generate
from fetalbeat._synth.hearts import Floats
from scipy.sparse.csgraph import connected_components

from . import cases, recordings
from .rebuild import FS

NO_FETUS = 8
"""How much more a false beat without any fetus counts than a missed one."""
ADULT = 4
"""On top of that: the adults are few, and all that there is of arrhythmia."""
SLOW = 15
"""A slow fetus is rare in the recordings, and must not be missed."""
SAME_WOMAN = 0.9


@dataclass(frozen=True, eq=False)
class Example:
    source: str
    """The record whose hearts it has."""
    weight: float
    signal: Floats
    fs: float
    beats: Floats


def women(data: Path) -> dict[str, int]:
    """Set A does not say whose a record is. Two are taken for one woman's if her mean beats
    correlate over all leads, and all that come from adfecgdb are kept together."""
    records, means = recordings.folder(data, recordings.SET_A), []
    for record in records:
        beats = fetalbeat.detect(record.signal, record.fs).maternal[1:-1].astype(int)
        slopes = np.nan_to_num(record.signal[8:] - record.signal[:-8])
        means.append(slopes[beats[:, None] + np.arange(-100, 100)].mean(axis=0))
    linked = np.eye(len(records), dtype=bool)
    for shift in range(0, 41, 2):
        pairs = np.corrcoef(
            [m[20:180].ravel() for m in means], [m[shift:][:160].ravel() for m in means]
        )
        linked |= pairs[: len(records), len(records) :] > SAME_WOMAN
    in_labour = np.isin([record.name for record in records], recordings.FROM_ADFECGDB)
    groups = connected_components(linked | np.outer(in_labour, in_labour), directed=False)[1]
    return {record.name: int(group) for record, group in zip(records, groups, strict=True)}


def _set_a(data: Path) -> Iterator[Example]:
    for which, one in enumerate(recordings.folder(data, recordings.SET_A)):
        variants = [(1.0, one.signal), (1, 4 * one.signal)]
        for name, noise, rms_uv in cases.LASTING:
            added = cases.source(name, data, which, rms_uv + 1).noise(noise, 60, rms_uv)
            variants.append((1, one.signal + added))
        variants += [(0.3, one.signal[:, [lead]]) for lead in range(4)]
        variants += [(0.2, one.signal[:, pair]) for pair in ([0, 1], [0, 3], [1, 3])]
        for weight, signal in variants:
            yield Example(one.name, weight, signal, one.fs, one.beats)


def _built(data: Path) -> Iterator[Example]:
    for which in range(cases.TRIALS):
        trials = [(name, cases.build(name, data, which, 1)) for name in cases.CASES]
        trials += [
            (name, cases.build(name, data, which, seed))
            for name, trial in trials
            for seed in (2, 3, 4)
            if len(trial.signal) <= cases.SECONDS * FS and not len(trial.fetal)
        ]
        for name, trial in trials:
            weight = SLOW if name in ("steady-50", "steady-65") else 1
            source = (cases.REBUILT if trial.complete else cases.DISTURBED)[which]
            if trial.twin is None:
                weight = weight if len(trial.fetal) else NO_FETUS
                yield Example(source, weight, trial.signal, FS, trial.fetal)


def _without_a_fetus(data: Path) -> Iterator[Example]:
    none = np.zeros(0)
    for one in recordings.adults(data):
        yield Example(one.name, ADULT * NO_FETUS, one.signal, one.fs, none)
        for lead in one.signal[: round(600 * one.fs)].T:
            yield Example(one.name, NO_FETUS / 2, lead[:, None], one.fs, none)
    for name in recordings.NOISES:
        for gain in (1, 0.1):
            yield Example(
                name, NO_FETUS, gain * recordings.noise(data, name), recordings.NOISE_FS, none
            )
    for seed, bpm in enumerate(range(60, 181, 20), 1):
        for muscle_uv in (0, 2):  # without noise, her residue is all that there is
            made = generate(80, FS, 4, seed, fetal_uv=0, maternal_bpm=bpm, muscle_uv=muscle_uv)
            yield Example("generated", NO_FETUS, made.signal, FS, none)


def examples(data: Path) -> Iterator[Example]:
    for part in (_set_a, _built, _without_a_fetus):
        yield from part(data)
