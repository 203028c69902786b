"""Text tables as they are really saved."""

import numpy as np
import pytest
from fetalbeat._read import text
from reading import SIGNAL, assert_signal, read, refusal, saved, table

HEAD = "time,a (µV),b (µV),c (µV),d (µV)\n"
CLEAN = table(HEAD)
UNTIMED = "a (uV),b (uV),c (uV),d (uV)\n"


def clock(row, start=10 * 3600):
    ms = (start * 1000 + 2 * row) % 86_400_000
    return f"{ms // 3_600_000:02}:{ms // 60_000 % 60:02}:{ms % 60_000 / 1000:06.3f}"


def inserted(line, at=300, into=CLEAN):
    lines = into.splitlines(keepends=True)
    return "".join([*lines[:at], line, *lines[at:]])


SILENT = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{name: CLEAN.encode(name) for name in ("utf-32", "cp1252", "cp437")},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n")},
    **{f"delimiter {one!r}": CLEAN.replace(",", one) for one in (";", "\t", " ", "   ", ", ", "|")},
    **{f"decimal comma {one!r}": CLEAN.replace(",", one).replace(".", ",") for one in ";\t "},
    "no last line end": CLEAN.rstrip(),
    "padding": CLEAN + "\x1a" + "\0" * 500,
    "quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "quoted commas": '"' + CLEAN.replace(",", '","').replace(".", ",").replace("\n", '"\n"')[:-1],
    "thousands": table(cell='"{:,.1f}"'.format),
    "exponents": table(cell="{:.6E}".format),
    "minus signs": CLEAN.replace("-", "−"),
    "titles": "sep=,\nSubject 12, visit 3\n2024-03-01\n\nGain,24,,,\n" + CLEAN,
    "numbers in a title": "12,2024\n10:15:00,,,,\n" + CLEAN,
    "row of gains": inserted("gain,x24,x24,x24,x24\n", 1),
    "rdsamp": table("'sample interval',A,B,C,D\n'0.002 sec',uV,uV,uV,uV\n", str),
    "R": table('# fs=500\n"Direct_1" "a_uV" "b_uV" "c_uV" "d_uV"\n', '"{}" 7'.format, between=" "),
    "camel case": table(
        "ElapsedTime,ScalpECG (uV)," + UNTIMED, lambda row: f"0 days {clock(row)},{row % 7}"
    ),
    "comments": "# made by a logger\n" + inserted("# lead 2 moved, 1, 2, 3, 4\n") + "% end\n",
    "comment under the header": inserted("# one,two,three,four,five\n", 1),
    "header as a comment": "# " + CLEAN,
    "header again": inserted(HEAD),
    "units row": table("'Elapsed time','A','B','C','D'\n'seconds','uV','uV','uV','uV'\n"),
    "spaced header": table("Elapsed time A B C D\n(s) (uV) (uV) (uV) (uV)\n", between=" "),
    "units in a comment": table("# units: mV\nt,a,b,c,d\n", cell=lambda x: f"{x / 1e3:.4f}"),
    "volts": table("t/s,a_V,b_V,c_V,d_V\n", cell=lambda x: f"{x / 1e6:.7f}"),
    "empty rows": inserted("\n,,,,\n \n", 1, inserted("\n,,,,\n")) + ",,,,\n\n",
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "milliseconds": table("Time [ms]," + UNTIMED, time=lambda row: str(2 * row)),
    "epoch": table(time=lambda row: f"{1.7e9 + row / 500:.3f}"),
    "clock": table(time=clock),
    "clock over midnight": table(time=lambda row: clock(row, 86399)),
    "clock without hours": table(time=lambda row: f"'{clock(row, 3599)[3:]}'"),
    "ISO date": table(time=lambda row: f"2024-03-0{1 + row // 500}T{clock(row, 86399)}+01:00"),
    "local date": table(time=lambda row: f"1 Mar 2024 {clock(row)} PM"),
    "date and clock": table(
        "date time " + UNTIMED.replace(",", " "), lambda row: f"1.3.2024 {clock(row)}", between=" "
    ),
    "pandas index": table(",time," + UNTIMED, time=lambda row: f"{row},{row / 500}"),
    "stated rate": table("# Sampling rate: 0.5 kHz\n" + UNTIMED, time=None),
    "counter": table("Sample rate,500\nk," + UNTIMED, time=lambda row: str(row % 256)),
    "notes": table("time,note," + UNTIMED, lambda row: f"{row / 500}," + '"a, b"' * (row == 900)),
    "others": table(
        "time,Direct_1 (uV),Thorax (mV),marker,Belt (mmHg)," + UNTIMED,
        lambda row: f"{row / 500},{row % 7},{row % 5},{row % 3},{row % 11}",
    ),
}
WARNED = {
    "no header": (table(""), "assuming µV"),
    "no header, in mV": (table("", cell=lambda x: f"{x / 1e3:.4f}"), "assuming mV"),
    "no header, in V": (table("", cell=lambda x: f"{x / 1e6:.7f}"), "assuming V"),
    "numbered header": (table("0,1,2,3,4\n"), "assuming µV"),
    "bare milliseconds": (table(time=lambda row: str(2 * row)), "assuming milliseconds"),
    "header too short": (table("first second\n"), "go by number"),
    "footer": (CLEAN + "Exported by a logger\n", "line 1002: skipping text"),
    "total": (CLEAN + "Total,1,2,3,4\n", "line 1002: skipping text"),
    "last line cut": (CLEAN + "2.000,1.5,-", "line 1002, the last, is cut short"),
}


