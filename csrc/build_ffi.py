"""Describe the C library to cffi. The declarations are read from the header, never repeated."""

from pathlib import Path

from cffi import FFI

CSRC = Path("csrc")  # setuptools wants paths relative to setup.py

header_lines = (CSRC / "evoka_kernels.h").read_text(encoding="utf-8").splitlines()

ffi = FFI()
ffi.cdef("\n".join(line for line in header_lines if not line.startswith("#")))
ffi.set_source(
    "evoka.kernels._evoka_kernels",
    '#include "evoka_kernels.h"',
    sources=sorted(str(path) for path in CSRC.glob("*.c")),
    depends=sorted(str(path) for path in CSRC.glob("*.h")),
    include_dirs=[str(CSRC)],
    libraries=["m"],
    extra_compile_args=["-std=c11", "-O3"],
)
