"""WFDB, EDF, BDF, MATLAB and NumPy files, and the choice of leads."""

import json
import os
import struct
import tracemalloc
import zlib

import edfio
import numpy as np
import pytest
import wfdb
from fetalbeat import FetalbeatError
from fetalbeat._cli.main import main
from fetalbeat._read import edf_format, find_records, grid, open_record, wfdb_format
from reading import (
    NAMES,
    SIGNAL,
    assert_signal,
    edf_bytes,
    edf_channel,
    read,
    refusal,
    saved,
    wfdb_record,
)
from scipy.io import savemat

TIME = np.arange(1000) / 500
NOISE = SIGNAL[::-1, 0]


@pytest.fixture(params=[2**19, 301])
def any_block(request, monkeypatch):
    for module in (edf_format, wfdb_format, grid):
        monkeypatch.setattr(module, "BLOCK_VALUES", request.param)


@pytest.mark.parametrize("name", ["rec", "rec.hea", "rec.dat", "rec.fqrs"])
def test_wfdb_by_any_of_its_names(tmp_path, name):
    folder = tmp_path / "Größe [1] *"
    folder.mkdir()
    wfdb_record(folder)
    saved(folder / "rec.fqrs", b"\0\0")
    record, warned = read(folder / name)
    assert_signal(record)
    assert (record.names, warned) == (NAMES, "")


@pytest.mark.parametrize("gain", ["10/µV", "10/\N{GREEK SMALL LETTER MU}V", "10000", "1E7(0)/V"])
@pytest.mark.parametrize("first", ["4 500 1000", "4 500", "4 500 0"])
def test_wfdb_units_and_unstated_length(tmp_path, gain, first):
    assert_signal(read(wfdb_record(tmp_path, first=first, gain=gain))[0])


@pytest.mark.parametrize("fmt", ["16", "24", "32", "212", "516"])
def test_wfdb_formats_and_missing_samples(tmp_path, fmt, any_block):
    signal = SIGNAL[:, :3].round()
    signal[7, 1] = np.nan
    scale = {"fmt": [fmt] * 3, "adc_gain": [1] * 3, "baseline": [0] * 3}
    wfdb.wrsamp("r", 500, ["uV"] * 3, NAMES[:3], signal, write_dir=str(tmp_path), **scale)
    assert_signal(read(tmp_path / "r")[0], signal)


def test_wfdb_segments(tmp_path, any_block):
    wfdb_record(tmp_path, "one")
    wfdb_record(tmp_path, "two", "1 500 1000", "10000/mV", SIGNAL[:, 2], NAMES[2:3])
    path = saved(tmp_path / "all.hea", "all/3 4 500 2050\none 1000\n~ 50\ntwo 1000\n")
    signal = np.full((2050, 4), np.nan)
    signal[:1000], signal[1050:, 2] = SIGNAL, SIGNAL[:, 2]
    assert_signal(read(path)[0], signal)
    assert find_records(tmp_path) == [path]


@pytest.mark.parametrize(
    ("first", "cause"),
    [
        ("4 500 1002", "rec.dat is cut short"),
        ("4 500 99999999999999", "the limit is 7"),
        ("99999999 500 1000", "the limit is 512"),
        ("5 500 1000", "promises 5 lines"),
        ("4 0 1000", "not a WFDB header"),
        ("4 100 1000", "125 to 8000 Hz"),
    ],
)
def test_wfdb_headers_that_lie(tmp_path, first, cause):
    assert cause in refusal(wfdb_record(tmp_path, first=first))


def test_what_is_absent_is_named(tmp_path):
    wfdb_record(tmp_path).with_suffix(".dat").rename(tmp_path / "other.dat")
    os.mkfifo(tmp_path / "pipe.csv")
    (tmp_path / "folder").mkdir()
    assert "rec.dat is absent" in refusal(tmp_path / "rec")
    assert "no WFDB header" in refusal(tmp_path / "other.dat")
    assert "no such file" in refusal(tmp_path / "nothing.edf")
    assert "not a regular file" in refusal(tmp_path / "pipe.csv")
    assert "folder" in refusal(tmp_path / "folder")


