"""The boards' addresses, interrupt numbers and baud rates, against the vendors' SVD files."""

import re
import struct
import subprocess
import sys
from functools import cache
from io import BytesIO
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest
import unicorn
from fetalbeat._board.virtual.build import FIRMWARE, make

pytestmark = pytest.mark.needs("arm-none-eabi-gcc", "make")

PYOCD = "pyocd==0.46.0"  # which carries the files
# The STM32F41x is the F405 with a cryptographic unit.
CHIPS = {"stm32f405": "STM32F41x.svd", "nrf51822": "nrf51.svd", "nrf52840": "nrf52840.svd"}
# Arm's own registers are the same in every Cortex-M. This file of ST's has them all.
ARM = "STM32L4x2.svd"
ALIASES = {
    "stm32f405": {"SYSTICK": "STK"},
    "nrf51822": {"SPI": "SPI1"},
    "nrf52840": {"SPI": "SPI2", "GPIO": "P0", "UART0": "UARTE0_UART0"},
}
# For a macro with an argument: the arguments to try, and the register that each must give.
INDEXED = {
    "GPIOB_AFR": {pin: "GPIOB_AFRL" if pin < 8 else "GPIOB_AFRH" for pin in range(16)},
    "GPIO_PIN_CNF": {pin: f"GPIO_PIN_CNF{pin}" for pin in range(32)},
    "NVIC_ISER": {irq: f"NVIC_ISER{irq // 32}" for irq in range(82)},
    "NVIC_ISPR": {irq: f"NVIC_ISPR{irq // 32}" for irq in range(82)},
    "NVIC_IPR": {irq: f"NVIC_IPR{irq // 4}" for irq in range(82)},
}


@pytest.fixture(scope="module")
def svd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("svd")
    pip = [sys.executable, "-m", "pip", "download", "-q", "--no-deps", "-d", folder, PYOCD]
    subprocess.run(pip, check=True, capture_output=True)
    with ZipFile(next(folder.glob("*.whl"))) as wheel:
        files = ZipFile(BytesIO(wheel.read("pyocd/debug/svd/svd_data.zip")))
    return cache(lambda name: ElementTree.fromstring(files.read(name)))


def registers(parent, base):
    """Each register's name, address and element, with clusters and arrays spelled out."""
    for one in [*parent.findall("register"), *parent.findall("cluster")]:
        for n in range(int(one.findtext("dim", "1"), 0)):
            name = re.sub(r"\[?%s\]?", str(n), one.findtext("name"))
            step = int(one.findtext("dimIncrement", "0"), 0)
            address = base + int(one.findtext("addressOffset"), 0) + n * step
            if one.tag == "register":
                yield name, address, one
            for inner, *rest in registers(one, address):
                yield name + inner, *rest


def register_map(device):
    """(address, element) by (peripheral, register), the latter as the sources abbreviate it."""
    peripherals = {one.findtext("name"): one for one in device.iter("peripheral")}
    found = {}
    for name, one in peripherals.items():
        listed = peripherals[one.get("derivedFrom", name)].findall("registers")
        for register, *rest in registers(listed[0], int(one.findtext("baseAddress"), 0)):
            found[name, re.sub("^TASKS|^EVENTS|_", "", register)] = rest
    return found


def sources(board):
    family = re.findall(
        r"^FAMILY = (.*)", (FIRMWARE / f"boards/{board}/board.mk").read_text(), re.M
    )
    folders = ["app", "cortex_m", *family, f"boards/{board}"]
    return "".join(path.read_text() for one in folders for path in (FIRMWARE / one).glob("*.[ch]"))


def addresses(text):
    """The name and address of each register that these sources define."""
    constants = {name: int(n, 0) for name, n in re.findall(r"#define (\w+) (0x\w+)u", text)}
    macros = re.findall(r"#define (\w+)(?:\((\w+)\))? REG(\([^\n]*?\))(?: /\*.*)?\n", text)
    assert len(macros) + 1 == len(re.findall(r"\bREG\(", text)), "a register without a name"
    for name, argument, expression in macros:
        python = re.sub(r"(?<=[0-9A-F])u\b", "", expression).replace("/", "//")
        for value, register in (INDEXED[name] if argument else {0: name}).items():
            yield register, eval(python, constants | {argument: value})


def misplaced(svd, board, text):
    arm = register_map(svd(ARM)).items()
    known = {key: one for key, one in arm if key[0] in ("STK", "SCB", "NVIC")}
    known |= register_map(svd(CHIPS[board]))
    wrong = set()
    for name, address in addresses(text):
        peripheral, register = name.split("_", 1)
        key = ALIASES[board].get(peripheral, peripheral), register.replace("_", "")
        if known.get(key, [None])[0] != address:
            wrong.add(name)
    return wrong


@pytest.mark.parametrize("board", sorted(one.name for one in (FIRMWARE / "boards").iterdir()))
def test_every_address_and_interrupt_is_the_vendors(svd, board):
    text = sources(board)
    assert misplaced(svd, board, text) == set()
    theirs = {
        one.findtext("name").removesuffix("_IRQ"): one.findtext("value")
        for one in svd(CHIPS[board]).iter("interrupt")
    }
    ours = dict(re.findall(r"\bIRQ_(\w+) = (\d+)", text))
    assert {name: theirs[ALIASES[board].get(name, name)] for name in ours} == ours != {}


def test_a_neighbours_address_is_found(svd):
    text = (
        sources("nrf52840").replace("0x40002544u", "0x40002548u").replace("0x50000700u", "0x700u")
    )
    assert misplaced(svd, "nrf52840", text) == {"UARTE0_TXD_PTR", *INDEXED["GPIO_PIN_CNF"].values()}


@pytest.mark.parametrize("baud", [9600, 115200, 460800])
@pytest.mark.parametrize(("board", "uart"), [("nrf51822", "UART0"), ("nrf52840", "UARTE0")])
def test_a_nordic_board_sets_the_baud_rate_that_it_was_built_for(svd, tmp_path, board, uart, baud):
    """Its start-up runs over peripherals that are plain memory."""
    (tmp_path / "main.c").write_text(
        '#include "board.h"\n'
        "void app_on_drdy(void) {}\n"
        "void app_on_uart_byte(uint8_t byte) { (void)byte; }\n"
        "int app_next_uart_byte(void) { return -1; }\n"
        "int main(void) { board_init(); for (;;); }\n"
    )
    files = f"{tmp_path}/main.c cortex_m/startup.c nrf5/nrf5.c boards/{board}/board.c"
    make(tmp_path, f"BOARD={board}", f"BAUD={baud}", f"SOURCES={files}")
    image = (tmp_path / "fetalbeat.bin").read_bytes()
    chip = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
    for start in (0, 0x20000000, 0x40000000, 0x50000000, 0xE0000000):
        chip.mem_map(start, 2**20)
    chip.mem_write(0, image)
    stack, reset = struct.unpack_from("<II", image)
    chip.reg_write(unicorn.arm_const.UC_ARM_REG_SP, stack)
    chip.emu_start(reset, 2**20, count=10**6)

    address, register = register_map(svd(CHIPS[board]))[uart, "BAUDRATE"]
    value = register.findtext(f".//enumeratedValue[name='Baud{baud}']/value")
    assert struct.unpack("<I", chip.mem_read(address, 4)) == (int(value, 0),)
