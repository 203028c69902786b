"""Print the fetal and maternal heart rates from an ADS1299 on a pyboard's first SPI bus.

For research; not a medical device. A worn board runs on a battery, never on a wired supply.
The electrodes are wired as in docs/firmware.md: channels 1 to 4, their N inputs joined.
"""

import time
from array import array

import fetalbeat
import machine
from machine import SPI, Pin

CS_PIN, DRDY_PIN = "X5", "X4"
FS, LEADS = 250, 4
JOINED_REFERENCE = True  # False for four separate pairs
RING = 128  # frames, or half a second; a power of two
COUNT_MASK = 0xFFFFFF  # the counters wrap, so that they stay small integers
FRAME_BYTES = 3 + 3 * 8  # a chip with fewer channels sends the first ones in the same places
RAIL = 0x800000 - 0x10000  # the amplifier may saturate just short of the last code

WAKEUP, STANDBY, RESET, START = 0x02, 0x04, 0x06, 0x08
RDATAC, SDATAC, RREG, WREG = 0x10, 0x11, 0x20, 0x40
ID, CONFIG3 = 0x00, 0x03
SETTINGS = (
    (0x01, 0x96),  # CONFIG1: 250 Hz
    (0x04, 0x00),  # LOFF: 6 nA, DC
    (0x05, 0x60),  # CH1SET to CH4SET: gain 24, electrodes
    (0x06, 0x60),
    (0x07, 0x60),
    (0x08, 0x60),
    (0x0D, 0x0F),  # BIAS_SENSP
    (0x0E, 0x0F),  # BIAS_SENSN
    (0x0F, 0x0F),  # LOFF_SENSP
    (0x10, 0x01 if JOINED_REFERENCE else 0x0F),  # LOFF_SENSN: one sink for each electrode
    (0x17, 0x02),  # CONFIG4: lead-off comparators on
)


class Ads1299:
    """Reads each frame in DRDY's interrupt, into a ring that the main loop empties."""

    def __init__(self) -> None:
        self.spi = SPI(1, baudrate=2_000_000, polarity=0, phase=1)
        self.cs = Pin(CS_PIN, Pin.OUT, value=1)
        self.drdy = Pin(DRDY_PIN, Pin.IN)
        self.frames = [bytearray(FRAME_BYTES) for _ in range(RING)]
        self.written = 0

    def command(self, *data: int) -> int:
        reply = bytearray(len(data))
        self.cs.value(0)
        self.spi.write_readinto(bytes(data), reply)
        time.sleep_us(4)
        self.cs.value(1)
        time.sleep_us(20)
        return reply[-1]

    def reset(self) -> None:
        for opcode in (WAKEUP, SDATAC, RESET, SDATAC):
            self.command(opcode)

    def stop(self) -> None:
        """Turn off the bias drive and the lead-off currents, which flow through the wearer."""
        self.drdy.irq(None)
        self.reset()
        self.command(STANDBY)

    def start(self) -> None:
        time.sleep_ms(1000)  # VCAP1 charges
        self.reset()
        # The ADS129x has the same pins, but its registers would drive other currents.
        if self.command(RREG | ID, 0, 0) & 0x1F not in (0x1C, 0x1D, 0x1E):
            raise OSError("no ADS1299 answers")
        self.command(WREG | CONFIG3, 0, 0xEC)  # reference and bias amplifier on
        time.sleep_ms(150)
        for register, value in SETTINGS:
            self.command(WREG | register, 0, value)
            if self.command(RREG | register, 0, 0) != value:
                raise OSError("an ADS1299 register reads back wrong")
        self.command(START)
        self.command(RDATAC)
        self.drdy.irq(self.on_drdy, Pin.IRQ_FALLING, hard=True)

    def on_drdy(self, _: Pin) -> None:
        self.cs.value(0)
        self.spi.readinto(self.frames[self.written % RING])
        self.cs.value(1)
        self.written = (self.written + 1) & COUNT_MASK


def convert(frame: bytearray, samples_nv: "array[int]") -> None:
    """Frame to nanovolts, in small integers so that nothing is allocated."""
    status = frame[0] << 16 | frame[1] << 8 | frame[2]  # 1100, 8 P bits, 8 N bits, 4 GPIO
    n_off = (status >> 4 & 1) * 0xFF if JOINED_REFERENCE else status >> 4
    lead_off = status >> 12 | n_off if status >> 20 == 0xC else 0xFF
    for lead in range(LEADS):
        at = 3 + 3 * lead
        code = ((frame[at] << 16 | frame[at + 1] << 8 | frame[at + 2]) ^ 0x800000) - 0x800000
        if lead_off >> lead & 1 or not -RAIL < code < RAIL:
            samples_nv[lead] = fetalbeat.MISSING
        else:
            samples_nv[lead] = code * 22 + (code * 45 >> 7)  # 22.35 nV a count


def show(kind: int, time_ms: int, value: int, quality: int) -> None:
    if kind == fetalbeat.FETAL_RATE or kind == fetalbeat.MATERNAL_RATE:
        who = "fetal" if kind == fetalbeat.FETAL_RATE else "maternal"
        print(time_ms, "ms:", who, f"{value // 10}.{value % 10} bpm" if value else "no rate")


def main() -> None:
    detector = fetalbeat.Detector(FS, LEADS, show)
    samples_nv, lost = array("i", [0] * LEADS), array("i", [fetalbeat.MISSING] * LEADS)
    adc = Ads1299()
    try:
        adc.start()
        taken, last_frame = 0, time.ticks_ms()
        while time.ticks_diff(time.ticks_ms(), last_frame) < 1000:
            if taken == adc.written:
                machine.idle()
                continue
            convert(adc.frames[taken % RING], samples_nv)
            overwritten = (adc.written - taken) & COUNT_MASK > RING
            detector.push(lost if overwritten else samples_nv)  # either way, time stays right
            taken, last_frame = (taken + 1) & COUNT_MASK, time.ticks_ms()
        raise OSError("DRDY has stopped")
    finally:
        adc.stop()


if __name__ == "__main__":
    main()
