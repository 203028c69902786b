"""What the readers' tests share: a small signal, and files made from it."""

import warnings

import fetalbeat
import numpy as np
import pytest

SIGNAL = np.random.default_rng(1).normal(0, 400, (1000, 4)).round(1)
NAMES = ["Abdomen_1", "Abdomen_2", "Abdomen_3", "Abdomen_4"]
EDF_FIELDS = {"label": 16, "transducer": 80, "unit": 8, "low": 8, "high": 8}
EDF_FIELDS |= {"digital_low": 8, "digital_high": 8, "filters": 80, "samples": 8, "reserved": 32}


def read(path, **overrides):
    """The record, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        record = fetalbeat.read(path, **overrides)
    assert all(one.category is fetalbeat.FetalbeatWarning for one in caught), caught[0].message
    return record, "\n".join(str(one.message) for one in caught)


def refusal(path, **overrides):
    """The error's text, which is one line and opens with the file's name."""
    with pytest.raises(fetalbeat.FetalbeatError) as error:
        read(path, **overrides)
    name, _, cause = str(error.value).partition(": ")
    assert name.startswith(str(path.parent))
    assert cause.isprintable()
    return cause


def assert_signal(record, signal=SIGNAL, fs=500):
    assert record.fs == fs
    np.testing.assert_allclose(record.signal, signal, rtol=0, atol=1e-6)


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def edf_channel(label, microvolts, **fields):
    ranges = {"low": -3276.8, "high": 3276.7, "digital_low": -32768, "digital_high": 32767}
    digital = np.rint(microvolts * 10).astype("<i2")
    return {"label": label, "unit": "uV", "data": digital.tobytes(), **ranges, **fields}


def edf_bytes(extra=(), onsets=None, pad=" ", every=None, **header):
    """SIGNAL in four data records of half a second, with any field spelt as the caller likes."""
    channels = [edf_channel(n, x, **every or {}) for n, x in zip(NAMES, SIGNAL.T, strict=True)]
    channels = [*extra, *channels]
    if onsets:
        data = b"".join(f"+{at}\x14\x14".encode().ljust(40, b"\0") for at in onsets)
        channels.append(edf_channel("EDF Annotations", SIGNAL[:0], data=data, unit=""))
    fields = {"version": "0", "patient": "X", "recording": "X", "date": "01.02.24"}
    fields |= {"time": "10.20.30", "size": 256 * (len(channels) + 1)}
    fields |= {"kind": "EDF+D" if onsets else "", "records": 4, "seconds": 0.5}
    fields |= {"count": len(channels), **header}
    cells = list(zip(fields.values(), (8, 80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
    for field, width in EDF_FIELDS.items():
        cells += [({"samples": len(c["data"]) // 8, **c}.get(field, ""), width) for c in channels]
    records = [np.frombuffer(channel["data"], "u1").reshape(4, -1) for channel in channels]
    text = "".join(str(value).ljust(width, pad) for value, width in cells)
    return text.encode("latin-1") + np.hstack(records).tobytes()


def wfdb_record(folder, name="rec", first="4 500 1000", gain="10/uV", signal=SIGNAL, names=NAMES):
    saved(folder / f"{name}.dat", np.rint(signal * 10).astype("<i2").tobytes())
    lines = [f"{name} {first}", *(f"{name}.dat 16 {gain} 16 0 0 0 0 {lead}" for lead in names)]
    return saved(folder / f"{name}.hea", "\n".join(lines) + "\n")


def table(
    head="time,a (uV),b (uV),c (uV),d (uV)\n",
    time=lambda row: f"{row / 500:.3f}",
    cell="{:.1f}".format,
    between=",",
    end="\n",
    signal=SIGNAL,
):
    rows = ([time(n)] if time else [] for n in range(len(signal)))
    lines = (between.join([*row, *map(cell, x)]) for row, x in zip(rows, signal, strict=True))
    return head + "".join(line + end for line in lines)
