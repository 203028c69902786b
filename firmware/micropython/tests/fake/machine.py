"""MicroPython's `machine` with an ADS1299 attached, whose frames come from the file FRAMES.

It is wired as docs/firmware.md says, and reports only the electrodes that it is told to watch.
It starts in standby, as an earlier run leaves it, and prints its state when it returns there.
"""

import os

frames = open(os.getenv("FRAMES"), "rb")  # noqa: PTH123, SIM115
registers = bytearray(24)
registers[0] = int(os.getenv("CHIP_ID"))
chip = {"continuous": True, "started": False, "standby": True, "frame": b"", "handler": None}


class Pin:
    IN, OUT, IRQ_FALLING = range(3)

    def __init__(self, name, mode, value=None):
        pass

    def value(self, level):
        pass

    def irq(self, handler, trigger=None, hard=False):
        chip["handler"] = handler


class SPI:
    def __init__(self, bus, baudrate, polarity, phase):
        assert (polarity, phase) == (0, 1)

    def write_readinto(self, data, reply):
        opcode = data[0]
        if chip["standby"]:
            chip["standby"] = opcode != 0x02
        elif opcode == 0x04:
            chip["standby"] = True
            print("standby, with", sum(map(bool, registers[1:])), "registers set")
        elif opcode == 0x06:  # RESET
            registers[1:] = bytes(23)
            chip["continuous"], chip["started"] = True, False
        elif opcode in (0x10, 0x11):  # RDATAC, SDATAC
            chip["continuous"] = opcode != 0x11
        elif opcode == 0x08:
            chip["started"] = True
        elif not chip["continuous"] and opcode & 0xE0 == 0x20:
            reply[2] = registers[opcode & 0x1F]
        elif not chip["continuous"] and opcode & 0xE0 == 0x40:
            registers[opcode & 0x1F] = data[2]

    def readinto(self, buffer):
        assert not registers[0x15] & 0x20, "SRB1 has no electrode"
        assert registers[0x10] in (1, 2, 4, 8), "a joined reference takes one sink"
        buffer[:] = chip["frame"]
        watched = 0xF00000 | registers[0x0F] << 12 | registers[0x10] << 4
        for at in range(3):
            buffer[at] &= watched >> (16 - 8 * at) & 0xFF


def idle():
    if chip["started"] and chip["continuous"] and registers[1] == 0x96:
        chip["frame"] = frames.read(27)
        if chip["frame"]:
            chip["handler"](None)
