"""A name alone makes no lead a unit, a time or a sensor, and none is dropped without a word."""

import numpy as np
import pytest
from kinds import NAMES, TITLES, assert_same, ecg, for_any, read_lines, rows

TIME = np.arange(1250) / 250
HEADERS = [
    "Lead II,Lead III,Lead IV,Lead V",
    "lead_v,lead_vi,lead_vii,lead_viii",
    "Lead (III),Lead (IV),Lead (V),Lead (VI)",
    "N,E,S,W",
    "Abd N,Abd E,Abd S,Abd W",
    "pos_n,pos_e,pos_s,pos_w",
    "left H,left V,right H,right V",
    "T,B,L,R",
    "H,V,D,X",
    "UL,UC,UR,LC",
    "AB,BC,DC,AD",
    "3 o'clock,6 o'clock,9 o'clock,12 o'clock",
    "lead e,lead f,lead g,lead h",
    "Sample 1,Sample 2,Sample 3,Sample 4",
    "a (uV),b,c,d",
    "H,V,S,D",
    "HL,HR,VL,VR",
    "Lead 1 (L-R),Lead 2 (U-D),Lead 3 (V),Lead 4 (H)",
    "EEG Fp1,EEG Fp2,EEG C3,EEG C4",
    "V1,V2,V3,V4",
]
BESIDE = {
    "supply (V)": lambda rng: 3.3 + rng.normal(0, 0.002, 1250),
    "Vref [mV]": lambda rng: np.full(1250, 2500.0),
    "Abdomen (uV)": lambda rng: 300 * np.sin(1.6 * TIME) + rng.normal(0, 2, 1250),
    "Abd belt": lambda rng: 300 * np.sin(1.6 * TIME),
    "accel_x": lambda rng: rng.normal(0, 1, 1250),
    "x": lambda rng: rng.normal(0, 0.02, 1250),
    "rssi": lambda rng: rng.integers(-70, -60, 1250),
    "Abd EHG (uV)": lambda rng: np.cumsum(rng.normal(0, 2, 1250)),
    "marker": lambda rng: (rng.random(1250) < 0.01) * 1.0,
    "spare": lambda rng: [""] * 1250,
}


@pytest.mark.parametrize("header", HEADERS)
@for_any()
def test_leads_keep_their_place_under_any_name(header, rng):
    signal, names = ecg(rng), np.roll(header.split(","), rng.integers(4))
    if rng.random() < 0.5:
        record, _ = read_lines([",".join(["time", *names]), *rows(TIME, signal)])
    else:
        record, _ = read_lines([",".join(names), *rows(signal)], fs=250)
    assert_same(record, signal)


@pytest.mark.parametrize("title", BESIDE)
@for_any(3)
def test_another_sensor_displaces_no_lead(title, rng):
    signal, at = ecg(rng), rng.integers(5)
    names = [list("abcd"), ["ECG1", "ECG2", "ECG3", "ECG4"], TITLES][rng.integers(3)]
    columns = [*signal.T[:at], BESIDE[title](rng), *signal.T[at:]]
    header = ",".join(["time", *names[:at], title, *names[at:]])
    assert_same(read_lines([header, *rows(TIME, *columns)])[0], signal)


@pytest.mark.parametrize("name", ["ECG", "fundus (uV)", "Resp", "x (counts)"])
@for_any(1)
def test_an_ecg_that_is_left_out_is_named(name, rng):
    signal = ecg(rng)
    header = ",".join(["time", name, *TITLES[1:]])
    record, warned = read_lines([header, *rows(TIME, signal)])
    assert record.names == NAMES[1:]
    assert f"leaving out {name.split()[0]}" in warned


@for_any(4)
def test_an_empty_column_is_no_lead(rng):
    signal, at = ecg(rng).astype(object), rng.integers(4)
    signal[:, at] = ""
    record, warned = read_lines([",".join(["time", *TITLES]), *rows(TIME, signal)])
    assert_same(record, np.delete(signal, at, axis=1).astype(float))
    assert f"{NAMES[at]}: empty" in warned
