"""Uses all of release 0.1.0's MicroPython module. It takes the path of saved/visit.dat."""

import sys
from array import array

import fetalbeat as fb


def raises(kind, call, *arguments):
    try:
        call(*arguments)
    except kind:
        return True
    return False


def on_event(kind, time_ms, value, quality):
    events.append((kind, time_ms, value, quality))


with open(sys.argv[1], "rb") as file:  # noqa: PTH123
    samples_nv = array("i", (100 * count for count in array("h", file.read())))
samples_nv[4 * 777] = fb.MISSING

kinds = (fb.FETAL_BEAT, fb.MATERNAL_BEAT, fb.FETAL_RATE, fb.MATERNAL_RATE, fb.SIGNAL)
assert kinds == (1, 2, 3, 4, 5) and (fb.TRACKING, fb.NO_FETUS, fb.NO_INPUT) == (1, 2, 3)

for detector in (fb.Detector(250, 4, on_event), fb.Detector(250, 4, on_event, method="classic")):
    events = []
    detector.push(samples_nv[:400])
    assert raises(TypeError, detector.push, [0, 0, 0, 0])
    assert raises(ValueError, detector.push, samples_nv[:3])
    detector.push(memoryview(samples_nv)[400:])
    detector.flush()
    assert raises(RuntimeError, detector.push, samples_nv)
    assert {event[0] for event in events} >= set(kinds)
    assert (fb.SIGNAL, fb.TRACKING) in [(event[0], event[2]) for event in events]
    assert any(1300 < event[2] < 1500 for event in events if event[0] == fb.FETAL_RATE)
    print(*(time_ms // 4 for kind, time_ms, _, _ in events if kind == fb.FETAL_BEAT))

fb.Detector(fs=1000, leads=1, on_event=on_event, method="adaptive").flush()
assert raises(ValueError, fb.Detector, 3, 4, on_event)
assert raises(ValueError, fb.Detector, 500, 0, on_event)
assert raises(ValueError, fb.Detector, 500, 4, on_event, "unknown")
assert fb.self_test("adaptive", 4) is None and fb.self_test("classic", 1) is None
