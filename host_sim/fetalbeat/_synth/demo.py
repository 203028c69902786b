"""The generated minute that the demo analyses."""

from .._read.record import Record
from . import synthesize

DECELERATION = [(24, 142), (34, 108), (38, 108), (48, 145)]
SHOWN_FROM_S = 14


def demo_record(seed: int) -> Record:
    return synthesize(seed=seed, fetal_bpm=DECELERATION, wander_uv=20, contractions_uv=3)
