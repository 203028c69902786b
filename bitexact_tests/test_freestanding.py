"""The core needs nothing from the system that it runs on."""

import re
import subprocess
from importlib import import_module

import pytest
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from native import ROOT

pytestmark = pytest.mark.needs("arm-none-eabi-gcc")

SOURCES = [*(ROOT / "csrc").glob("*.c"), ROOT / "csrc/selftest/selftest.c"]
STRICT = "-std=c99 -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wvla -Werror".split()  # noqa: SIM905
# A compiler may call the last three for a struct or a loop, even in freestanding code.
HELPERS = (
    r"__aeabi_(u?idiv(mod)?|u?ldivmod|lmul|lasr|lls[lr])|__gnu_thumb1_case_\w+|__clz\w+"
    r"|memset|memcpy|memmove"
)


def flaws(folder, sources, *flags):
    """What the sources import beyond the compiler's helpers, and their writable data."""
    command = ["arm-none-eabi-gcc", "-mthumb", "-ffreestanding", "-fno-common", "-nostdlib", "-r"]
    subprocess.run([*command, *flags, *sources, "-o", "all.o"], cwd=folder, check=True)
    with (folder / "all.o").open("rb") as file:
        elf = ELFFile(file)
        symbols = elf.get_section_by_name(".symtab").iter_symbols()
        found = {s.name for s in symbols if s.name and s["st_shndx"] == "SHN_UNDEF"}
        found |= {
            s.name
            for s in elf.iter_sections()
            if s["sh_flags"] & SH_FLAGS.SHF_WRITE and s["sh_size"]
        }
    return {name for name in found if not re.fullmatch(HELPERS, name)}


@pytest.mark.parametrize("flags", ["-mcpu=cortex-m0plus -Os", "-mcpu=cortex-m4 -O2"])
def test_no_writable_globals_heap_floating_point_or_c_library(tmp_path, flags):
    assert flaws(tmp_path, SOURCES, *STRICT, *flags.split()) == set()


def test_that_check_can_fail(tmp_path):
    (tmp_path / "bad.c").write_text(
        "#include <stdlib.h>\n"
        "void *bad(float x) { static int calls; return malloc(x * 0.3f + calls++); }\n"
    )
    assert {"malloc", "__aeabi_fmul", ".bss"} <= flaws(tmp_path, ["bad.c"], "-mcpu=cortex-m4")


def test_only_freestanding_headers_are_included():
    text = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "csrc").rglob("*.[ch]"))
    included = set(re.findall(r"#\s*include <(.+?)>", text))
    assert (
        {"stdint.h"} <= included <= {"arm_acle.h", "limits.h", "stdbool.h", "stddef.h", "stdint.h"}
    )


@pytest.fixture
def bound(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")

    def of(source):
        (tmp_path / "f.c").write_text(source)
        command = ["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-fcallgraph-info=su", "-c", "f.c"]
        subprocess.run(command, cwd=tmp_path, check=True)
        return import_module("stack_bound").stack_bound((tmp_path / "f.ci").read_text(), ("f",))

    return of


def test_the_stack_bound_follows_the_deepest_chain(bound):
    source = """static void a(void) { char x[1000]; x[0] = 0; }
                void b(void) { char x[2000]; x[0] = 0; }
                static void c(void) { char x[1500]; x[0] = 0; a(); }
                void f(void) { b(); c(); }"""
    assert 2500 + 128 < bound(source) < 2600 + 128


@pytest.mark.parametrize(
    "source",
    [
        "void f(int n) { if (n) f(n - 1); }",
        "void f(int n) { char x[n]; x[0] = 0; }",
        "void f(void (*g)(void)) { g(); }",
    ],
)
def test_the_stack_has_no_bound(bound, source):
    with pytest.raises(ValueError, match=r"cycle|variable size|pointer"):
        bound(source)
