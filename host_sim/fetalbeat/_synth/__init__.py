"""Seeded abdominal recordings with known beats."""

from collections.abc import Callable
from inspect import signature
from typing import ParamSpec

from .._read.record import Record
from .recording import Synthetic, generate

__all__ = ["Synthetic", "generate", "synthesize"]

_Settings = ParamSpec("_Settings")


def _making_records(make: Callable[_Settings, Synthetic]) -> Callable[_Settings, Record]:
    """The generator's settings and their description stay in one place."""

    def synthesize(*args: _Settings.args, **settings: _Settings.kwargs) -> Record:
        made = make(*args, **settings)
        names = [f"Abdomen_{lead + 1}" for lead in range(made.signal.shape[1])]
        return Record(made.signal, made.fs, names, fetal=made.fetal, maternal=made.maternal)

    synthesize.__doc__, synthesize.__qualname__ = make.__doc__, "synthesize"
    vars(synthesize)["__signature__"] = signature(make).replace(return_annotation=Record)
    return synthesize


synthesize = _making_records(generate)
