"""A damaged file gives a record or one line of FetalbeatError, and nothing else."""

import io
import os
import random
import warnings

import numpy as np
import pytest
from fetalbeat import FetalbeatError, FetalbeatWarning
from fetalbeat._read import open_record, read_labels
from reading import SIGNAL, edf_bytes, saved, table, wfdb_record
from scipy.io import savemat

ROUNDS = int(os.environ.get("FETALBEAT_FUZZ_ROUNDS", "150"))
WORDS = [b"-1", b"0", b"99999999", b"1e308", b"-1e308", b"1e-320", b"nan", b"inf", b"9" * 5000]
WORDS += [bytes([letter]) for letter in b"\0\n\r\t \"',;.:#/x~(+\xb5\xff"] + ["²٣".encode()]
SHORT = SIGNAL[:12]
CELL = np.array(["a", 1j], object)


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


SEEDS = {
    "r.csv": table("# fs = 500\ntime,a,b,c,d\ns,uV,uV,uV,uV\n", signal=SHORT),
    "r.tsv": table("", lambda n: f"2024-03-01 10:00:00,{2 * n:03}", between="\t", signal=SHORT),
    "r.dat": table("", between=" ", signal=SIGNAL[:4]),
    "r.txt": table("%OpenBCI Raw\n%Sample Rate = 250 Hz\n", str, signal=SHORT),
    "r.edf": edf_bytes(onsets=[0, 0.5, 2, 2.5]),
    "r.hea": "r 2 500 99\n" + "rec.dat 16x1:0+0 10(0)/uV 16 0 0 0 0 abd\n" * 2,
    "s.hea": "s/3 4 500 2050\nrec 1000\n~ 50\nrec 1000\n",
    "r.npy": written(lambda file: np.save(file, np.column_stack([np.arange(12) / 500, SHORT]))),
    "r.mat": written(
        lambda file: savemat(file, {"x": SHORT, "s": {"fs": 500, "units": ["uV"], "c": CELL}})
    ),
    "r.fqrs": b"\0X\x18\xfc## time resolution: 1000\0\xec\xff\xff\xff\xff\x01\0\xb7\x04\0\0",
    "r.fqrs.txt": "time,sample\n0.355,355\n0.794,794\n",
}


def damaged(content, rng):
    content = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(min(len(content), rng.choice([260, 1600, 99999])) + 1)
        word = rng.choice([rng.choice(WORDS), rng.choice(WORDS), rng.randbytes(1)])
        span = rng.choice([len(word)] * 6 + [0, 0, rng.randrange(40), len(content)])
        content[at : at + span] = word
    return bytes(content)


def load(path):
    if "fqrs" in path.name:
        assert (np.diff(read_labels(path, path, 500)) >= 0).all()
        return
    recording = open_record(path)
    assert 125 <= recording.fs <= 8000
    count = 0
    for block in recording.blocks():
        assert block.shape[1] == len(recording.names) <= 4
        assert not np.isinf(block).any()
        count += len(block)
        if count > 10**6:
            return
    assert count == recording.length


@pytest.mark.parametrize("name", SEEDS)
def test_damage(tmp_path, name):
    wfdb_record(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", FetalbeatWarning)
        load(saved(tmp_path / name, SEEDS[name]))
        for seed in range(ROUNDS):
            try:
                load(saved(tmp_path / name, damaged(SEEDS[name], random.Random(seed))))
            except FetalbeatError as error:
                assert str(error).isprintable()
