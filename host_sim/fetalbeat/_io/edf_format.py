"""EDF and EDF+."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import edfio
import numpy as np

from .source import Block, Channel, Source, library_errors


def open_source(path: Path) -> Source:
    with library_errors("EDF file"):
        signals = edfio.read_edf(path, header_encoding="latin-1").signals

    def blocks(chosen: Sequence[int]) -> Iterator[Block]:
        yield np.column_stack([signals[index].data for index in chosen])

    channels = [
        Channel(one.label, one.physical_dimension, one.sampling_frequency, len(one.digital))
        for one in signals
    ]
    return Source(channels, blocks)