EDF_QUIRKS = {
    "clean": edf_bytes(),
    "colons in the time": edf_bytes(time="10:20:30", date="1/2/2024"),
    "Latin-1": edf_bytes(every={"unit": "µV"}, patient="Müller"),
    "UTF-8": edf_bytes(every={"unit": "µV".encode().decode("latin-1")}),
    "millivolts": edf_bytes(every={"unit": "mV", "low": -3.2768, "high": 3.2767}),
    "unused channel": edf_bytes([edf_channel("Abdomen_0", NOISE, low=0, high=0)]),
    "no digital range": edf_bytes([edf_channel("X", NOISE, digital_low=0, digital_high=0)]),
    "unknown count": edf_bytes(records=-1),
    "unknown count, cut": edf_bytes(records=-1) + b"x" * 99,
    "stray bytes": edf_bytes() + b"\r\n\x1a",
    "wrong header size": edf_bytes(size=256),
    "padded with NUL": edf_bytes(pad="\0"),
    "decimal commas": edf_bytes(seconds="0,5", every={"low": "-3276,8", "digital_low": "-32768.0"}),
    "other rates": edf_bytes([edf_channel("Toco", NOISE[:8]), edf_channel("Abd belt", NOISE[:48])]),
    "scalp and chest": edf_bytes([edf_channel("Direct_1", NOISE), edf_channel("Thorax_1", NOISE)]),
    "EDF+D without a gap": edf_bytes(onsets=[0.25, 0.75, 1.25, 1.75]),
}


@pytest.mark.parametrize("case", EDF_QUIRKS)
def test_edf_as_devices_write_it(tmp_path, case, any_block):
    record, warned = read(saved(tmp_path / "r.EDF", EDF_QUIRKS[case]))
    assert_signal(record)
    assert (record.names, warned) == (NAMES, "")


def test_edf_gaps_become_missing_samples(tmp_path, any_block):
    record, _ = read(saved(tmp_path / "r.rec", edf_bytes(onsets=[0, 0.5, 3, 3.6])))
    assert_signal(record, np.insert(SIGNAL, [500] * 1000 + [750] * 50, np.nan, axis=0))


def test_leads_at_different_rates_are_brought_to_the_fastest(tmp_path, any_block):
    wave = 1000 * np.sin(2 * np.pi * 20 * TIME)
    path = saved(tmp_path / "r.edf", edf_bytes([edf_channel("Abdomen_0", wave[::2])]))
    record, _ = read(path, leads="1,2")
    assert (record.fs, len(record.signal)) == (500, 1000)
    np.testing.assert_allclose(record.signal[40:-40, 0], wave[40:-40], atol=0.5)
    np.testing.assert_allclose(record.signal[:, 1], SIGNAL[:, 0], atol=1e-6)


