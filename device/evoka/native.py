"""The compiled library, and how arrays are handed to it."""

from importlib import import_module

import numpy as np
from numpy.typing import NDArray

from evoka.errors import EvokaError

try:
    _module = import_module("evoka._native")
except ImportError as error:
    raise EvokaError(
        f"the C kernels are not built ({error}); install evoka again on a machine with a C compiler"
    ) from error

ffi = _module.ffi
lib = _module.lib


def doubles(array: NDArray[np.float64]) -> object:
    """A C pointer to the array's own memory."""
    if array.dtype != np.float64 or not array.flags.c_contiguous:
        raise TypeError("a kernel needs a C-contiguous float64 array")
    return ffi.from_buffer("double[]", array)
