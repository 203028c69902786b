"""MATLAB structures, workbooks, WFDB and EDF headers, and signals of the wrong size."""

import unicodedata
from datetime import datetime, timedelta

import hdf5storage
import numpy as np
import openpyxl
import pytest
from fetalbeat._read import find_records
from kinds import NAMES, TITLES, assert_same, ecg, for_any, read_lines, rows, scratch
from reading import SIGNAL, edf_bytes, read, refusal, saved, wfdb_record
from scipy.io import savemat

TIME = np.arange(1250) / 250


def cell(*items):
    made = np.empty(len(items), object)
    for at, item in enumerate(items):
        made[at] = item
    return made


def structures(**fields):
    made = np.empty(len(next(iter(fields.values()))), [(name, object) for name in fields])
    for name, values in fields.items():
        made[name] = cell(*values)
    return made


def each(x):
    """The chest lead first, as a reader that ignores the names would take it."""
    return dict(zip(["Thorax", *NAMES], [5 * x[:, 0], *x.T], strict=True))


def matrix(x):
    return np.array([*each(x).values()])


STRUCTURES = {
    "a structure each": lambda x: {
        name: {"data": lead / 1000, "Fs": 250.0, "unit": "mV"} for name, lead in each(x).items()
    },
    "Spike2": lambda x: {
        f"visit_Ch{n}": {"title": name, "interval": 0.004, "scale": 0.1, "units": "uV", "values": v}
        for n, (name, v) in enumerate(each(x).items())
    },
    "times in each": lambda x: {
        f"ch{n}": {"label": name, "t": TIME, "y": v, "units": "uV"}
        for n, (name, v) in enumerate(each(x).items())
    },
    "array of structures": lambda x: {
        "leads": structures(name=list(each(x)), signal=each(x).values(), unit=["uV"] * 5),
        "info": {"acquisition": {"SampleRate": 250.0}},
    },
    "cells": lambda x: {
        **{"ecg": cell(*each(x).values()), "labels": cell(*each(x))},
        **{"dt": 0.004, "units": "uV"},
    },
    "cell of pairs": lambda x: {
        "c": cell(*(cell(name, lead) for name, lead in each(x).items())),
        **{"fs": 250.0, "units": "uV"},
    },
    "EEGLAB": lambda x: {
        "EEG": {
            **{"data": matrix(x), "srate": 250.0, "times": 1000 * TIME, "unit": "uV"},
            "chanlocs": structures(labels=list(each(x)), urchan=[1.0, 2, 3, 4, 5]),
            "event": structures(type=["a", "b"], latency=[3.0, 900]),
        }
    },
    "FieldTrip": lambda x: {
        "data": {
            **{"trial": cell(matrix(x)), "time": cell(TIME), "label": cell(*each(x))},
            "hdr": {"Fs": 250.0, "chanunit": cell(*["uV"] * 5)},
        }
    },
    "AcqKnowledge": lambda x: {
        **{"data": matrix(x).T / 1000, "labels": cell(*each(x)), "units": cell(*["mV"] * 5)},
        **{"isi": 4.0, "isi_units": "ms"},
    },
    "importdata": lambda x: {
        **{"data": matrix(x).T, "colheaders": cell(*each(x)), "Ts": 0.004, "units": "uV"},
    },
    "LabChart": lambda x: {
        **{"data": matrix(x).ravel() / 1e6, "titles": cell(*each(x)), "unittext": "V"},
        **{"datastart": np.arange(5.0) * 1250 + 1, "dataend": np.arange(1.0, 6) * 1250},
        **{"samplerate": np.full(5, 250.0), "unittextmap": np.ones(5)},
    },
}


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize("structure", STRUCTURES)
@for_any(1)
def test_matlab_structures_give_their_leads_by_name(structure, version, rng):
    signal = ecg(rng)
    with scratch("r.mat") as path:
        if version == "7":
            savemat(path, STRUCTURES[structure](signal), oned_as=rng.choice(["row", "column"]))
        else:
            hdf5storage.savemat(
                str(path), STRUCTURES[structure](signal), store_python_metadata=False
            )
        record, warned = read(path)
    assert_same(record, signal)
    assert (record.names, warned) == (NAMES, "")


@for_any(1)
def test_a_matlab_array_of_another_length_is_kept_or_named(rng):
    signal = ecg(rng)
    content = {f"ch{n}": lead for n, lead in enumerate(signal.T)}
    with scratch("r.mat") as path:
        savemat(path, content | {"ch3": signal[:-9, 3], "other": signal[::2, 0], "fs": 250})
        record, warned = read(path)
    signal[-9:, 3] = np.nan
    assert_same(record, signal)
    assert "leaving out other" in warned


STAMPS = {
    "seconds": lambda t: t,
    "dates": lambda t: datetime(2024, 3, 1, 23, 59, 59) + timedelta(seconds=t),
    "times of day": lambda t: (datetime(2024, 3, 1, 13) + timedelta(seconds=t)).time(),
    "durations": lambda t: timedelta(seconds=t),
    "none": lambda t: None,
}


