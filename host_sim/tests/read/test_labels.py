"""Reference labels."""

import numpy as np
import pytest
import wfdb
from fetalbeat import FetalbeatError, FetalbeatWarning
from fetalbeat._read import find_labels, read_labels
from reading import saved

BEATS = [355, 794, 1295, 90_000]


def annotate(folder, extension, samples=BEATS, symbols="NNNN", **fields):
    wfdb.wrann("r", extension, np.array(samples), list(symbols), write_dir=str(folder), **fields)


def test_annotations_by_extension_file_or_folder(tmp_path):
    assert find_labels(tmp_path / "r.hea") is None
    annotate(tmp_path, "fqrs", [5, *BEATS], "+NNVN", fs=1000)
    annotate(tmp_path, "mine", [7], "N")
    assert read_labels(tmp_path / "r.hea").tolist() == BEATS
    assert read_labels(tmp_path / "r", fs=2000).tolist() == [2 * beat for beat in BEATS]
    assert read_labels("elsewhere/r.csv", tmp_path).tolist() == BEATS
    for labels in ("mine", ".mine", tmp_path / "r.mine"):
        assert read_labels(tmp_path / "r", labels).tolist() == [7]
    with pytest.raises(FetalbeatError, match="no labels found"):
        read_labels(tmp_path / "r", "other")


def test_a_comment_at_the_start_does_not_hang(tmp_path):
    annotate(tmp_path, "qrs", [0, *BEATS], '"NNNN', aux_note=["## made by hand", *[""] * 4])
    assert read_labels(tmp_path / "r").tolist() == BEATS


@pytest.mark.parametrize("name", ["r.fqrs.txt", "r.fqrs"])
@pytest.mark.parametrize(
    "content",
    [
        "355\n794\n1295\n90000",
        "\ufeffbeat\r\n355\r\n\r\n1295\r\n794\r\n90000\r\n",
        "# beats\n3.55e+02\n7.94e+02\n1.295e+03\n9e+04\n",
        "355, 794, 1295, 90000\n",
        "time;sample\n0,355;355\n0,794;794\n1,295;1295\n90;90000\n",
    ],
)
def test_lists_in_text(tmp_path, name, content):
    saved(tmp_path / name, content)
    assert read_labels(tmp_path / "r").tolist() == BEATS


def test_a_list_in_seconds_is_converted_aloud(tmp_path):
    saved(tmp_path / "r.fqrs.txt", "0.355\n0.794\n1.295\n90\n")
    with pytest.warns(FetalbeatWarning, match="seconds"):
        assert read_labels(tmp_path / "r", fs=1000).tolist() == BEATS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x63\x05\xb7\x05", "cut short"),
        ("355\nsoon\n", "'soon'"),
        ("-3\n355\n", "before the start"),
        ("355;20\n794;900\n1295;1000\n", "name one 'sample'"),
    ],
)
def test_refusals(tmp_path, content, cause):
    saved(tmp_path / "r.fqrs", content)
    with pytest.raises(FetalbeatError, match=cause):
        read_labels(tmp_path / "r")
