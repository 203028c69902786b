"""Runs in MicroPython: replay.py FILE METHOD. Prints the events of 4 leads of int32 at 1 kHz."""

import sys
from array import array

import fetalbeat
import micropython

log = array("i", [0] * 8000)
used = 0


def keep(kind, time_ms, value, quality):
    global used
    log[used] = time_ms
    log[used + 1] = value
    log[used + 2] = kind
    log[used + 3] = quality
    used += 4


detector = fetalbeat.Detector(1000, 4, keep, method=sys.argv[2])
block = array("i", [0] * 4 * 40)
with open(sys.argv[1], "rb") as file:  # noqa: PTH123
    micropython.heap_lock()  # from here, any allocation raises MemoryError
    while file.readinto(block):
        detector.push(block)
    detector.flush()
    micropython.heap_unlock()
print(*log[:used])
