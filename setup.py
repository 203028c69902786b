"""Builds the C core into the package; everything else is in pyproject.toml."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithSources(build_py):
    """Also puts csrc/ into the package, from where the emulated targets compile it."""

    def run(self):
        super().run()
        if not self.editable_mode:
            copy = Path(self.build_lib, "fetalbeat", "_csrc")
            shutil.rmtree(copy, ignore_errors=True)
            shutil.copytree("csrc", copy)


setup(
    cmdclass={"build_py": BuildWithSources},
    cffi_modules=["host_sim/binding/extension.py:native"],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
