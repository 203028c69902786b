"""Labels are read in their own unit and format, or there is a message."""

import json
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from fetalbeat import FetalbeatError
from fetalbeat._read.labels import read_beats, read_reference
from kinds import for_any, rows, scratch
from scipy.io import savemat

FS, LENGTH = 250, 5000


def beats_of(rng):
    beats = np.cumsum(rng.integers(95, 125, 60))
    beats -= beats[0] - rng.integers(1, 75)
    return beats[beats < LENGTH]


def reference(content, name="labels.txt"):
    """The beats, and the warnings as one text. `content` is lines, or writes the file."""
    with scratch(name) as path, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if callable(content):
            content(path)
        else:
            path.write_text(content if isinstance(content, str) else "\n".join(content) + "\n")
        beats = read_reference("r", path, FS, LENGTH)
    return beats.tolist(), "\n".join(str(one.message) for one in caught)


def rdann(beats, time=lambda t: f"{t // 60:5.0f}:{t % 60:06.3f}", rate=FS):
    lines = [f"{time(b / FS)} {b * rate // FS:8}     N    0    0    0" for b in beats]
    return [f"{time(0)}        0     +    0    0    0\t(N", *lines]


def mask(beats):
    return np.isin(np.arange(LENGTH), beats).astype(int)


LISTS = {
    "rdann": rdann,
    "rdann -v": lambda b: ["      Time   Sample #  Type  Sub Chan  Num\tAux", *rdann(b)],
    "rdann, dated": lambda b: rdann(b, lambda t: f"[13:05:{t:06.3f} 01/03/2024]"),
    "rdann -x": lambda b: [f"{t:9.3f} {t / 60:9.5f} {t / 3600:9.7f}  N  0  0  0" for t in b / FS],
    "rdann at 1 kHz": lambda b: rdann(b, rate=1000),
    "Series.to_csv": lambda b: pd.Series(b).to_csv(),
    "without its index": lambda b: pd.Series(b).to_csv(index=False),
    "without its header": lambda b: pd.Series(b).to_csv(header=False),
    "printed Series": lambda b: str(pd.Series(b, name="fqrs")),
    "DataFrame": lambda b: pd.DataFrame({"peak": b, "rr": np.gradient(b), "s": "N"}).to_csv(),
    "both hearts": lambda b: pd.DataFrame([b[::2] + 9, b], index=["mqrs", "fqrs"]).T.to_csv(),
    "list": lambda b: str(b.tolist()),
    "list of NumPy's": lambda b: str(list(b)),
    "tuple": lambda b: f"beats = {tuple(b.tolist())}",
    "str(array)": lambda b: str(b * 1.0),
    "repr(array)": lambda b: repr(b.astype("i4")),
    "column printed": lambda b: str(b[:, None]),
    "savetxt": lambda b: ["# time (s)", *rows(b / FS, cell="{:.18e}".format)],
    "R": lambda b: f"c({', '.join(f'{x}L' for x in b)})",
    "write.csv": lambda b: ['"","x"', *(f'"{n}",{x}' for n, x in enumerate(b, 1))],
    "MATLAB": lambda b: f"[{';'.join(map(str, b))}]",
    "JSON": lambda b: json.dumps({"fs": 1000, "peaks": (4 * b).tolist()}, indent=1),
    "JSON records": lambda b: pd.DataFrame({"time_ms": 4 * b}).to_json(orient="records"),
    "pandas' JSON": lambda b: pd.DataFrame({"sample": b}).to_json(),
    "JSON lines": lambda b: [json.dumps({"sample": x}) for x in b.tolist()],
    "dictionary": lambda b: str({"record": "a", "peaks": {"fqrs": b}}),
    "pairs": lambda b: str([(x, "N") for x in b.tolist()]),
    "ten a line": lambda b: [" ".join(map(str, b[at : at + 10])) for at in range(0, len(b), 10)],
    "a unit in each cell": lambda b: [f"{4 * x} ms" for x in b],
    "seconds in each cell": lambda b: [f"{t} s" for t in b / FS],
    "a unit ahead": lambda b: ["Subject 3", "Unit: ms", "", "beat", *rows(4 * b)],
    "a clock with commas": lambda b: [f"00:00:{t:06.3f}".replace(".", ",") for t in b / FS],
    "true or false": lambda b: list(map(str, mask(b) > 0)),
    "ms": lambda b: ["R peak [ms]", *rows(4 * b)],
    "µs": lambda b: ["beat,timeUs", *rows(range(len(b)), 4000 * b)],
    "minutes": lambda b: ["Time (min)", *rows(b / FS / 60)],
    "clock": lambda b: [f"00:00:{t:06.3f}" for t in b / FS],
    "stated rate": lambda b: ["# fs = 1000 Hz", *rows(4 * b)],
    "sep=": lambda b: ["sep=;", "no;sample", *rows(range(len(b)), b, between=";")],
    "two headers": lambda b: ["Visit 3", "time,sample", "s,#", *rows(b / FS, b)],
    "units row": lambda b: ["beat\ttime", "\tms", *rows(range(len(b)), 4 * b, between="\t")],
    "decimal commas": lambda b: [f"{t:.3f}".replace(".", ",") for t in b / FS],
    "semicolons": lambda b: [
        "Nr;Zeit (s)",
        *(f"{n};{t}".replace(".", ",") for n, t in enumerate(b / FS)),
    ],
    "thousands": lambda b: [f'"{x:,}"' for x in b],
    "thousands, unquoted": lambda b: [f"{x:,}" for x in b],
    "thousands, with points": lambda b: [f"{x:,}".replace(",", ".") for x in b],
    "empty cells": lambda b: ["sample,,", *(f"{x},," for x in b), ",,"],
    "Audacity": lambda b: rows(b / FS, b / FS, ["f"] * len(b), between="\t"),
    "one for each sample": lambda b: rows(mask(b)),
    "beside the times": lambda b: ["time,beat", *rows(np.arange(LENGTH) / FS, mask(b))],
}


