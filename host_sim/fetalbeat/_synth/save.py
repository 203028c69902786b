"""A generated recording as a WFDB record with its labels."""

import re
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from .._errors import FetalbeatError
from .._export.annotations import annotation_file
from .._io.atomic import writing
from .recording import Synthetic

STEPS_PER_UV = 10


def record_files(record: Path) -> list[Path]:
    """The header, the samples, the fetal labels and the maternal labels."""
    name = record.name.removesuffix(".hea")
    if not re.fullmatch(r"[-\w]+", name, re.ASCII):
        raise FetalbeatError(
            f"a WFDB record's name has only letters, digits, - and _, not {name!r}"
        )
    return [record.with_name(f"{name}.{suffix}") for suffix in ("hea", "dat", "fqrs", "mqrs")]


def save(made: Synthetic, record: Path, comment: str, force: bool = False) -> None:
    import wfdb

    header, samples, fetal, maternal = record_files(record)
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
            [f"Abdomen_{lead + 1}" for lead in range(leads)],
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
