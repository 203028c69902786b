"""The library of `make arduino`, in Arduino's builder and PlatformIO's parser."""

import json
import os
import subprocess
import sys
import threading
from zipfile import ZipFile

import fetalbeat
import pytest
from fetalbeat._board.virtual.build import FIRMWARE

PLATFORMIO = "platformio==6.2.0"
READ_MANIFEST = """
import json, sys
from platformio.package.manifest.parser import ManifestParserFactory
from platformio.package.manifest.schema import ManifestSchema
found = ManifestParserFactory.new_from_dir(sys.argv[1]).as_dict()
print(json.dumps(ManifestSchema().load_manifest(found)))
"""


@pytest.fixture
def library(tmp_path):
    command = [sys.executable, FIRMWARE.parent / "tools/make_arduino.py", tmp_path]
    subprocess.run(command, check=True)
    with ZipFile(tmp_path / f"fetalbeat-{fetalbeat.__version__}.zip") as archive:
        archive.extractall(tmp_path / "libraries")
    return tmp_path / "libraries/fetalbeat"


@pytest.mark.needs("arduino-builder", "avr-gcc", "simavr")
def test_the_sketch_passes_the_self_test_on_a_mega(library, tmp_path):
    (tmp_path / "out").mkdir()
    command = ["arduino-builder", "-compile", "-fqbn=arduino:avr:mega:cpu=atmega2560"]
    command += ["-hardware=/usr/share/arduino/hardware", "-hardware=/usr/share/arduino-builder"]
    command += ["-tools=/usr/bin", f"-libraries={library.parent}", f"-build-path={tmp_path}/out"]
    command += ["-prefs=compiler.cpp.extra_flags=-DDECIMAL_DIG=17"]  # Debian's core lacks it
    subprocess.run([*command, library / "examples/SelfTest/SelfTest.ino"], check=True)

    command = ["simavr", "-m", "atmega2560", "-f", "16000000", tmp_path / "out/SelfTest.ino.elf"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as mega:
        patience = threading.Timer(600, mega.kill)
        patience.start()
        version, verdict = mega.stderr.readline(), mega.stderr.readline()
        patience.cancel()
        mega.kill()
    assert f"fetalbeat {fetalbeat.__version__}" in version
    assert "self-test passed" in verdict


def test_platformio_accepts_it(library, tmp_path):
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-compile", "--target=tool"]
    subprocess.run([*pip, PLATFORMIO], cwd=tmp_path, check=True, capture_output=True)
    env = os.environ | {"PYTHONPATH": f"{tmp_path}/tool", "PLATFORMIO_CORE_DIR": f"{tmp_path}/home"}
    command = [sys.executable, "-c", READ_MANIFEST, library]
    manifest = json.loads(subprocess.check_output(command, env=env))
    assert (manifest["name"], manifest["version"]) == ("fetalbeat", fetalbeat.__version__)
    assert [example["name"] for example in manifest["examples"]] == ["SelfTest"]
    assert [path.name for path in library.glob("src/*.*")] == manifest["headers"]
