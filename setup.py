"""Builds the C core into the package; everything else is in pyproject.toml."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

NOT_COMPILED = shutil.ignore_patterns("arduino", "build", "micropython", "tests")


class BuildWithSources(build_py):
    """Also puts in the C that the emulated targets and the virtual board compile."""

    def run(self):
        super().run()
        for folder in [] if self.editable_mode else ["csrc", "firmware"]:
            copy = Path(self.build_lib, "fetalbeat", f"_{folder}")
            shutil.rmtree(copy, ignore_errors=True)
            shutil.copytree(folder, copy, ignore=NOT_COMPILED)


setup(
    cmdclass={"build_py": BuildWithSources},
    cffi_modules=["host_sim/binding/extension.py:native"],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
