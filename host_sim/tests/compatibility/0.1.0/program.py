"""Uses all of release 0.1.0's Python interface, and prints two methods' fetal beats."""

import dataclasses
import pickle
import warnings
from pathlib import Path

import fetalbeat
import numpy as np
from fetalbeat import FetalbeatError, FetalbeatWarning, Record, Result, Stream, detect, read


def refuses(call, *arguments):
    try:
        call(*arguments)
    except FetalbeatError as error:
        return "\n" not in str(error)
    return False


path = Path(__file__).with_name("saved") / "visit"
with warnings.catch_warnings():
    warnings.simplefilter("error", FetalbeatWarning)
    record = read(str(path))
    result = fetalbeat.detect(signal=record.signal, fs=record.fs, method="adaptive", engine=None)
assert isinstance(record, Record) and isinstance(result, Result)
assert (record.signal.shape, record.signal.dtype, record.fs) == ((5000, 4), np.float64, 250)
assert record.names == ["Abdomen_1", "Abdomen_2", "Abdomen_3", "Abdomen_4"]
for leads in ([1, 2, 4], ["Abdomen_1", "Abdomen_2", "Abdomen_4"], "1-2,4"):
    part = read(path=path, leads=leads, fs=500, units="uV")
    assert part.fs == 500 and np.array_equal(part.signal, record.signal[:, [0, 1, 3]])

assert (result.fs, result.reason) == (250, None)
assert result.fetal.dtype == result.maternal.dtype == np.int64 and len(result.maternal) > 20
assert len(result.fetal_quality) == len(result.fetal) and result.fetal_quality.max() <= 100
assert abs(np.nanmedian(result.fetal_rate[:, 1]) - 140) < 5
assert abs(np.nanmedian(result.maternal_rate[:, 1]) - 80) < 5
assert "tracking" in [state for _, state in result.states]
assert pickle.loads(pickle.dumps(result)).fetal.tolist() == result.fetal.tolist()
assert dataclasses.replace(result, reason="mine").reason == "mine"
assert Result(250, result.fetal, result.maternal, None, [], [], [], "why").reason == "why"
assert Record(record.signal, 250, record.names).names == record.names

for stream in (Stream(250, 4), Stream(fs=250, leads=4, method="adaptive", engine="c")):
    parts = [stream.push(record.signal[at : at + 333]) for at in range(0, 5000, 333)]
    parts.append(stream.flush())
    assert [beat for part in parts for beat in part.fetal] == result.fetal.tolist()
    assert refuses(stream.push, record.signal)

assert detect(record.signal.tolist(), 250).fetal.tolist() == result.fetal.tolist()
assert len(detect(record.signal[:, 0], 250).maternal) > 20
assert len(detect(np.repeat(record.signal, 3, axis=0), 750).maternal) > 20
for nothing in (np.full((5000, 2), np.nan), [None] * 5000, np.ma.masked_all((5000, 1))):
    silent = detect(nothing, 250)
    assert not len(silent.fetal) and isinstance(silent.reason, str)
assert refuses(read, path.with_name("absent"))
assert refuses(detect, record.signal, 3) and refuses(detect, record.signal, 250, "unknown")
assert refuses(Stream, 250, 4, "liu")

start = record.signal[:2500]
exact = [detect(start, 250, "classic", one).fetal.tolist() for one in ("c", "fixed", "cortex-m4")]
assert exact[0] and exact == exact[:1] * 3
for method in ("liu", "plesinger", "zaunseder-eks", "zaunseder-esc", "bouabida"):
    assert isinstance(detect(start, 250, method, "float"), Result)
assert len(detect(start, 250, "classic-ds2-lo3-no4", "float").maternal) > 9

for method in ("adaptive", "classic"):
    print(*detect(record.signal, record.fs, method).fetal)
