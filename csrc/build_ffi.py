"""Describe the C library to cffi. The declarations are read from the headers, never repeated."""

from pathlib import Path

from cffi import FFI

CSRC = Path("csrc")  # setuptools wants paths relative to setup.py
# ISO mode alone would forbid fused multiply-adds, and errno a vector's square root.
# .ci/check-c reads this line.
FLAGS = "-std=c11 -O3 -ffp-contract=fast -fno-math-errno -Wno-psabi"

headers = sorted(CSRC.glob("evoka_*.h"))
header_lines = [line for path in headers for line in path.read_text(encoding="utf-8").splitlines()]

ffi = FFI()
ffi.cdef("\n".join(line for line in header_lines if not line.startswith("#")))
ffi.set_source(
    "evoka._native",
    "\n".join(f'#include "{path.name}"' for path in headers),
    sources=sorted(str(path) for path in CSRC.glob("*.c")),
    depends=sorted(str(path) for path in CSRC.glob("*.h")),
    include_dirs=[str(CSRC)],
    libraries=["m", "pthread"],
    extra_compile_args=FLAGS.split(),
)
