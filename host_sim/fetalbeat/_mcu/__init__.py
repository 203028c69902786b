"""Compile C for a microcontroller, and run it in an emulator that counts its instructions.

    image = build("cortex-m4", [CSRC / "dsp/fixed.c"], entries=["fb_sqrt"])   # toolchain.py
    machine = Machine(image, count=True)                                  # machine.py
    machine.call("fb_sqrt", 144), machine.instructions

Only targets.py can be imported without the `mcu` extra.
"""
