"""The variables of a MATLAB file of any version. Its size is checked before it is unpacked."""

import math
import struct
import zlib
from pathlib import Path
from typing import Any

from evoka.errors import EvokaError
from evoka.formats import limits

HEADER_BYTES = 128
COMPRESSED = 15  # an element's type
ENOUGH_FOR_A_TAG = 1024  # of packed bytes


def read_variables(path: Path, names: list[str] | None = None) -> dict[str, Any]:
    """Structures are dictionaries, cells are lists, and arrays have no axes of length 1."""
    from pymatreader import read_mat

    check_unpacked_size(path)
    variables = read_mat(str(path), variable_names=names)
    return {name: value for name, value in variables.items() if not name.startswith(("__", "#"))}


def check_unpacked_size(path: Path) -> None:
    from scipy.io import matlab

    version = matlab.matfile_version(str(path), appendmat=False)[0]
    if version == 2:
        _check_hdf5(path)
        return
    if version == 1:
        limits.check_size(_unpacked_bytes(path), limits.MAX_SIGNAL_BYTES)
    count = sum(
        math.prod(map(int, shape)) for _, shape, _ in matlab.whosmat(str(path), appendmat=False)
    )
    limits.check_extent(0, count, 0)


def _unpacked_bytes(path: Path) -> int:
    """A packed variable begins by stating its length."""
    total = 0
    with path.open("rb") as file:
        tag = "<II" if file.read(HEADER_BYTES).endswith(b"IM") else ">II"
        while len(raw := file.read(8)) == 8:
            kind, size = struct.unpack(tag, raw)
            end = file.tell() + size
            if kind == COMPRESSED:
                inner = zlib.decompressobj().decompress(file.read(ENOUGH_FOR_A_TAG), 8)
                size = struct.unpack(tag, inner)[1]
            total += size
            file.seek(end)
    return total


def _check_hdf5(path: Path) -> None:
    import h5py

    count = 0

    def visit(name: str, link: object) -> None:
        nonlocal count
        item = file[name] if isinstance(link, h5py.HardLink) else None
        is_data = isinstance(item, h5py.Dataset)
        if item is None or (is_data and (item.external or item.is_virtual)):
            raise EvokaError("this file refers to data elsewhere; save it again from MATLAB")
        count += (item.size or 0) * max(1, item.dtype.itemsize // 8) if is_data else 0

    with h5py.File(path, "r") as file:
        links: list[tuple[str, object]] = []
        file.visititems_links(lambda name, link: links.append((name, link)))
        for name, link in links:
            visit(name, link)
    limits.check_extent(0, count, 0)