@pytest.mark.parametrize("stamps", STAMPS)
@for_any(1)
def test_a_workbooks_largest_sheet_is_read(stamps, rng):
    signal, book = ecg(rng, seconds=2), openpyxl.Workbook()
    signal[rng.integers(500), 2] = np.nan
    book.active.append(["Sampling rate", 250] if stamps == "none" else ["Visit", 3])
    sheet = book.create_sheet("ECG")
    for row in (["Abdominal ECG"], [], ["time", *TITLES]):
        sheet.append(row)
    for t, values in zip(TIME, signal.tolist(), strict=False):
        sheet.append([STAMPS[stamps](float(t)), *(x if x == x else None for x in values)])
    with scratch("r.xlsx") as path:
        book.save(path)
        record, warned = read(path)
        assert find_records(path.parent) == [path]
        assert find_records(wfdb_record(path.parent).parent) == [path.with_name("rec.hea")]
    assert_same(record, signal)
    assert (record.names, warned) == (NAMES, "")


HEADERS = {
    "a year": ("1000", "1000 09:49:17 2006"),
    "an ISO date": ("1000", "1000 9.49 2006-03-31"),
    "no such date": ("1000", "1000 25:61:00 00/00/0000"),
    "a suffix": ("rec 4", "rec.hea 4"),
    "a blank in its name": ("rec 4", "my rec 4"),
    "a folder": ("rec", "out/day 1/rec"),
    "a Windows folder": ("rec", "C:\\data\\rec"),
    "upper case": ("rec.dat", "REC.DAT"),
    "another name": ("rec", "before"),
    "no suffix": ("rec.dat", "rec"),
    "decimal commas": ("10/uV", "10,0(0,0)/uV"),
    "a counter frequency": (" 500 ", " 500.0/1000(0) "),
    "a length with a point": ("500 1000", "500Hz 1.0e3"),
    "a note at the end": ("Abdomen_4\n", "Abdomen_4\nAge: 31\n\x1a\0"),
    "tabs": (" ", "\t"),
    "a comment": ("rec 4", "# Müller\nrec 4"),
}


@pytest.mark.parametrize("fault", HEADERS)
@for_any()
def test_a_wfdb_header_costs_no_record(fault, rng):
    stem = rng.choice(["rec", "Müller 2" if fault != "no suffix" else "Müller", "a.b", "x::y"])
    with scratch(rng.choice(["plain", "a::b"])) as folder:
        folder.mkdir()
        text = wfdb_record(folder).read_text().replace(*HEADERS[fault])
        (folder / "rec.hea").unlink()
        stored = unicodedata.normalize("NFD", stem) + rng.choice([".dat", ".DAT"])
        (folder / "rec.dat").rename(folder / stored)
        text = text.replace("rec", stem).encode(rng.choice(["utf-8", "latin-1"]))
        path = saved(folder / (stem + rng.choice([".hea", ".HEA"])), text)
        record, _ = read(rng.choice([path, folder / stem]))
    assert_same(record, SIGNAL, 500)
    assert record.names == NAMES


@for_any(4)
def test_a_last_data_record_that_is_cut_costs_only_itself(rng):
    with scratch("r.edf") as path:
        record, warned = read(saved(path, edf_bytes()[: -rng.integers(1, 2001)]))
        assert_same(record, SIGNAL[:750], 500)
        assert "cut short" in warned
        data = wfdb_record(path.parent).with_suffix(".dat")
        saved(data, data.read_bytes()[: -rng.integers(1, 9)])
        assert_same(read(data)[0], SIGNAL[:-1], 500)


@pytest.mark.parametrize("fields", [{"patient": "Müller"}, {"every": {"unit": "µV"}}])
def test_an_accent_that_lengthens_an_edf_header(tmp_path, fields):
    content = edf_bytes(**fields)
    content = content[:1280].decode("latin-1").encode() + content[1280:]
    assert_same(read(saved(tmp_path / "r.edf", content))[0], SIGNAL, 500)


def test_an_archive_is_no_workbook(tmp_path):
    np.savez(tmp_path / "r.npz", SIGNAL)
    assert "zip archive" in refusal(tmp_path / "r.npz")


@for_any(12)
def test_a_signal_of_the_wrong_size_is_named(rng):
    signal, factor = ecg(rng), rng.choice([1e-6, 1e-3, 1e3, 1e6])
    wrong = rng.choice([slice(None), slice(1, 2)])
    signal[:, wrong] *= factor
    _, warned = read_lines([",".join(TITLES), *rows(signal)], fs=250)
    assert f"far too {'large' if factor > 1 else 'small'}" in warned
    assert ("in Abdomen_2," in warned) == (wrong.start == 1)


@pytest.mark.parametrize("offset", [0, 2048, 2**23])
@for_any(1)
def test_a_converters_counts_are_named(offset, rng):
    assert "converter's counts" in read_lines(rows((ecg(rng) * 3).round() + offset), fs=250)[1]
