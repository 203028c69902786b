"""The package as users get it: from a wheel, an sdist and a git URL, run outside the checkout.

Each gets its own environment, which borrows this one's dependencies so as to download nothing.
"""

import json
import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np
import pytest
from fetalbeat._analyse.scoring import match
from fetalbeat._synth import generate

ROOT = Path(__file__).parents[2]
NOT_SOURCE = shutil.ignore_patterns(
    ".*", "__pycache__", "*.egg-info", "*.so", "*.o", "build", "dist", "*venv*", "set-a"
)
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
ENVIRONMENT |= {"CFLAGS": "-O0", "GIT_CONFIG_GLOBAL": os.devnull}
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]


def run(*command, cwd, **variables):
    done = subprocess.run(
        command, cwd=cwd, env=ENVIRONMENT | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(requirement, folder, **variables):
    """A new environment's folder of programs."""
    venv.create(folder / "env", symlinks=True)
    (packages,) = folder.glob("env/lib/*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    python = folder / "env/bin/python"
    pip = [python, "-m", "pip", "install", "--ignore-installed", "--no-compile", *OFFLINE]
    run(*pip, requirement, cwd=folder, **variables)
    home = run(python, "-c", "import fetalbeat; print(fetalbeat.__file__)", cwd=folder)
    assert Path(home.strip()).is_relative_to(packages)
    return python.parent


def assert_works(programs, folder):
    """With no other program on the path, and so no compiler."""
    made = generate(30, fetal_uv=60)
    np.save(folder / "mine.npy", made.signal)
    command, bare = programs / "fetalbeat", {"cwd": folder, "PATH": str(programs)}
    assert "bpm" in run(command, "demo", **bare)
    found = json.loads(run(command, "detect", "mine.npy", "--fs=1000", "--json", **bare))
    assert match(made.fetal, found["fetal"], found["fs"]).f1 > 90


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    source = shutil.copytree(ROOT, tmp_path_factory.mktemp("sdist") / "source", ignore=NOT_SOURCE)
    build = "from setuptools import build_meta; build_meta.build_sdist('dist')"
    run(sys.executable, "-c", build, cwd=source)
    (archive,) = source.glob("dist/*.tar.gz")
    return archive


def test_from_a_wheel_without_a_compiler(sdist, tmp_path):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, sdist, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*-abi3-*.whl")
    programs = install(wheel, tmp_path, PATH="", CC="false")
    assert_works(programs, tmp_path)

    (installed,) = tmp_path.glob("env/lib/*/site-packages/fetalbeat")
    source = shutil.copytree(ROOT / "host_sim/fetalbeat", tmp_path / "all", ignore=NOT_SOURCE)
    wanted = [path.relative_to(source) for path in source.rglob("*")]
    assert [path for path in wanted if not (installed / path).exists()] == []


def test_from_an_sdist(sdist, tmp_path):
    assert_works(install(sdist, tmp_path), tmp_path)


@pytest.mark.needs("git")
def test_from_a_git_url(tmp_path):
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=NOT_SOURCE)
    shutil.copy(ROOT / ".gitignore", source)
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "All", cwd=source)
    assert_works(install(f"git+{source.as_uri()}", tmp_path), tmp_path)


def test_help_loads_no_heavy_package():
    script = (
        "import atexit, sys; from fetalbeat._cli.main import main;"
        "atexit.register(lambda: print(*sys.modules)); main(['--help'])"
    )
    words = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"usage:", "argparse"} <= set(words)
    assert not {"numpy", "scipy", "matplotlib", "wfdb", "cffi"} & set(words)
