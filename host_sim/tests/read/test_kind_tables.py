"""Tables' layouts, the text of loggers and laboratory programs, and the rates that they state."""

import json

import numpy as np
import pytest
from fetalbeat import FetalbeatError
from kinds import NAMES, TITLES, assert_same, ecg, for_any, read_lines, rows

ROW = np.arange(1250)
TIME = ROW / 250
HEADER = ",".join(TITLES)


def clock(seconds, mark="."):
    return [f"13:{t // 60:02.0f}:{t % 60:06.3f}".replace(".", mark) for t in seconds]


def formatted(form, signal):
    """`form` takes the leads by number, and t, ms, n and clock by name."""
    stamps = zip(ROW, clock(TIME), signal, strict=True)
    return [form.format(*x, t=n / 250, ms=52000 + 4 * n, n=n, clock=c) for n, c, x in stamps]


@for_any(30)
def test_a_counter_is_no_lead(rng):
    signal, step = ecg(rng), rng.choice([1, 1, 2, 4, 10])
    length = rng.choice([3, 4, 8, 10, 16, 100, 200, 256, 1000, 2**16, 10**9])
    packet = rng.choice([1, 1, 2, 5, 12])
    counter = ((ROW + rng.integers(10**6)) // packet % length + rng.choice([0, 1, 101])) * step
    at = rng.choice([0, 0, 2, 4])
    names = [*TITLES[:at], rng.choice(["n", "packet", "ID", "k"]), *TITLES[at:]]
    lines = rows(signal[:, :at], counter, signal[:, at:])
    record, warned = read_lines([",".join(names)] * rng.integers(2) + lines, fs=250)
    assert_same(record, signal)
    assert "lost" not in warned


@pytest.mark.parametrize(
    "header",
    [
        *("1,2,3,4", "0,1,2,3", "5,6,7,8", "1,3,5,7", "101,102,103,104", '"1","2","3","4"'),
        *("time,1,2,3,4", "t,0,1,2,3", ",0,1,2,3", "0,1,2,3,4", "1,2,3,4,5", "0,2,4,6,8"),
        "1.0,2.0,3.0,4.0",
    ],
)
@for_any()
def test_a_header_of_numbers_is_no_sample(header, rng):
    signal = ecg(rng)
    columns = [TIME] * (header.count(",") == 4) + [signal / rng.choice([1, 1000])]
    assert_same(read_lines([header, *rows(*columns)], fs=250)[0], signal)


@pytest.mark.parametrize("word", ["start", "t0", "NaT", "begin here"])
@for_any()
def test_a_word_in_a_time_cell_costs_no_row(word, rng):
    signal, times = ecg(rng), TIME.astype(object)
    times[[0, rng.integers(1250)]] = word
    record, _ = read_lines([f"time,{HEADER}", *rows(times, signal)])
    assert_same(record, signal)
    assert record.names == NAMES


OTHER_FORMS = {
    "long": lambda x: ["time,channel,value", *rows(TIME.repeat(4), NAMES * 1250, x.ravel())],
    "long, by number": lambda x: rows(TIME.repeat(4), [1, 2, 3, 4] * 1250, x.ravel()),
    "long, untimed": lambda x: ["ch,uV", *rows([0, 1, 2, 3] * 1250, x.ravel())],
    "long, counted": lambda x: rows(ROW.repeat(4), [0, 1, 2, 3] * 1250, x.ravel()),
    "melted": lambda x: rows(np.tile(TIME, 4), np.repeat(NAMES, 1250), x.T.ravel()),
    "stacked": lambda x: ["lead,value", *rows(np.repeat(NAMES, 1250), x.T.ravel())],
    "stacked, counted": lambda x: ["sample,value", *rows(np.tile(ROW, 4), x.T.ravel())],
    "a line each": lambda x: [f">{n}:{v}" for n, v in zip("abcd" * 1250, x.ravel(), strict=True)],
    "across": lambda x: rows(x.T),
    "across, named": lambda x: rows(["time", *NAMES], np.vstack([TIME, x.T])),
    "across, long": lambda x: rows(np.tile(x.T, 20)),
}


@pytest.mark.parametrize("form", OTHER_FORMS)
@for_any()
def test_a_table_that_is_not_one_sample_a_row_is_refused_as_such(form, rng):
    with pytest.raises(FetalbeatError, match=r"one row (a|for each) sample|end to end"):
        read_lines(OTHER_FORMS[form](ecg(rng)), fs=rng.choice([None, 250]))


@for_any(4)
def test_a_packet_in_each_row_is_named(rng):
    packets = ecg(rng, 1000).reshape(-1, 4 * rng.choice([2, 5, 10]))
    assert "several samples of a channel" in read_lines(rows(packets), fs=1000)[1]


@for_any()
def test_another_sensors_rows_are_no_samples(rng):
    signal = ecg(rng)
    lines = rows(["ECG"] * 1250, signal)
    for at in range(1200, 0, -rng.integers(8, 30)):
        lines.insert(at, f"ACC,0.0{at},0.1,0.98")
    record, warned = read_lines(lines, fs=250)
    assert_same(record, signal)
    assert "ACC" in warned


def labchart(signal, time=True, mark="."):
    head = ["Interval=\t0.004 s", "ExcelDateTime=\t4.53e+004\t01/03/2024 13:05:00.125"]
    head += ["TimeFormat=\tStartOfBlock", "DateFormat=\t", "\t".join(["ChannelTitle=", *NAMES])]
    head += ["Range=" + "\t2.000 V" * 4, "UnitName=" + "\tmV" * 4, "TopValue=" + "\t1.5" * 4]
    lines = rows(*[TIME] * time, signal / 1000, between="\t")
    lines[0] += "\t#* start"
    lines[700] += "\t#1 she moved, 2 cm\t#2 again"
    return [line.replace(".", mark) for line in head + lines]


def acqknowledge(signal, time, between):
    head = ["visit.acq", "4 msec/sample", "5 channels", "Thorax", "Volts"]
    head += [line for name in NAMES for line in (name, "mV")]
    titles = ["min"] * time + ["CH1", "CH2", "CH3", "CH5", "CH16", ""]
    counts = [""] * time + ["1250"] * 5 + [""]
    columns = [TIME / 60] * time + [signal[:, 0] / 1e5, signal / 1000, [""] * 1250]
    return [*head, between.join(titles), between.join(counts), *rows(*columns, between=between)]


def labview(signal):
    head = ["LabVIEW Measurement\t", "Writer_Version\t2", "Separator\tTab", "Date\t2024/03/01"]
    head += ["Time\t13:05:00.1", "***End_of_Header***\t", "\t", "Channels\t4\t\t\t\t"]
    each = {"Samples": 1250, "Date": "2024/03/01", "Time": "13:05:00.1", "Y_Unit_Label": "Volts"}
    each |= {"X_Dimension": "Time", "X0": "0.0000000000000000E+0", "Delta_X": 0.004}
    head += [key + f"\t{value}" * 4 + "\t" for key, value in each.items()]
    head += ["***End_of_Header***\t\t\t\t\t", "\t".join(["X_Value", *NAMES, "Comment"])]
    return head + rows([""] * 1250, signal / 1e6, between="\t")


def opensignals(signal):
    facts = {"sampling rate": 250, "label": ["A1"], "column": ["nSeq", "DI", *NAMES], "unit": "uV"}
    head = ["# OpenSignals Text File Format", "# " + json.dumps({"00:07": facts}), "# EndOfHeader"]
    return head + rows(ROW % 16, 0 * ROW, signal, between="\t")


def brainvision(signal):
    head = ["SamplingInterval=4000", *(f"Ch{n}={x},,1,mV" for n, x in enumerate(NAMES, 1))]
    return head + rows(signal / 1000, between=" ")


PROGRAMS = {
    "LabChart": labchart,
    "LabChart, untimed": lambda x: labchart(x, time=False),
    "LabChart, commas": lambda x: labchart(x, mark=","),
    "AcqKnowledge": lambda x: acqknowledge(x, True, "\t"),
    "AcqKnowledge, untimed": lambda x: acqknowledge(x, False, ","),
    "LabVIEW": labview,
    "OpenSignals": opensignals,
    "a line for each": brainvision,
    "lists": lambda x: [
        *("# Rate: 250 Hz", "# Channels: " + ", ".join(NAMES), "# Units: mV, mV, mV, mV"),
        *rows(x / 1000),
    ],
    "columns": lambda x: ["% Columns: t " + " ".join(NAMES), "% in uV", *rows(TIME, x)],
    "rows of facts": lambda x: [
        *("Name," + ",".join(NAMES), "Unit" + ",mV" * 4, "Rate" + ",250" * 4, "Gain" + ",24" * 4),
        *rows(TIME, x / 1000),
    ],
    "no title for the time": lambda x: [HEADER, *rows(TIME, x)],
    "keys over values": lambda x: ["fs,gain", "250,24", HEADER, *rows(x)],
}


@pytest.mark.parametrize("program", PROGRAMS)
@for_any()
def test_names_units_and_rate_in_a_preamble_count(program, rng):
    signal = ecg(rng)
    record, warned = read_lines(PROGRAMS[program](signal), "t.txt")
    assert_same(record, signal)
    assert record.names == NAMES
    assert "assuming" not in warned


@pytest.mark.parametrize(
    "form",
    [
        "ch1:{0},ch2:{1},ch3:{2},ch4:{3}",
        "A0:{0}\tA1:{1}\tA2:{2}\tA3:{3}",
        "Lead 1: {0} Lead 2: {1} Lead 3: {2} Lead 4: {3}",
        "Thorax:{3:.0f} a:{0} b:{1} c:{2} d:{3}",
        "t={ms} ms, a={0} uV, b={1} uV, c={2} uV, d={3} uV",
        "{clock} -> {0},{1},{2},{3}",
        "{clock} -> ch1:{0} ch2:{1} ch3:{2} ch4:{3}",
        "[2024-03-01 {clock}] {0};{1};{2};{3}",
        "{clock} INFO ecg: {0}, {1}, {2}, {3}",
        "I ({ms}) ads1299: {0} {1} {2} {3}",
        "ECG: {0},{1},{2},{3}",
        "DATA,{n},{0},{1},{2},{3},OK",
        "$ECG,{0},{1},{2},{3}*{ms:02X}",
        "[{0}, {1}, {2}, {3}]",
        "({t}, {0}, {1}, {2}, {3})",
        "<{0},{1},{2},{3}>",
        "{0},{1},{2},{3};",
        "{n}: {0} {1} {2} {3}",
        "b'{0},{1},{2},{3}\\r\\n'",
        '{{"t": {t}, "ch1": {0}, "ch2": {1}, "ch3": {2}, "ch4": {3}}}',
        '{{"ms":{ms},"ecg":[{0},{1},{2},{3}]}}',
        "{0}uV;{1}uV;{2}uV;{3}uV",
        "A{0}B{1}C{2}D{3}",
        '"{t},{0},{1},{2},{3}"',
    ],
)
@for_any()
def test_text_around_the_values_costs_no_lead(form, rng):
    signal = ecg(rng)
    lines = ["boot ok"] * rng.integers(2) + formatted(form, signal)
    assert_same(read_lines(lines, fs=250)[0], signal)


@pytest.mark.parametrize("extra", [" # moved, 2 cm", " // lead off", "{0}kick", "{0}0.1{0}0.9"])
@for_any(4)
def test_comments_and_extra_cells_cost_no_lead(extra, rng):
    signal, between = ecg(rng), rng.choice([",", ";", "\t", " "])
    lines = rows(TIME, signal, between=between)
    for at in range(rng.integers(2), 1250, rng.choice([10, 400])):
        lines[at] += extra.format(between)
    assert_same(read_lines(lines)[0], signal)


@for_any()
def test_a_first_line_that_is_cut_shifts_no_lead(rng):
    signal = ecg(rng)
    lines = rows(52000 + 4 * ROW, signal)
    lines[0] = lines[0].split(",", rng.integers(1, 4))[-1]
    assert_same(read_lines(lines)[0], signal[1:])


@pytest.mark.parametrize("between", [", ", ","])
@for_any()
def test_decimal_commas_between_commas_are_read_or_named(between, rng):
    signal = ecg(rng)
    lines = rows(ROW % 256, between=between)
    values = rows(signal, between=between, cell=lambda x: f"{x:.2f}".replace(".", ","))
    lines = [between.join(pair) for pair in zip(lines, values, strict=True)]
    if between == ",":
        with pytest.raises(FetalbeatError, match="decimal"):
            read_lines(lines, fs=250)
    else:
        assert_same(read_lines(lines, fs=250)[0], signal)


@pytest.mark.parametrize("cell", ["{:06X}", "0x{:x}", "{:06x}"])
@for_any(1)
def test_hexadecimal_samples_are_named(cell, rng):
    lines = rows((ecg(rng) * 45).astype(int) % 2**24, cell=cell.format)
    with pytest.raises(FetalbeatError, match="hexadecimal"):
        read_lines(lines, fs=250)


@pytest.mark.parametrize(
    "statement",
    [
        *("# fs = {fs:.6e}", "Sampling rate: {khz} kHz", "SampleRate={fs}.000", "Fs (Hz);{fs}"),
        *("Sampling Frequency [kHz],{khz}", "{fs} samples/sec", "# sampled at {fs} Hz"),
        *("Samples per second: {fs}", "Data rate: {fs} SPS", "% recorded at {fs}Hz, gain 24"),
        *("Abtastrate: {fs},0 Hz", "Sample rate: {fs:,} Hz", '# {{"sampling_rate_hz": {fs}}}'),
        *("Sample interval: {ms} ms", "dt = {s:e}", "{ms} msec/sample", "Sample Period (us),{us}"),
        *("Interval=\t{s} s", "# {khz} kS/s", "Time step: {s} seconds", "sfreq {fs}"),
        *("dt = 1/{fs} s", "Sample rate [1/s]: {fs}", "ECGSampleRateHz={fs}", "ODR - {fs}"),
        *("Sampling rate per channel: {fs}", "Abtastfrequenz: {comma}", "XIncrement,{s}"),
        "Low-pass: 150 Hz\nAccelerometer sample rate: 25 Hz\nECG sample rate: {fs} Hz",
        "Heart rate: 140\nBand: 0.5-150 Hz\nRate: {fs}",
    ],
)
@for_any()
def test_a_stated_rate_needs_no_flag(statement, rng):
    fs = int(rng.choice([250, 500, 1000]))
    signal = ecg(rng, fs, 1)
    comma = f"{fs:.3E}".replace(".", ",")
    line = statement.format(
        comma=comma, fs=fs, khz=fs / 1000, s=1 / fs, ms=1000 // fs, us=10**6 // fs
    )
    assert_same(read_lines([line, HEADER, *rows(signal)])[0], signal, fs)


TIMES = {
    "Time": [f"{t:g} sec" for t in TIME],
    "t": [f"{1000 * t:g}ms" for t in TIME],
    "Elapsed": [f"0 days 00:00:{t:09.6f}" for t in TIME],
    "when": [f"01-Mar-2024 {c}" for c in clock(TIME + 58)],
    "date": [f"Fri Mar 01 {c} CET" for c in clock(TIME)],
    "Zeit": [f'"{c}"' for c in clock(TIME, ",")],
    "datenum": [f"{739312.5 + t / 86400:.10f}" for t in TIME],
    "time": [f"{0.5 + t / 86400:.12f}" for t in TIME],
    "Time (min)": TIME / 60,
    "Time [h]": TIME / 3600,
    "timestamp": [str(1_700_000_000 * 10**9 + 4_000_000 * n) for n in range(1250)],
    "ticks": [str(638_000_000_000_000_000 + 40_000 * n) for n in range(1250)],
    "millis": (65_000 + 4 * ROW) % 2**16,
    "micros()": (2**32 - 10**6 + 4000 * ROW) % 2**32,
    "sec,ms": rows(ROW // 250, ROW % 250 * 4),
    "fs": 0 * ROW + 250,
    "dt (ms)": 0 * ROW + 4,
}


@pytest.mark.parametrize("title", TIMES)
@for_any(1)
def test_times_in_any_notation_give_the_rate(title, rng):
    signal = ecg(rng)
    record, warned = read_lines([f"{title},{HEADER}", *rows(TIMES[title], signal)])
    assert_same(record, signal)
    assert record.names == NAMES
    assert "jump" not in warned
