"""From a caller's signal to a Result, around any of the methods."""

from importlib import import_module

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import maximum_filter1d

from ..._errors import FetalbeatError
from ..result import Result
from . import METHODS, NothingFound, cross_check
from .rates import FETAL_BPM, MATERNAL_BPM, rate_rows
from .recording import Beats, Floats, as_leads, prepare


def run(name: str, signal: ArrayLike, fs: float) -> Result:
    """A method's module has FS, and `analyse(leads, *variant)` that gives `fetal` and `maternal`.

    If the analysis has a `reliability` from 0 to 1, it is the quality of every fetal beat. If the
    paper allows only some fetal rates, the module has them as FETAL_BPM.
    """
    if name not in METHODS:
        raise FetalbeatError(f"unknown method {name!r}: the papers' are {', '.join(METHODS)}")
    leads = as_leads(signal, fs)
    paper, *variant = name.split("-")
    module = import_module(f".{paper}", __package__)
    none = np.empty(0, np.int64)
    present = _present(leads, fs)
    try:
        prepared, inner_fs = prepare(leads, fs, module.FS)
        found = module.analyse(prepared, *variant)
    except NothingFound as reason:
        state = "no_fetus" if present.any() else "no_input"
        return Result(fs, none, none, states=[(0, state)], reason=str(reason))

    def place(beats: Beats) -> Beats:
        at = np.unique(np.rint(beats * (fs / inner_fs)).astype(np.int64).clip(0, len(present) - 1))
        return np.asarray(at[present[at]])

    fetal, maternal = place(found.fetal), place(found.maternal)
    reliability = getattr(found, "reliability", None)
    quality = None if reliability is None else np.full(len(fetal), round(100 * reliability), "u1")
    rate = rate_rows(fetal, fs, len(present), FETAL_BPM)
    seen = cross_check.signal_rate(prepared, module.FS, found.fetal)
    seen *= [module.FS / inner_fs, inner_fs / module.FS]
    bpm_range = getattr(module, "FETAL_BPM", None)
    rate[:, 1] = cross_check.confirmed(name, bpm_range, rate / [fs, 1], seen)
    working = "tracking" if len(fetal) else "no_fetus"
    changes = np.flatnonzero(np.diff(present, prepend=~present[0]))
    return Result(
        fs,
        fetal,
        maternal,
        fetal_quality=quality,
        fetal_rate=rate,
        maternal_rate=rate_rows(maternal, fs, len(present), MATERNAL_BPM),
        states=[(int(at), working if present[at] else "no_input") for at in changes],
        reason=None if len(fetal) else "the method found no fetal beats",
    )


def _present(leads: Floats, fs: float) -> NDArray[np.bool_]:
    """Where some lead moves within a quarter of a second."""
    if not leads.size:
        return np.zeros(0, bool)
    moves = (np.abs(np.diff(leads, prepend=leads[:, :1])) > 0).any(axis=0)
    return np.asarray(maximum_filter1d(moves, round(fs / 2)), bool)
