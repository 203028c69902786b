"""Files are whole or absent, and nothing is overwritten unasked."""

import pytest
from fetalbeat import FetalbeatError
from fetalbeat._export import atomic


def test_overwriting_takes_force(tmp_path):
    path = tmp_path / "new" / "a.txt"
    atomic.write(path, "first")
    with pytest.raises(FetalbeatError, match="--force"):
        atomic.write(path, "second")
    assert path.read_text() == "first"
    atomic.write(path, b"third", force=True)
    assert path.read_text() == "third"
    assert list(path.parent.iterdir()) == [path]


def test_a_path_through_an_absent_folder_overwrites_nothing_unasked(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(FetalbeatError, match="--force"):
        atomic.write(tmp_path / "absent" / ".." / "a.txt", "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic.writing(path, force=True) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    path = tmp_path / "a.txt"
    with pytest.raises(FetalbeatError, match="exists"), atomic.writing(path):
        path.write_text("theirs")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["theirs"]


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file" / "a.txt"):
        with pytest.raises(FetalbeatError, match="cannot write"):
            atomic.write(path, "x", force=True)
