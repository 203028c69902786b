"""A linked program: its bytes, and which function and source file each address belongs to."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PureWindowsPath

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection

from .targets import Target

FLASH = 0x0800_0000
RAM = 0x4000_0000  # a Cortex-M4 never runs code from here, so the emulator need not watch stores

HELPERS = "compiler helpers"


@dataclass(frozen=True)
class Function:
    name: str
    source: str
    """The stem of the file that it was compiled in, or HELPERS."""
    address: int
    size: int


@dataclass(frozen=True, eq=False)
class Image:
    path: Path
    target: Target
    flash: bytes
    """Code and constants, from address FLASH."""
    globals: bytes
    """The writable data as it starts, from address RAM."""
    symbols: dict[str, int]
    functions: list[Function]
    """In order of address."""

    def function_at(self, address: int) -> Function:
        return self.functions[bisect_right(self.functions, address, key=lambda f: f.address) - 1]


@cache
def load(path: Path, target: Target) -> Image:
    """Read an ELF file that toolchain.py linked."""
    with path.open("rb") as file:
        elf = ELFFile(file)
        table = elf.get_section_by_name(".symtab")
        assert isinstance(table, SymbolTableSection)
        symbols = list(table.iter_symbols())
        sources = _sources(elf)
        functions = {}  # by address: of several names for one function, the last is a global one
        for symbol in symbols:
            if symbol["st_info"]["type"] == "STT_FUNC":
                address = symbol["st_value"] & ~1  # without Thumb's bit
                source = next((name for span, name in sources if address in span), HELPERS)
                functions[address] = Function(symbol.name, source, address, symbol["st_size"])
        return Image(
            path,
            target,
            flash=_memory(elf, FLASH, RAM),
            globals=_memory(elf, RAM, 2**32),
            symbols={symbol.name: symbol["st_value"] for symbol in symbols},
            functions=[functions[address] for address in sorted(functions)],
        )


def _memory(elf: ELFFile, start: int, end: int) -> bytes:
    memory = b""
    for section in sorted(elf.iter_sections(), key=lambda section: section["sh_addr"]):
        if section["sh_flags"] & SH_FLAGS.SHF_ALLOC and start <= section["sh_addr"] < end:
            memory = memory.ljust(section["sh_addr"] - start, b"\0") + section.data()
    return memory


def _sources(elf: ELFFile) -> list[tuple[range, str]]:
    """Address ranges by source file. The compiler's own library lists none."""
    dwarf = elf.get_dwarf_info()
    table = dwarf.get_aranges()
    sources = []
    for entry in table.entries if table else []:
        name = dwarf.get_CU_at(entry.info_offset).get_top_DIE().get_full_path()
        span = range(entry.begin_addr, entry.begin_addr + entry.length)
        sources.append((span, PureWindowsPath(name).stem))  # it splits at either slash
    return sources
