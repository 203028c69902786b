"""Builds the firmware's image, and the model of a board that runs it, from firmware/."""

import os
import re
import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import cffi

from ..._errors import FetalbeatError

_PACKAGE = Path(__file__).resolve().parents[2]
# An installed package carries copies of the sources; a checkout has the originals.
_INSTALLED = (_PACKAGE / "_firmware").is_dir()
FIRMWARE = _PACKAGE / "_firmware" if _INSTALLED else _PACKAGE.parents[1] / "firmware"
_CSRC = "../_csrc" if _INSTALLED else "../csrc"
_PROGRAMS = {"make": "make", "cc": "gcc", "arm-none-eabi-gcc": "gcc-arm-none-eabi"}

ffi = cffi.FFI()
ffi.cdef(re.sub(r"#include.*", "", (FIRMWARE / "virtual/model.h").read_text(encoding="utf-8")))


def require_tools() -> None:
    if not find_spec("unicorn"):
        raise FetalbeatError(
            "the virtual board needs an emulator:"
            " in your clone of fetalbeat, run pip install '.[mcu]'"
        )
    for program, package in _PROGRAMS.items():
        if not shutil.which(program):
            raise FetalbeatError(f"the virtual board needs {program} (Debian: {package})")


def make(folder: Path, *settings: str) -> str:
    """Build an image in `folder` as a user does, and return what make printed."""
    return _run(
        "the firmware", "make", "-C", FIRMWARE, f"BUILD={folder}", f"CSRC={_CSRC}", *settings
    )


def load_model(folder: Path, *flags: str) -> Any:
    """The library that firmware/virtual/model.h describes, built in `folder`."""
    import unicorn

    package = Path(unicorn.__file__).parent
    library = next((package / "lib").glob("libunicorn.*2*"))
    options = ["-std=c99", "-O2", "-shared", "-fPIC", *flags, f"-isystem{package / 'include'}"]
    inputs = [*FIRMWARE.glob("virtual/*.c"), library]
    options += [f"-Wl,-rpath,{library.parent}", f"-o{folder / 'model.so'}"]
    _run("the board's model", "cc", *inputs, *options)
    return ffi.dlopen(str(folder / "model.so"))


def _run(product: str, *command: str | Path) -> str:
    # The variables of a make that has started this program are not meant for this build.
    env = {name: value for name, value in os.environ.items() if name != "MAKEFLAGS"}
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", env=env)
    if done.returncode != 0:
        raise FetalbeatError(f"cannot build {product}: {' '.join(done.stderr.split())[-500:]}")
    return done.stdout + done.stderr
