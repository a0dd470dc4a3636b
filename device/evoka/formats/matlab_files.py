"""The variables of a MATLAB file of any version. Its size is checked before it is unpacked."""

import math
import mmap
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from evoka.errors import EvokaError
from evoka.formats import limits

HEADER_BYTES = 128
MATRIX, COMPRESSED = 14, 15  # elements' types
TYPES = {*range(1, 8), 9, *range(12, 19)}
# In a matrix's flags. Plain classes hold letters or numbers, and no other matrices.
SHAPED_CLASSES, PLAIN_CLASSES, SPARSE, COMPLEX = range(1, 16), range(4, 16), 5, 0x800
PACKED_AT_ONCE = 1 << 16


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
    count = sum(
        math.prod(map(int, shape)) for _, shape, _ in matlab.whosmat(str(path), appendmat=False)
    )
    limits.check_extent(0, count, 0)
    if version == 1:
        _check_elements(path)


def _check_elements(path: Path) -> None:
    """SciPy trusts each element's type, and one wrong byte there would end the whole process. A
    packed variable has a checksum instead, which SciPy reads too late."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as raw:
        order = "<" if raw[HEADER_BYTES - 2 : HEADER_BYTES] == b"IM" else ">"
        unpacked = 0
        for kind, start, end in _elements(raw, HEADER_BYTES, len(raw), order):
            if kind == MATRIX:
                _check_matrix(raw, start, end, order)
                continue
            inflater = zlib.decompressobj()
            for at in range(start, end, PACKED_AT_ONCE):
                unpacked += len(inflater.decompress(raw[at : min(end, at + PACKED_AT_ONCE)]))
                limits.check_size(unpacked, limits.MAX_SIGNAL_BYTES)


def _elements(raw: mmap.mmap, at: int, stop: int, order: str) -> Iterator[tuple[int, int, int]]:
    """Each one's type, and where its content starts and ends."""
    while at + 8 <= stop:
        kind, size = struct.unpack_from(f"{order}II", raw, at)
        start = at + 8
        if kind >> 16:  # up to four bytes share their tag's eight
            kind, size, start = kind & 0xFFFF, kind >> 16, at + 4
        if kind not in TYPES or start + size > stop:
            raise ValueError(f"the element at byte {at} is cut short or of no known type")
        yield kind, start, start + size
        at = start + size if kind == COMPRESSED else at + -(-(start + size - at) // 8) * 8


def _check_matrix(raw: mmap.mmap, start: int, end: int, order: str) -> None:
    parts = list(_elements(raw, start, end, order))
    if not parts:
        return
    flags = struct.unpack_from(f"{order}I", raw, parts[0][1])[0]
    nested = [part for part in parts if part[0] in (MATRIX, COMPRESSED)]
    is_sound = parts[0][1:] == (start + 8, start + 16) and len(parts) >= 3
    if is_sound and flags & 0xFF in SHAPED_CLASSES:
        shape = np.frombuffer(raw[parts[1][1] : parts[1][2]], f"{order}i4").tolist()
        fits = flags & 0xFF == SPARSE or 0 <= math.prod(shape) <= end - start
        is_sound = len(shape) >= 2 and fits
    # Flags, shape and name come first. A sparse matrix has two arrays of indices too.
    least = 4 + 2 * (flags & 0xFF == SPARSE) + bool(flags & COMPLEX)
    if not is_sound or (flags & 0xFF in PLAIN_CLASSES and (nested or len(parts) < least)):
        raise ValueError(f"the matrix at byte {start} does not fit its header")
    for _, first, last in nested:
        _check_matrix(raw, first, last, order)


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
