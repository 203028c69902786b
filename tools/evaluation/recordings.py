"""The public recordings, in µV, with their labels in seconds."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import fetalbeat
import numpy as np
from fetalbeat._read import find_records, is_reliable, read_labels, record_name
from fetalbeat._synth.hearts import Floats
from scipy.io import loadmat

SET_A = "challenge-2013/set-a"
FROM_ADFECGDB = tuple(f"a{n:02}" for n in (3, 4, 5, 8, 12, 13, 14, 15, 17, 19, 20, 22, 23, 24, 25))
NOISE_FS = 360
NOISES = ("BW", "EM", "MA")


@dataclass(frozen=True, eq=False)
class Labelled:
    name: str
    signal: Floats
    fs: float
    beats: Floats


@cache
def load(path: Path) -> Labelled:
    record = fetalbeat.read(path)
    beats = read_labels(path, fs=record.fs) / record.fs
    return Labelled(record_name(path), record.signal, record.fs, beats)


def folder(data: Path, name: str) -> list[Labelled]:
    """A folder's records, without the unreliable ones of set A."""
    return [load(path) for path in find_records(data / name) if is_reliable(path)]


def adults(data: Path) -> list[Labelled]:
    """Their labels are their own beats."""
    return folder(data, "mitdb") + folder(data, "mitdb-arrhythmia")


def maternal_labels(data: Path, name: str) -> Floats | None:
    path = data / "challenge-2013" / "maternal-beats" / f"mQRS_{name}_ch1.csv"
    return np.loadtxt(path) / 1000 if path.is_file() else None


@cache
def noise(data: Path, name: str) -> Floats:
    """Half an hour of two leads at NOISE_FS: baseline wander, electrode motion or muscle."""
    return np.asarray(1000 * loadmat(data / "nstdb" / f"{name}.mat")[name])


def clean_names(data: Path) -> set[str]:
    """The records on which both peers score an F1 of 99 or more."""
    with (data / "known-answers" / "peers.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {r["record"] for r in rows if min(float(r["varanini_f1"]), float(r["behar_f1"])) >= 99}
