import pytest
from fetalbeat._board.virtual.board import BOOT_S, VirtualBoard
from fetalbeat._board.virtual.build import load_model, make
from fetalbeat._synth import generate
from runs import WARNINGS, on_electrodes


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    """Gives the folder of an image, built once for each set of make variables."""
    folders = {}

    def folder_of(*settings):
        if settings not in folders:
            folder = tmp_path_factory.mktemp("image")
            (folder / "make.txt").write_text(make(folder, *settings))
            folders[settings] = folder
        return folders[settings]

    return folder_of


@pytest.fixture(scope="session")
def model(tmp_path_factory):
    return load_model(tmp_path_factory.mktemp("model"), *WARNINGS)


@pytest.fixture(scope="session")
def clean_codes():
    """Half a minute of a fetus at 140 bpm and a mother at 80."""
    return on_electrodes(generate(30, variability=0, contractions_uv=0).signal)


@pytest.fixture
def power_up(model, build):
    """Gives the virtual board with the image of these make variables, just started."""

    def board_with(*settings):
        folder = build(*settings or ["BOARD=stm32f405"])
        assert "warning" not in (folder / "make.txt").read_text()
        chosen = dict(setting.split("=", 1) for setting in settings)
        image = (folder / "fetalbeat.bin").read_bytes()
        board = VirtualBoard(model, image, int(chosen.get("RAM_KIB", 128)))
        board.model.baud = int(chosen.get("BAUD", board.model.baud))
        board.adc.joined_reference = chosen.get("REFERENCE") != "pairs"
        board.run(BOOT_S)
        return board

    return board_with


@pytest.fixture
def board(power_up, clean_codes):
    """The image of `make firmware`, on a wearer."""
    board = power_up()
    board.play(clean_codes)
    return board
