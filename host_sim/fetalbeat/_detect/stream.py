"""The streaming detector: µV at any rate in, results out."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import EVENT, FS, RATES, Kind, Method, Output, Signal
from .._errors import FetalbeatError
from .._read.amplitude import BlockScaler
from .._read.resample import Resampler
from .._read.samples import as_columns, as_nanovolts, checked_rate
from .engines import open_engine
from .lead_reduction import CORE_LEADS, MAX_INPUT_LEADS, LeadReduction
from .methods import core_config
from .result import Result

_BLOCK = 2**16
# Nearly every set A record on which a method locks at all has its first beats by then.
_LOCK_S = {Method.ADAPTIVE: 6, Method.CLASSIC: 12}


class Stream:
    """A detector that takes a recording block by block, as the device does.

    `fs` is 125 to 8000 Hz and `leads` is 1 to 32, of which eight are used ("classic": four). The
    results do not depend on how the signal is cut into blocks, and their positions count from the
    first sample of the first block.
    """

    _checks_size = True

    def __init__(
        self,
        fs: float,
        leads: int,
        method: str = "adaptive",
        engine: str = "c",
        *,
        units: str = "uV",
    ) -> None:
        self._fs = checked_rate(fs)
        if isinstance(leads, bool) or not isinstance(leads, int | np.integer):
            raise FetalbeatError(f"leads must be a count, not {type(leads).__name__}")
        if not 1 <= leads <= MAX_INPUT_LEADS:
            raise FetalbeatError(f"the detector takes 1 to {MAX_INPUT_LEADS} leads, not {leads}")
        if not isinstance(engine, str):
            raise FetalbeatError(f"engine must be a name such as 'c', not {engine!r}")
        self._leads = int(leads)
        self._scaler = BlockScaler(self._fs, self._leads, units, self._checks_size)
        native = self._fs in RATES
        config = core_config(method, int(self._fs) if native else FS, self._leads)
        self._reduction = LeadReduction(self._fs, self._leads, CORE_LEADS[config.method])
        config = replace(config, leads=len(self._reduction.chosen))
        self._resampler = None if native else Resampler(self._fs, FS, config.leads)
        self._engine = open_engine(engine, config)
        self._lock_s = _LOCK_S[config.method]
        self._count = 0
        self._flushed = False
        self._any_fetal = False
        self._states: set[str] = set()

    def push(self, block: ArrayLike) -> Result:
        """Take (samples, leads) in `units`, NaN where missing; return what became final."""
        self._check_open()
        columns = as_columns(block)
        if columns.shape[1] != self._leads and columns.shape != (0, 1):
            raise FetalbeatError(
                f"a block must have the shape (samples, {self._leads}), not {np.shape(block)}"
            )
        results = []
        for start in range(0, len(columns), _BLOCK):
            samples_nv = as_nanovolts(self._scaler.microvolts(columns[start : start + _BLOCK]))
            samples_nv = self._reduction.push(samples_nv)
            self._count += len(samples_nv)
            if self._resampler:
                samples_nv = self._resampler.push(samples_nv)
            results.append(self._result(self._engine.push(samples_nv)))
        return join(results or [self._result(Output(np.empty(0, EVENT), {}))])

    def flush(self) -> Result:
        """End the record; return what was undecided, and the `reason` if it had no fetal beat."""
        self._check_open()
        self._scaler.finish()
        self._flushed = True
        outputs = [self._engine.push(self._resampler.flush())] if self._resampler else []
        outputs.append(self._engine.flush())
        result = join([self._result(output) for output in outputs])
        return replace(result, reason=self._reason())

    def _check_open(self) -> None:
        if self._flushed:
            raise FetalbeatError("this stream was flushed: start a new Stream for a new record")

    def _result(self, output: Output) -> Result:
        events = output.events
        if not len(events):  # as after most short blocks
            none = np.empty(0, np.int64)
            return Result(self._fs, none, none, np.empty(0, np.uint8))
        now_ms = int(self._count * 1000 / self._fs)
        # The core's clock wraps at 2**32 ms; every event lies close to the present.
        time_ms = (events["time_ms"].astype(np.int64) - now_ms + 2**31) % 2**32 - 2**31 + now_ms
        at = np.floor(time_ms * self._fs / 1000 + 0.5).astype(np.int64)
        at = np.minimum(at, max(self._count - 1, 0))
        kind, value = events["kind"], events["value"]
        rates = np.column_stack([at, np.where(value > 0, value / 10, np.nan)])
        fetal, changed = kind == Kind.FETAL_BEAT, kind == Kind.SIGNAL
        states = [
            (int(position), Signal(state).name.lower())
            for position, state in zip(at[changed], value[changed], strict=True)
        ]
        self._any_fetal |= bool(fetal.any())
        self._states.update(state for _, state in states)
        return Result(
            self._fs,
            fetal=at[fetal],
            maternal=at[kind == Kind.MATERNAL_BEAT],
            fetal_quality=events["quality"][fetal],
            fetal_rate=rates[kind == Kind.FETAL_RATE],
            maternal_rate=rates[kind == Kind.MATERNAL_RATE],
            states=states,
        )

    def _reason(self) -> str | None:
        if self._any_fetal:
            return None
        if self._states == {"no_input"}:
            return "no input: every lead is missing or flat (samples must be in µV)"
        if self._count < self._lock_s * self._fs:
            seconds = self._count / self._fs
            return f"the record is too short to lock on ({seconds:.1f} s; allow {self._lock_s} s)"
        return "no fetal signal that can be trusted"


class _ReadStream(Stream):
    _checks_size = False  # the reader has done so


def run_blocks(
    blocks: Iterable[ArrayLike], fs: float, leads: int, method: str, engine: str | None
) -> Result:
    """Stream a whole recording that was read already, in blocks of µV."""
    stream = _ReadStream(fs, leads, method, "c" if engine is None else engine)
    return join([*map(stream.push, blocks), stream.flush()])


def join(results: Iterable[Result]) -> Result:
    """One result from the successive results of a stream, of which there is at least one."""
    parts = list(results)
    if len(parts) == 1:
        return parts[0]
    qualities = [part.fetal_quality for part in parts if part.fetal_quality is not None]
    return Result(
        parts[0].fs,
        fetal=np.concatenate([part.fetal for part in parts]),
        maternal=np.concatenate([part.maternal for part in parts]),
        fetal_quality=np.concatenate(qualities) if len(qualities) == len(parts) else None,
        fetal_rate=np.concatenate([part.fetal_rate for part in parts]),
        maternal_rate=np.concatenate([part.maternal_rate for part in parts]),
        states=[state for part in parts for state in part.states],
        reason=parts[-1].reason,
    )


def core_input(
    signal: ArrayLike, fs: float, method: Method = Method.ADAPTIVE
) -> tuple[NDArray[np.int32], int]:
    """The samples and the rate that a stream would hand to its engine for this whole signal."""
    fs, samples_nv = checked_rate(fs), as_nanovolts(signal)
    samples_nv = LeadReduction(fs, samples_nv.shape[1], CORE_LEADS[method]).push(samples_nv)
    if fs in RATES:
        return samples_nv, int(fs)
    resampler = Resampler(fs, FS, samples_nv.shape[1])
    return np.concatenate([resampler.push(samples_nv), resampler.flush()]), FS
