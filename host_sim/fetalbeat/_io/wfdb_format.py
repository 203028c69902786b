"""WFDB records, decoded by the wfdb package a block at a time."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import wfdb

from .source import BLOCK_VALUES, Block, Channel, Source, check_channels, library_errors


def open_source(path: Path) -> Source:
    base = str(path.with_suffix(""))
    with library_errors("WFDB header"):
        header = wfdb.rdheader(base)
    check_channels(header.n_sig)

    def blocks(chosen: Sequence[int]) -> Iterator[Block]:
        step = BLOCK_VALUES // header.n_sig
        for start in range(0, header.sig_len, step):
            with library_errors("WFDB record"):
                part = wfdb.rdrecord(base, start, min(start + step, header.sig_len), list(chosen))
            yield part.p_signal

    channels = [
        Channel(name or "", unit, header.fs, header.sig_len)
        for name, unit in zip(header.sig_name, header.units, strict=True)
    ]
    return Source(channels, blocks)
