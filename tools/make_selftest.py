"""Write csrc/selftest/expected.h from the fixed-point model: python tools/make_selftest.py

Run it after any change to the model's output. With --check it only compares.
"""

import argparse
from collections.abc import Iterable
from dataclasses import asdict
from functools import reduce
from pathlib import Path

import numpy as np
from fetalbeat._core import MISSING, STAGES, Config, Kind, Method
from fetalbeat._detect.engines import open_engine

HEADER = Path(__file__).resolve().parents[1] / "csrc/selftest/expected.h"
TEST_MS = 12_000
NAMES = (*STAGES, "events")

# One for each method and number of leads. Between them they use every rate and every classic
# kernel, and the clock wraps in one.
CASES = (
    (
        *(Config(250, 1), Config(500, 2), Config(250, 3, start_ms=2**32 - 6000), Config(1000, 4)),
        *(Config(250, leads) for leads in range(5, 9)),
    ),
    (
        Config(250, 1, Method.CLASSIC, linear=1, nonlinear=3, decision=1),
        Config(500, 2, Method.CLASSIC, linear=2, nonlinear=2, decision=2),
        Config(250, 3, Method.CLASSIC, linear=3, nonlinear=4, decision=4),
        Config(1000, 4, Method.CLASSIC, linear=1, nonlinear=1, decision=3),
        *(Config(250, leads, Method.CLASSIC) for leads in range(5, 9)),
    ),
)


def mix(total: int, value: int) -> int:
    total = (total ^ value) * 0x9E3779B1 % 2**32
    return total ^ (total >> 15)


def pulse(ms: int, period_ms: int, half_ms: int) -> int:
    return max(half_ms - abs(ms % period_ms - half_ms), 0)


def sample_nv(ms: int, lead: int) -> int:
    if 9000 + 100 * lead <= ms < 9350:
        return MISSING
    if lead == 0 and 11_000 <= ms < 11_008:
        return 2**31 - 1
    mother = pulse(ms + 500, 770, 30) * (5000 - 3000 * (lead % 5))
    fetus = pulse(ms + 100, 430, 12) * (-2000 if lead == 2 else 3000 - 500 * lead)
    hum = pulse(ms + 3 * lead, 20, 10) * 2000
    return mother + fetus + hum + (mix(mix(1, ms), lead) >> 20) + (lead - 1) * 90_000_000


def checksums(config: Config) -> list[int]:
    times = range(0, TEST_MS, 1000 // config.fs_hz)
    signal = [[sample_nv(ms, lead) for lead in range(config.leads)] for ms in times]
    model = open_engine("fixed", config, STAGES)
    outputs = model.push(np.array(signal, np.int32)), model.flush()
    events = np.concatenate([output.events for output in outputs])
    if np.count_nonzero(events["kind"] == Kind.FETAL_BEAT) < 10:
        raise SystemExit(f"the test signal no longer exercises {config}: too few fetal beats")
    words = [(np.concatenate([o.stages[s] for o in outputs]) & 0xFFFF).tolist() for s in STAGES]
    words.append([field for event in events.tolist() for field in event])
    return [reduce(mix, values, index + 1) for index, values in enumerate(words)]


def _braced(items: Iterable[str]) -> str:
    return "{" + ", ".join(items) + "}"


def header() -> str:
    lines = [
        "/* Written by tools/make_selftest.py from the fixed-point model. Do not edit. */",
        "/* clang-format off */",
        f"#define TEST_MS {TEST_MS}",
        "",
        f"static const char names[CHECKS][{max(map(len, NAMES)) + 1}] = {{",
        *(f'    "{name}",' for name in NAMES),
        "};",
        "",
        "static const test_case cases[2][FB_MAX_LEADS] = {",
    ]
    for configs in CASES:
        lines.append("    {")
        for config in configs:
            fields = _braced(f".{name} = {int(n)}u" for name, n in asdict(config).items() if n)
            sums = _braced(f"{value:#010x}" for value in checksums(config))
            lines += [f"        {{{fields},", f"         {sums}}},"]
        lines.append("    },")
    return "\n".join([*lines, "};", ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if the file is out of date")
    if not parser.parse_args().check:
        HEADER.write_text(header())
    elif HEADER.read_text() != header():
        raise SystemExit(f"{HEADER.name} is out of date: run python tools/make_selftest.py")


if __name__ == "__main__":
    main()
