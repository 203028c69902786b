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
    """The stem of the file that it is written in, or HELPERS."""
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
                source = sources.get(address, HELPERS)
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


def _sources(elf: ELFFile) -> dict[int, str]:
    """The source file of the function at each address. The compiler's own library lists none."""
    dwarf = elf.get_dwarf_info()
    sources = {}
    for unit in dwarf.iter_CUs():
        program = dwarf.line_program_for_CU(unit)
        if program is None or unit.get_top_DIE().get_full_path().endswith("compiler_rt"):
            continue
        first = 0 if program["version"] >= 5 else 1
        for entry in unit.get_top_DIE().iter_children():
            if entry.tag != "DW_TAG_subprogram" or "DW_AT_low_pc" not in entry.attributes:
                continue
            address = entry.attributes["DW_AT_low_pc"].value & ~1
            if "DW_AT_abstract_origin" in entry.attributes:  # it is also inlined somewhere
                entry = entry.get_DIE_from_attribute("DW_AT_abstract_origin")
            if declared := entry.attributes.get("DW_AT_decl_file"):
                name = program["file_entry"][declared.value - first].name.decode(errors="replace")
                sources[address] = PureWindowsPath(name).stem  # it splits at either slash
    return sources
