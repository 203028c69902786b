import pytest
from emulated_board import EmulatedBoard, load_model, make, to_codes
from fetalbeat._synth import generate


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
    return load_model(tmp_path_factory.mktemp("model"))


@pytest.fixture(scope="session")
def clean_codes():
    """Half a minute of a fetus at 140 bpm and a mother at 80."""
    return to_codes(generate(30, variability=0, contractions_uv=0).signal)


@pytest.fixture
def board(model, build, clean_codes):
    """The image of `make firmware`, just powered up, on a wearer."""
    board = EmulatedBoard(model, (build("BOARD=stm32f405") / "fetalbeat.bin").read_bytes())
    board.play(clean_codes)
    return board
