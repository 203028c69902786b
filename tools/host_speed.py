"""How fast `detect` runs on this computer, and whether other threads run during a push."""

import platform
import threading
import time

import numpy as np
from fetalbeat import detect
from fetalbeat._core import Config
from fetalbeat._detect.engines import open_engine
from fetalbeat._read.samples import as_nanovolts
from fetalbeat._synth import generate
from numpy.typing import NDArray

FS, LEADS, SECONDS = 1000, 4, 600


def times_real_time(signal: NDArray[np.float64], method: str, engine: str = "c") -> float:
    """By the CPU time of the best of three runs."""
    spent = []
    for _ in range(3):
        start = time.process_time()
        detect(signal, FS, method=method, engine=engine)
        spent.append(time.process_time() - start)
    return len(signal) / FS / min(spent)


def core_alone(signal: NDArray[np.float64]) -> float:
    """The same for `adaptive`, without the conversion from µV and the results."""
    samples_nv, engine = as_nanovolts(signal), open_engine("c", Config(FS, LEADS))
    start = time.process_time()
    engine.push(samples_nv)
    return len(signal) / FS / (time.process_time() - start)


def turns_during_push(samples_nv: NDArray[np.int32]) -> int:
    """How often a thread that sleeps 1 ms at a time wakes while the core works on one block."""
    engine = open_engine("c", Config(FS, LEADS))
    worker, turns = threading.Thread(target=engine.push, args=(samples_nv,)), 0
    worker.start()
    while worker.is_alive():
        time.sleep(0.001)
        turns += 1
    return turns


def speeds() -> dict[str, float]:
    """The rows of docs/footprint.md."""
    fetus = generate(SECONDS, FS, LEADS).signal
    mother = generate(SECONDS, FS, LEADS, fetal_uv=0, muscle_uv=5).signal
    host = platform.machine()
    return {
        f"{host}, adaptive, {LEADS}": times_real_time(fetus, "adaptive"),
        f"{host}, adaptive, {LEADS}, no fetus": times_real_time(mother, "adaptive"),
        f"{host}, classic, {LEADS}": times_real_time(fetus, "classic"),
        f"{host}, float model, {LEADS}": times_real_time(fetus[: 20 * FS], "adaptive", "float"),
    }


def main() -> None:
    signal = generate(SECONDS, FS, LEADS).signal
    print(f"leads at {FS} Hz, in times real time on one core")
    for name, speed in (speeds() | {"the core alone": core_alone(signal)}).items():
        print(f"  {name:<36}{speed:>10,.0f}")
    turns = turns_during_push(np.tile(as_nanovolts(signal), (4, 1)))
    print(f"another thread woke {turns} times during one push; it would be 1 or 2 if locked out")


if __name__ == "__main__":
    main()
