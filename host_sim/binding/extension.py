"""Describes the extension module to cffi: the sources of csrc/, as they are, and the collector."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from cffi import FFI

# Relative to the repository's root, as setuptools wants them.
CSRC = Path("csrc")
BINDING = Path("host_sim/binding")


def declarations(header: Path) -> str:
    """A header as cffi reads it: cffi has no preprocessor, and takes no function bodies."""
    text = re.sub(r"/\*.*?\*/", "", header.read_text(encoding="utf-8"), flags=re.S)
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", text.replace("\\\n", ""), flags=re.S)
    text = re.sub(r"^static inline ([^{;]*)\n\{.*?^\}", r"\1;", text, flags=re.S | re.M)
    text = re.sub(r"^#(?!define \w+ +\d+ *$).*", "", text, flags=re.M)
    # The compiler works out the arrays' lengths.
    return re.sub(r"\[[^\]\n]*[A-Z(][^\]\n]*\]", "[...]", text)


def describe(module: str, csrc: Path, binding: Path, headers: Sequence[Path]) -> FFI:
    """A module that offers what `headers` declare; each comes after those that it includes."""

    def included_as(header: Path) -> str:
        return header.relative_to(csrc if header.is_relative_to(csrc) else binding).as_posix()

    ffi = FFI()
    for header in headers:
        ffi.cdef(declarations(header))
    ffi.set_source(
        module,
        "".join(f'#include "{included_as(header)}"\n' for header in headers),
        sources=[path.as_posix() for path in (csrc / "fetalbeat.c", binding / "collector.c")],
        depends=[path.as_posix() for path in (*csrc.rglob("*.[ch]"), binding / "collector.h")],
        include_dirs=[str(csrc), str(binding)],
        extra_compile_args=[] if os.name == "nt" else ["-O3", "-g0", "-fvisibility=hidden"],
    )
    return ffi


def native() -> FFI:
    headers = [CSRC / "fetalbeat.h", CSRC / "stream/output.h", BINDING / "collector.h"]
    return describe("fetalbeat._native", CSRC, BINDING, headers)
