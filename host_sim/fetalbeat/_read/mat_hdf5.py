"""MATLAB's version 7.3 files, which are HDF5, in the form in which SciPy gives older ones."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._errors import FetalbeatError
from .mat_check import MAX_BYTES, MAX_PARTS
from .source import check_size


class _Reader:
    def __init__(self, file: h5py.File) -> None:
        self._file = file
        self._parts = self._bytes = 0

    def value(self, node: Any) -> Any:
        self._parts += 1
        if self._parts > MAX_PARTS:
            raise FetalbeatError(f"it has over {MAX_PARTS:,} parts, the limit")
        return self._structure(node) if isinstance(node, h5py.Group) else self._array(node)

    def _structure(self, group: h5py.Group) -> Any:
        """A field without a class of its own holds that field of each of an array of structures."""
        own = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
        nodes = {name: group[name] for name in own if not name.startswith("#")}
        fields = {name: self.value(node) for name, node in nodes.items()}
        if nodes and all(
            isinstance(fields[name], list) and "MATLAB_class" not in node.attrs
            for name, node in nodes.items()
        ):
            return [
                dict(zip(fields, one, strict=True)) for one in zip(*fields.values(), strict=True)
            ]
        return fields

    def _array(self, data: h5py.Dataset) -> Any:
        is_elsewhere = data.external or data.is_virtual
        if is_elsewhere or data.attrs.get("MATLAB_empty") or "MATLAB_object_decode" in data.attrs:
            return np.empty(0)
        self._bytes += data.nbytes
        check_size(self._bytes, MAX_BYTES, "unpacked, it")
        array = np.asarray(data).T
        if array.dtype == object:
            return [self.value(self._file[reference]) for reference in array.flat]
        if data.attrs.get("MATLAB_class") in (b"char", "char"):
            return np.array(["".join(map(chr, row)) for row in np.atleast_2d(array)])
        return array.squeeze()


def load(path: Path) -> dict[str, Any]:
    with path.open("rb") as raw, h5py.File(raw) as file:
        return dict(_Reader(file).value(file))