@pytest.mark.parametrize("case", SILENT)
def test_gives_the_clean_files_signal(tmp_path, case):
    record, warned = read(saved(tmp_path / "t.csv", SILENT[case]))
    assert_signal(record)
    assert not warned


@pytest.mark.parametrize("case", WARNED)
def test_says_what_it_assumed(tmp_path, case):
    content, expected = WARNED[case]
    record, warned = read(saved(tmp_path / "t.txt", content))
    assert_signal(record)
    assert expected in warned


@pytest.mark.parametrize("between", [",", ";", "\t"])
@pytest.mark.parametrize("word", ["-", "NaN", "", "#N/A", "inf"])
@pytest.mark.parametrize("timed", [True, False])
def test_missing_samples_keep_their_place(tmp_path, word, between, timed):
    signal = SIGNAL.copy()
    signal[:3] = signal[40:50] = signal[:800, 1] = signal[-5:, 3] = np.nan
    content = table(signal=signal) if timed else table(UNTIMED, None, signal=signal)
    content = content.replace("nan", word).replace(",", between)
    assert_signal(read(saved(tmp_path / "t.csv", content), fs=500)[0], signal)


@pytest.mark.parametrize("content", ["ecg (uV)\n{}", "{}"])
@pytest.mark.parametrize("mark", ".,")
def test_one_column(tmp_path, content, mark):
    signal = SIGNAL[:, :1] / 10
    values = table("", None, "{:.2f}".format, signal=signal).replace(".", mark)
    assert_signal(read(saved(tmp_path / "t.txt", content.format(values)), fs=500)[0], signal)


def test_rows_that_were_lost_become_missing_samples(tmp_path):
    lines, signal = CLEAN.splitlines(keepends=True), SIGNAL.copy()
    signal[100] = signal[300:700] = np.nan
    record, warned = read(
        saved(tmp_path / "t.csv", "".join(lines[:101] + lines[102:301] + lines[701:]))
    )
    assert_signal(record, signal)
    assert "0.802 s" in warned


@pytest.mark.parametrize(
    ("fs", "digits"), [(125, 3), (256, 3), (360, 3), (1000, 2), (2048, 3), (8000, 4), (250, 0)]
)
def test_rounded_times_give_the_rate(tmp_path, fs, digits):
    signal = np.tile(SIGNAL, (5, 1))
    content = table(time=lambda row: f"{row / fs:.{digits}f}", signal=signal)
    assert_signal(read(saved(tmp_path / "t.csv", content))[0], signal, fs)


def test_a_hosts_timestamps_come_in_bursts(tmp_path):
    late = np.random.default_rng(0).uniform(0, 0.005, 100)
    content = table(time=lambda row: f"{row // 16 * 0.032 + late[row // 16] + row % 16 * 1e-5:.6f}")
    assert_signal(read(saved(tmp_path / "t.csv", content))[0])


def test_the_result_does_not_depend_on_the_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_CHUNK", 333)
    assert_signal(read(saved(tmp_path / "t.csv", CLEAN.replace("\n", "\r\n")))[0])
    assert "line 701" in refusal(saved(tmp_path / "t.csv", inserted("1.3985,1,x2,3,4\n", 700)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEAD, "no rows of numbers"),
        (table(UNTIMED, None), "--fs"),
        (table("", time=str), "--fs"),
        (table(time=lambda row: "0"), "do not advance"),
        (table("t (s)," + UNTIMED, lambda row: str(row / 100)), "125 to 8000 Hz, not 100"),
        ("# fs = 250\n" + CLEAN, "states 250 Hz but its times give 500"),
        (inserted("0.5985,1,about 2,3,4\n"), "line 301, column 3: 'about 2'"),
        (inserted("0.5985 1 2\n", into=CLEAN.replace(",", " ")), "line 301 has 3 cells"),
        ("1," * 40_000, "line 1 is over the limit"),
        (("1," * 600 + "1\n") * 9, "601 channels; the limit is 512"),
        (bytes(range(256)) * 9, "no known format"),
        (b"PK\x03\x04....", "not a valid workbook"),
    ],
    ids=lambda value: repr(value[-24:]),
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    assert cause in refusal(saved(tmp_path / "t.csv", content))


def test_a_huge_table_is_refused_unread(tmp_path):
    with saved(tmp_path / "t.csv", CLEAN).open("r+b") as file:
        file.truncate(2**31 + 1)
    assert "the limit is 2,048" in refusal(tmp_path / "t.csv")


def test_the_rate_given_excuses_the_times(tmp_path):
    path = saved(tmp_path / "t.csv", table(time=lambda row: "0"))
    record, warned = read(path, fs=250)
    assert_signal(record, fs=250)
    assert "ignoring the time column" in warned


def test_openbci_packets_that_were_lost(tmp_path):
    head = "%OpenBCI Raw EXG Data\n%Number of channels = 4\n%Sample Rate = 250 Hz\n"
    lines = table("", lambda row: str(row % 256), end=", 0.04, 12:00:53.329\n").splitlines(True)
    signal = SIGNAL.copy()
    signal[250:260] = np.nan
    record, warned = read(saved(tmp_path / "t.txt", head + "".join(lines[:250] + lines[260:])))
    assert_signal(record, signal, 250)
    assert "10 lost samples" in warned
