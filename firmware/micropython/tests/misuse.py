"""Runs in MicroPython: each wrong use must raise, and leave the interpreter running."""

from array import array

from fetalbeat import MISSING, NO_INPUT, SIGNAL, Detector, self_test


def raises(kind, function, *args):
    try:
        function(*args)
    except kind:
        return
    raise AssertionError((function, args))


for fs, leads in ((360, 1), (65536 + 250, 1), (2**64 + 250, 1), ("250", 1), (250, 0), (250, 257)):
    raises(ValueError, Detector, fs, leads, print)
raises(ValueError, Detector, 250, 1, print, "best")
raises(ValueError, self_test, "classic", 9)
raises(TypeError, Detector, 250, 1, None)
raises(TypeError, Detector, 250, 1)

events = []
detector = Detector(fs=250, leads=2, on_event=lambda *event: events.append(event))
for wrong in ([0, 0], None, "12345678", bytes(8), bytearray(8)):
    raises(TypeError, detector.push, wrong)
for typecode in "hIfq":
    raises(TypeError, detector.push, array(typecode, [0] * 4))
raises(ValueError, detector.push, array("i", [0] * 3))
raises(TypeError, Detector.push, 7, array("i"))
raises(TypeError, Detector.flush, events)

nothing = array("i", [MISSING] * 5001)
detector.push(array("i"))
detector.push(memoryview(nothing)[1:])
detector.flush()
assert (SIGNAL, NO_INPUT) in [(kind, value) for kind, _, value, _ in events]
raises(RuntimeError, detector.push, array("i"))
raises(RuntimeError, detector.flush)

detector = Detector(250, 1, lambda *_: 1 // 0)
raises(ZeroDivisionError, detector.push, nothing)
raises(RuntimeError, detector.push, nothing)
detector = Detector(250, 1, lambda *_: detector.flush())
raises(RuntimeError, detector.push, nothing)

hoard = []
raises(MemoryError, lambda: [hoard.append(Detector(1000, 4, print)) for _ in range(100_000)])
hoard.clear()
print("done")
