"""The cross-compiler and the emulator, which every figure for a target rests on."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import unicorn
from fetalbeat import FetalbeatError
from fetalbeat._mcu.image import HELPERS
from fetalbeat._mcu.machine import Machine, TargetFault
from fetalbeat._mcu.targets import TARGETS
from fetalbeat._mcu.toolchain import build

PROBES = Path(__file__).with_name("machine_probes.c")
VALUES = np.random.default_rng(0).integers(-(2**27), 2**27, 50, np.int32)

every_target = pytest.mark.parametrize("target", TARGETS)


def probes(target, count=False):
    return Machine(build(target, [PROBES], ["weigh", "churn", "use_stack", "load"]), count)


@every_target
def test_arguments_arrays_and_results_cross_unchanged(target):
    machine = probes(target)
    assert machine.call("weigh", *VALUES[:9] >> 4) == np.dot(VALUES[:9] >> 4, range(1, 10))
    address = machine.put(VALUES)
    expected = sum(v * v // (i + 1) * (-1 if v < 0 else 1) for i, v in enumerate(VALUES.tolist()))
    assert machine.call64("churn", address, len(VALUES)) == expected
    assert np.array_equal(machine.read(address, np.int32, 50), np.minimum(VALUES, 1000))


@every_target
def test_the_count_equals_one_taken_an_instruction_at_a_time(target):
    fast, slow = probes(target, count=True), probes(target)
    conditional, steps = set(), []

    def step(uc, address, size, _):
        # Unicorn hides the instructions that an IT turns off, so count them all with the IT.
        if address not in conditional:
            steps.append(1)
        first = int.from_bytes(uc.mem_read(address, 2), "little")
        if target == "cortex-m4" and first >> 8 == 0xBF and first & 15:
            for _ in range(len(f"{first & 15:04b}".rstrip("0"))):
                address += size
                size = 4 if uc.mem_read(address, 2)[1] >= 0xE8 else 2
                conditional.add(address)
                steps.append(1)

    slow._uc.hook_add(unicorn.UC_HOOK_CODE, step)
    for machine in (fast, slow, fast, slow):
        machine.call("churn", machine.put(VALUES), len(VALUES))
    assert fast.instructions == len(steps) > 2000
    assert sum(fast.profile().values()) == fast.instructions
    assert {function.source for function in fast.profile()} == {"machine_probes", HELPERS}


@every_target
def test_painting_finds_the_stack_depth(target):
    machine = probes(target)
    assert machine.stack_bytes() == 0
    machine.call("use_stack", 0)
    assert 1000 <= machine.stack_bytes() <= 1040


@every_target
def test_a_wild_pointer_is_a_fault(target):
    with pytest.raises(TargetFault, match="stopped in load"):
        probes(target).call("load", 0)


def test_the_m0plus_refuses_an_unaligned_word_and_the_m4s_instructions():
    machine = probes("cortex-m0plus")
    with pytest.raises(TargetFault):
        machine.call("load", machine.put(VALUES) + 2)
    machine = Machine(build("cortex-m0plus", [PROBES], ["weigh"], ["-mcpu=cortex_m4"]))
    with pytest.raises(TargetFault):
        machine.call("weigh", *range(9))


def test_builds_are_cached_by_content_also_when_they_race(tmp_path, monkeypatch):
    monkeypatch.setattr("fetalbeat._mcu.toolchain.user_cache_path", lambda _: tmp_path / "cache")
    source = tmp_path / "answer.c"
    source.write_text('#include "answer.h"\nint answer(void) { return ANSWER; }\n')

    def answer(_=None):
        return Machine(build("cortex-m4", [source], ["answer"])).call("answer")

    for value in (1, 2, 1):
        (tmp_path / "answer.h").write_text(f"#define ANSWER {value}\n")
        with ThreadPoolExecutor(3) as pool:
            assert list(pool.map(answer, range(3))) == [value] * 3
    assert len(list((tmp_path / "cache/mcu").iterdir())) == 2

    (tmp_path / "answer.h").write_text("")
    with pytest.raises(FetalbeatError, match=r"cannot build .*ANSWER"):
        answer()
