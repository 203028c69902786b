"""Cross-compile with Zig's Clang, and keep each result in the user's cache folder."""

import hashlib
import subprocess
import tempfile
from collections.abc import Sequence
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from platformdirs import user_cache_path

from .._errors import FetalbeatError
from .image import FLASH, RAM, Image, load
from .targets import TARGETS

HERE = Path(__file__).resolve().parent
# An installed package carries a copy of the core's sources; a checkout has the originals.
CSRC = next(filter(Path.is_dir, [HERE.parent / "_csrc"]), HERE.parents[2] / "csrc")

OPTIMISATION = "-Os"
_COMMON = ("-std=c99", "-ffreestanding", "-fno-sanitize=all", "-fno-stack-protector")
_TARGET = (
    *("-fno-pic", "-fomit-frame-pointer", "-fno-unwind-tables", "-g"),
    *("-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"),
)
LAYOUT = f"""
SECTIONS {{
    . = {FLASH:#x};
    .text : {{ *(.text .text.*) }}
    .rodata : {{ *(.rodata .rodata.* .srodata .srodata.*) }}
    . = {RAM:#x};
    .data : {{ *(.data .data.* .sdata .sdata.*) }}
    .bss : {{ *(.bss .bss.* .sbss .sbss.* COMMON) }}
    /DISCARD/ : {{ *(.ARM.exidx* .ARM.extab* .eh_frame* .MIPS.abiflags .reginfo) }}
}}
"""


def core_sources() -> list[Path]:
    """The .c files of the core."""
    return sorted(CSRC.glob("*.c"))


def build(
    target: str, sources: Sequence[Path], entries: Sequence[str], flags: Sequence[str] = ()
) -> Image:
    """Link the functions `entries`, all that they need, and nothing else.

    csrc/ is on the include path. `flags` come last, so they can replace the optimisation level;
    give further include folders as "-I/absolute/path".
    """
    chip = TARGETS[target]
    options = ["-target", chip.triple, f"-mcpu={chip.cpu}", OPTIMISATION, *_COMMON, *_TARGET]
    options += [f"-I{CSRC}", f"-Wl,-e,{entries[0]}", *flags]
    layout = f"EXTERN({' '.join(entries)})\n{LAYOUT}"
    return load(_compile(f"{target}.elf", sources, options, layout), chip)


@cache
def host_library(source: Path) -> Path:
    """A shared library for this computer, of a source that needs no C library."""
    return _compile(f"{source.stem}.dll", [source], ["-O2", "-mcpu=baseline", "-shared", *_COMMON])


def _compile(name: str, sources: Sequence[Path], options: list[str], layout: str = "") -> Path:
    zig = distribution("ziglang")
    folders = {source.parent for source in sources}
    folders |= {Path(option[2:]) for option in options if option.startswith("-I")}
    included = sorted({path for folder in folders for path in folder.rglob("*.[ch]")})
    contents = [(path.name, path.read_bytes()) for path in (*sources, *included)]
    settings = [option for option in options if not option.startswith("-I")]
    key = hashlib.sha256(repr((zig.version, settings, layout, contents)).encode()).hexdigest()
    result = user_cache_path("fetalbeat") / "mcu" / f"{key[:24]}-{name}"
    if result.exists():
        return result

    result.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=result.parent) as work:
        command = [str(zig.locate_file("ziglang/zig")), "cc", *options, "-o", name]
        if layout:
            Path(work, "layout.ld").write_text(layout)
            command.append("-Wl,-T,layout.ld")
        command += [str(source.resolve()) for source in sources]
        done = subprocess.run(command, cwd=work, capture_output=True, text=True, errors="replace")
        if done.returncode != 0:
            lines = done.stderr.splitlines() or [f"exit status {done.returncode}"]
            cause = next((line for line in lines if "error" in line), lines[-1])
            raise FetalbeatError(f"cannot build {name}: {cause}")
        Path(work, name).replace(result)  # atomic, so other processes see all of it or none
    return result
