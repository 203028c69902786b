"""A generated recording as a WFDB record with its labels."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from .._export.annotations import annotation_file
from .._export.atomic import writing
from .._read.record import Record

STEPS_PER_UV = 10
SUFFIXES = (".hea", ".dat", ".fqrs", ".mqrs")


def save(made: Record, files: Sequence[Path], comment: str, force: bool = False) -> None:
    """`files` has one path for each of SUFFIXES, in their order."""
    import wfdb

    assert made.fetal is not None and made.maternal is not None
    header, samples, fetal, maternal = files
    steps, leads = np.rint(made.signal * STEPS_PER_UV).astype(np.int64), made.signal.shape[1]
    contents = {
        fetal: annotation_file(made.fetal, made.fs),
        maternal: annotation_file(made.maternal, made.fs),
    }
    with TemporaryDirectory() as folder:
        wfdb.wrsamp(
            header.stem,
            made.fs,
            ["uV"] * leads,
            made.names,
            d_signal=steps,
            fmt=["16" if np.abs(steps).max() < 2**15 else "32"] * leads,
            adc_gain=[STEPS_PER_UV] * leads,
            baseline=[0] * leads,
            comments=[comment],
            write_dir=folder,
        )
        contents |= {path: Path(folder, path.name).read_bytes() for path in (header, samples)}
    with ExitStack() as together:
        for path, content in contents.items():
            together.enter_context(writing(path, force)).write_bytes(content)
