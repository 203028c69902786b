"""Builds the core for tests, with every header of csrc/ open to Python."""

import hashlib
import importlib.util
import os
import re
import runpy
import tempfile
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BINDING = ROOT / "host_sim" / "binding"


def build_core(csrc=ROOT / "csrc", cache=ROOT / "build" / "kernels"):
    """A module with `ffi` and `lib`, which also serves as `CEngine(..., core=module)`.

    `csrc` may be a changed copy. A build is kept in `cache`, under the hash of its sources.
    """
    files = sorted([*csrc.rglob("*.[ch]"), *BINDING.glob("*.*")])
    name = "core_" + hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()[:16]
    library = cache / f"{name}.so"
    if not library.exists():
        includes = {
            header: [
                Path(os.path.normpath(header.parent / name))
                for name in re.findall(r'#include "(.+)"', header.read_text(encoding="utf-8"))
            ]
            for header in sorted(csrc.glob("*/*.h"))
            if header.parent.name != "selftest"
        }
        headers = TopologicalSorter(includes).static_order()
        describe = runpy.run_path(str(BINDING / "extension.py"))["describe"]
        ffi = describe(name, csrc, BINDING, [*headers, BINDING / "collector.h"])
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            Path(ffi.compile(folder)).replace(library)
    spec = importlib.util.spec_from_file_location(name, library)
    return importlib.util.module_from_spec(spec)
