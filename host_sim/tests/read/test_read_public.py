"""The public recordings, against the field's libraries and against each other."""

import edfio
import numpy as np
import pytest
import wfdb
from fetalbeat._read import find_records, is_reliable, read_labels
from reading import NAMES, read


@pytest.mark.parametrize(
    ("folder", "fs", "names"),
    [
        ("challenge-2013/set-a", 1000, ["AECG1", "AECG2", "AECG3", "AECG4"]),
        ("adfecgdb", 1000, NAMES),
        ("nifecgdb", 1000, NAMES[:3]),
        ("nifeadb", 500, ["Abdomen_1", "Abdomen_2", "Abdomen_4", "Abdomen_5"]),
        ("ninfea", 2048, ["uni_abd1", "uni_abd9", "uni_abd16", "uni_abd24"]),
        ("daisy", 250, ["ch1", "ch2", "ch3", "ch4"]),
        ("mitdb", 360, None),
        ("nstdb", 360, None),
    ],
)
def test_every_recording_opens_in_microvolts(data, folder, fs, names):
    for path in find_records(data / folder):
        record, _ = read(path, fs=fs if folder == "nstdb" else None)
        assert record.fs == fs
        assert record.names == (names or record.names)
        assert 3 < np.nanstd(record.signal, axis=0).max() < 3000


def test_the_challenges_text_equals_its_binary(data):
    text, binary = (data / "challenge-2013" / form / "a01" for form in ("set-a-text", "set-a"))
    record, warned = read(text)
    assert (record.fs, warned) == (1000, "")
    assert np.isnan(record.signal).any()
    np.testing.assert_allclose(record.signal, wfdb.rdrecord(str(binary)).p_signal)
    assert np.array_equal(read_labels(text), read_labels(binary))
    assert np.array_equal(read_labels(binary), wfdb.rdann(str(binary), "fqrs").sample)


def test_edf_in_blocks_equals_edfio_at_once(data):
    path = data / "adfecgdb/r01.edf"
    expected = np.column_stack([edfio.read_edf(path).get_signal(name).data for name in NAMES])
    assert np.array_equal(read(f"{path}.qrs")[0].signal, expected)
    assert np.array_equal(read_labels(path), wfdb.rdann(str(path), "qrs").sample)


def test_openbcis_header_styles_agree(data):
    old, *others = (read(path)[0] for path in find_records(data / "openbci"))
    assert (old.fs, old.names, old.signal[0, 0]) == (250, ["ch2"], 22555.77)
    assert len(others) == 3
    for record in others:
        assert (record.fs, record.signal[0, 0]) == (250, 61379.36)
        assert np.array_equal(record.signal[:2500], others[0].signal)


def test_labels_are_beats_only(data):
    assert len(read_labels(data / "mitdb/100")) == 2273  # and one change of rhythm


def test_the_unreliable_records(data):
    paths = find_records(data / "challenge-2013/set-a")
    assert len(paths) - sum(map(is_reliable, paths)) == 7
