from datetime import datetime, time

import edfio
import fetalbeat
import numpy as np
import pytest

SIGNAL = np.random.default_rng(0).normal(0, 20, 500)


@pytest.mark.parametrize(
    ("words", "start"),
    [
        ("", None),
        ("00:00:00 01/01/2000", None),
        ("9:05:07", time(9, 5, 7)),
        ("13:05:00.250 25/04/2021", datetime(2021, 4, 25, 13, 5, 0, 250_000)),
    ],
)
def test_the_start_of_a_wfdb_record(tmp_path, words, start):
    SIGNAL.astype("<i2").tofile(tmp_path / "r.dat")
    (tmp_path / "r.hea").write_text(f"r 1 250 500 {words}\nr.dat 16 1/uV 16 0 0 0 0 abd\n")
    assert fetalbeat.read(tmp_path / "r").start == start


@pytest.mark.parametrize(
    ("field", "start"),
    [
        ("29.01.0423.33.00", datetime(2004, 1, 29, 23, 33)),
        ("29.01.8623.33.00", datetime(1986, 1, 29, 23, 33)),
        ("01.01.8508.00.01", time(8, 0, 1)),
        ("01.01.1100.00.00", None),
        ("xx.xx.xx25.61.00", None),
    ],
)
def test_the_start_of_an_edf_file(tmp_path, field, start):
    content = edfio.Edf([edfio.EdfSignal(SIGNAL, 250, physical_dimension="uV")]).to_bytes()
    (tmp_path / "r.edf").write_bytes(content[:168] + field.encode() + content[184:])
    assert fetalbeat.read(tmp_path / "r.edf").start == start