def workbook(path, beats):
    book = openpyxl.Workbook()
    for row in [["beat", "time (s)"], *enumerate((beats / FS).tolist())]:
        book.active.append(row)
    book.save(path)


FILES = {
    "samples.npy": np.save,
    "seconds.npy": lambda path, b: np.save(path, b[None] / FS),
    "mask.npy": lambda path, b: np.save(path, mask(b) > 0),
    "both.mat": lambda path, b: savemat(path, {"mqrs": b[::2], "fqrs": 4 * b, "fs": 1000}),
    "book.xlsx": workbook,
    "utf16.fqrs": lambda path, b: path.write_text("\r\n".join(map(str, b)), "utf-16"),
}


@pytest.mark.parametrize("form", LISTS)
@for_any(3)
def test_lists_are_read_as_programs_write_them(form, rng):
    beats = beats_of(rng)
    found, warned = reference(LISTS[form](beats))
    assert found == beats.tolist()
    assert not warned or "for seconds" in warned


@pytest.mark.parametrize("name", FILES)
@for_any()
def test_other_formats_are_read_as_what_they_are(name, rng):
    beats = beats_of(rng)
    assert reference(lambda path: FILES[name](path, beats), name)[0] == beats.tolist()


MISFITS = {
    "a higher rate": (lambda b: rows(4 * b), "past the end"),
    "a slightly higher rate": (lambda b: rows(b * 360 // 250), "past the end"),
    "a lower rate": (lambda b: rows(b // 2), "another rate"),
    "another record": (lambda b: rows(b + 10**6), "past the end"),
    "a late start": (lambda b: rows(b[25:]), "span only"),
    "repeats": (lambda b: rows(np.append(b, b[:3])), "twice"),
    "a table of rates": (lambda b: ["time,bpm", *rows(np.arange(80) / 4, [140] * 80)], "evenly"),
    "nothing": (lambda b: "", "no beats"),
    "a header alone": (lambda b: ["sample"], "no beats"),
}
NO_BEATS = {
    "intervals": (lambda b: rows(np.diff(b)), "too close"),
    "titled intervals": (lambda b: ["RR (ms)", *rows(4 * np.diff(b))], "intervals"),
    "whole seconds": (lambda b: rows(b // FS), "too close"),
    "shortened": (lambda b: np.array2string(b, threshold=9), "shortened"),
    "two lists": (lambda b: rows(b, np.cumsum(b) // 9, between=";"), "several columns"),
}


@pytest.mark.parametrize("case", MISFITS)
@for_any()
def test_labels_that_do_not_fit_the_record_are_named(case, rng):
    content, cause = MISFITS[case]
    assert cause in reference(content(beats_of(rng)))[1]


@pytest.mark.parametrize("case", NO_BEATS)
@for_any()
def test_what_cannot_be_beats_is_refused(case, rng):
    content, cause = NO_BEATS[case]
    with pytest.raises(FetalbeatError, match=cause):
        reference(content(beats_of(rng)))


@pytest.mark.parametrize("dtype", ["<i4", "<i8", "<f8"])
@for_any(1)
def test_raw_numbers_are_not_taken_for_annotations(dtype, rng):
    with pytest.raises(FetalbeatError, match="not a"):
        reference(beats_of(rng).astype(dtype).tofile, "labels.bin")


def test_a_table_of_both_hearts_gives_the_one_asked_for(tmp_path):
    path = tmp_path / "r.beats.csv"
    path.write_text("heart,sample,time_s\nfetal,70,0.28\nfetal,175,0.7\nmaternal,99,0.396\n")
    assert read_beats(path, FS).tolist() == [70, 175]
    assert read_beats(path, FS, "maternal").tolist() == [99]