def test_bdf(tmp_path, any_block):
    signal = SIGNAL + np.array([300_000, -300_000, 0, 0])
    channels = [
        edfio.BdfSignal(x, 500, label=name, physical_dimension="uV", physical_range=(-4e5, 4e5))
        for name, x in zip(["Status", *NAMES], [NOISE, *signal.T], strict=True)
    ]
    edfio.Bdf(channels, annotations=[edfio.EdfAnnotation(1, None, "x")]).write(tmp_path / "r.bdf")
    record, _ = read(tmp_path / "r.bdf")
    assert record.names == NAMES
    np.testing.assert_allclose(record.signal, signal, rtol=0, atol=0.03)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (edf_bytes()[:100], "cut short"),
        (edf_bytes()[:600], "cut short"),
        (edf_bytes()[:-2001], "cut short"),
        (edf_bytes(records=-1)[:1280], "no samples"),
        (edf_bytes(records=99999999), "the limit is 7"),
        (edf_bytes(count=9999), "the limit is 512"),
        (edf_bytes(count="many"), "the number of signals is 'many'"),
        (edf_bytes(seconds=0), "no signals"),
        (edf_bytes(every={"samples": 99999999}), "a data record takes"),
        (edf_bytes(every={"unit": "mmHg"}), "not a voltage"),
        (edf_bytes(kind="EDF+D"), "no annotations"),
        (b"<html>" * 99, "not an EDF"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_edf_refusals(tmp_path, content, cause):
    assert cause in refusal(saved(tmp_path / "r.edf", content))


@pytest.mark.parametrize("kind", ["wfdb", "edf", "gap"])
def test_memory_does_not_grow_with_the_length(tmp_path, kind):
    def peak(seconds):
        if kind == "wfdb":
            path = wfdb_record(tmp_path, first=f"4 500 {500 * seconds}")
            os.truncate(path.with_suffix(".dat"), 4000 * seconds)
        elif kind == "edf":
            path = saved(tmp_path / "r.edf", edf_bytes(records=2 * seconds))
            os.truncate(path, 1280 + 4000 * seconds)
        else:
            path = saved(tmp_path / "r.edf", edf_bytes(onsets=[0, 0.5, 1, seconds - 0.5]))
        tracemalloc.start()
        count = sum(map(len, open_record(path).blocks()))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert count == 500 * seconds
        return most

    assert peak(1800) < 1.2 * peak(900) if kind == "gap" else peak(24_000) < 1.2 * peak(4000)


@pytest.mark.parametrize(
    "array",
    [
        SIGNAL,
        SIGNAL.T.copy(),
        np.asfortranarray(SIGNAL).astype(">f8"),
        SIGNAL[None],
        np.column_stack([np.arange(1000), SIGNAL]),
        np.rec.fromarrays([NOISE, *SIGNAL.T], names=["Direct_1", *NAMES]),
    ],
)
def test_npy(tmp_path, array, any_block):
    np.save(tmp_path / "r.npy", array)
    assert_signal(read(tmp_path / "r.npy", fs=500)[0])
    assert "--fs" in refusal(tmp_path / "r.npy")


def test_npy_refusals(tmp_path):
    path = tmp_path / "r.npy"
    for array, cause in [
        (np.array([{}, {}]), "real numbers"),
        (SIGNAL + 0j, "real numbers"),
        (SIGNAL.reshape(10, 100, 4), "shape"),
        (SIGNAL[:0], "shape"),
        (np.zeros((600, 600), "i1"), "the limit is 512"),
    ]:
        np.save(path, array)
        assert cause in refusal(path, fs=500)
    np.save(path, SIGNAL)
    assert "cut short" in refusal(saved(path, path.read_bytes()[:-1]), fs=500)


@pytest.mark.parametrize(
    "content",
    [
        {"ecg": SIGNAL, "Fs": 500, "units": "uV", "fqrs": [100, 300]},
        {"ecg_mV": SIGNAL.T / 1000, "t": TIME},
        {"rec": {"data": SIGNAL.T / 1e6, "srate": 500.0, "unit": "V"}},
        {"chest": NOISE, "abdominal": SIGNAL, "audio": np.ones(9000), "fs": 500, "units": "uV"},
        {**dict(zip(NAMES, SIGNAL.T, strict=True)), "time_ms": 1000 * TIME, "units": "uV"},
        {
            "x": np.column_stack([NOISE, SIGNAL]),
            "labels": np.array(["Direct_1", *NAMES], object),
            "units": ["uV"] * 5,
            "sampling_rate": 500,
        },
    ],
)
@pytest.mark.parametrize("compressed", [True, False])
def test_mat(tmp_path, content, compressed):
    savemat(tmp_path / "r.mat", content, do_compression=compressed)
    record, warned = read(tmp_path / "r.mat")
    assert_signal(record)
    assert not warned


def test_mat_refusals(tmp_path):
    path = tmp_path / "r.mat"
    savemat(path, {"note": "text"})
    assert "no vector or matrix" in refusal(path)
    savemat(path, {"x": SIGNAL})
    whole = path.read_bytes()
    assert "--fs" in refusal(path)
    assert "cut short" in refusal(saved(path, whole[:-9]))
    assert "not a valid MATLAB" in refusal(saved(path, b"MATLAB 7.3" + whole[10:]))
    assert "damaged" in refusal(saved(path, whole[:176] + b"\xee" + whole[177:]))  # a type
    huge = zlib.compress(struct.pack("<II", 14, 2**31))
    assert "limit" in refusal(saved(path, whole[:128] + struct.pack("<II", 15, len(huge)) + huge))


def test_of_many_leads_four_live_ones_are_chosen_and_named(tmp_path):
    signal = np.column_stack([np.zeros(1000), SIGNAL, SIGNAL[:, :3]])
    names = [f"abd{number}" for number in range(1, 9)]
    record, warned = read(wfdb_record(tmp_path, first="8 500 1000", signal=signal, names=names))
    assert record.names == ["abd2", "abd4", "abd6", "abd8"]
    assert "using abd2, abd4, abd6, abd8 of 8" in warned
    assert_signal(record, signal[:, 1::2])


@pytest.mark.parametrize(
    ("stem", "count", "flags", "used"),
    [
        ("abd", 24, [], 24),
        ("abd", 40, [], 32),
        ("abd", 24, ["--method", "classic"], 4),
        ("ch", 8, [], 4),
        ("ch", 8, ["--leads", "all"], 8),
    ],
)
def test_commands_use_every_abdominal_lead(tmp_path, capsys, stem, count, flags, used):
    names = [*(f"{stem}{number}" for number in range(count)), "Thorax"]
    signal = np.tile(SIGNAL, 11)[:, : count + 1]
    path = wfdb_record(tmp_path, first=f"{count + 1} 500 1000", signal=signal, names=names)
    assert main(["detect", str(path), "--json", *flags]) == 0
    assert len(json.loads(capsys.readouterr().out)["leads"]) == used
    assert len(read(path)[0].names) == 4
    assert read(path, leads="all")[0].names == names[:-1]


@pytest.mark.parametrize("leads", ["abdomen_4, Abdomen_1,2-3", [4, "Abdomen_1", np.int64(2), "3"]])
def test_overrides(tmp_path, leads):
    record, _ = read(wfdb_record(tmp_path), leads=leads, fs=250, units="mV")
    assert_signal(record, 1000 * SIGNAL[:, [3, 0, 1, 2]], 250)


def test_bad_overrides(tmp_path):
    path = wfdb_record(tmp_path)
    for leads in ("chest", "0", [5], "3-2", "", [1.5]):
        assert "counted from 1, it has Abdomen_1" in refusal(path, leads=leads)
    assert "twice" in refusal(path, leads="1,Abdomen_1")
    for overrides in ({"units": "furlongs"}, {"units": 3}, {"fs": 0}, {"fs": "fast"}):
        with pytest.raises(FetalbeatError, match=r"unit|rate"):
            read(path, **overrides)


def test_a_scalp_lead_is_used_only_if_asked_for(tmp_path):
    path = wfdb_record(tmp_path, first="1 500 1000", signal=NOISE, names=["Direct_1"])
    assert "no abdominal lead" in refusal(path)
    assert "scalp lead" in read(path, leads="Direct_1")[1]


def test_a_folder_lists_each_recording_once(tmp_path):
    with pytest.raises(FetalbeatError, match="no recordings"):
        find_records(tmp_path)
    wfdb_record(tmp_path)
    for name in ("rec.csv", "rec.fqrs.txt", "b.EDF", "b.edf.qrs", "c.dat", "README.txt", "._b.edf"):
        saved(tmp_path / name, "")
    assert [path.name for path in find_records(tmp_path)] == ["b.EDF", "c.dat", "rec.hea"]
