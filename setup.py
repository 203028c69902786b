"""Builds the C core into the package; everything else is in pyproject.toml."""

from setuptools import setup

setup(
    cffi_modules=["host_sim/binding/extension.py:native"],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
