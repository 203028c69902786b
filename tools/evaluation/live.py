"""Run a detector as a device does, noting when each event comes out."""

from dataclasses import dataclass, replace

import numpy as np
from fetalbeat._core import Engine, Kind, Signal
from fetalbeat._detect.engines import open_engine
from fetalbeat._detect.methods import core_config
from fetalbeat._detect.stream import core_input
from fetalbeat._synth.hearts import Floats

BLOCK_S = 0.1


@dataclass(frozen=True, eq=False)
class Events:
    """Events of one kind."""

    time: Floats
    """When it happened, as the event says."""
    arrival: Floats
    """The end of the block whose push gave it."""
    value: Floats


@dataclass(frozen=True, eq=False)
class Run:
    seconds: float
    fetal: Events
    maternal: Events
    rate: Events
    """Fetal, in bpm; 0 for none."""
    state: Events

    def latencies(self) -> Floats:
        """From beat to event, for beats that fell and came out within one spell of tracking."""
        spell = np.searchsorted(self.state.arrival, self.fetal.time, "right")
        unbroken = spell == np.searchsorted(self.state.arrival, self.fetal.arrival, "right")
        tracking = np.r_[Signal.STARTING, self.state.value][spell] == Signal.TRACKING
        return np.asarray((self.fetal.arrival - self.fetal.time)[tracking & unbroken])


@dataclass(frozen=True)
class Detector:
    method: str = "adaptive"
    engine: str = "c"

    def open(self, fs: int, leads: int, start_ms: int = 0) -> Engine:
        config = core_config(self.method, fs, leads)
        return open_engine(self.engine, replace(config, start_ms=start_ms))

    def run(self, signal: Floats, fs: float, live: bool = True, start_ms: int = 0) -> Run:
        """Push 100 ms at a time or, if the arrivals do not matter, everything at once."""
        samples, rate = core_input(signal, fs)
        engine, seconds = self.open(rate, samples.shape[1], start_ms), len(samples) / rate
        block = round(BLOCK_S * rate) if live else len(samples)
        starts = np.arange(0, len(samples), block)
        parts = [engine.push(samples[at : at + block]).events for at in starts]
        parts.append(engine.flush().events)
        ends = np.minimum(np.r_[(starts + block) / rate, seconds], seconds)
        events, arrival = np.concatenate(parts), np.repeat(ends, list(map(len, parts)))
        time = (events["time_ms"].astype(np.int64) - start_ms) % 2**32 / 1000

        def of(kind: Kind, unit: float = 1) -> Events:
            chosen = events["kind"] == kind
            return Events(time[chosen], arrival[chosen], events["value"][chosen] * float(unit))

        beats = of(Kind.FETAL_BEAT), of(Kind.MATERNAL_BEAT)
        return Run(seconds, *beats, of(Kind.FETAL_RATE, 0.1), of(Kind.SIGNAL))
