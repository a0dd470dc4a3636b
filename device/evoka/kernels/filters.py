"""Zero-phase filtering by second-order sections along the last axis, all channels at once."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evoka.native import doubles, lib


def sos_filter_zero_phase(
    sos: ArrayLike, signals: ArrayLike, *, pad_samples: int
) -> NDArray[np.float64]:
    """Filter forwards and backwards, after mirroring `pad_samples` at each end."""
    sections = np.ascontiguousarray(sos, dtype=np.float64)
    if sections.ndim != 2 or sections.shape[1] != 6 or np.any(sections[:, 3] != 1):
        raise ValueError("sos must be shaped (sections, 6), with a0 = 1")
    values = np.ascontiguousarray(signals, dtype=np.float64)
    *channels, length = values.shape
    pad = max(0, min(pad_samples, length - 1))
    output = np.empty((*channels, length + 2 * pad))
    sizes = math.prod(channels), length, pad
    if lib.sos_zero_phase(
        doubles(sections), len(sections), doubles(values), doubles(output), *sizes
    ):
        raise ValueError(f"it takes 1 to {lib.SOS_MAX_SECTIONS} sections, and at least one sample")
    return output[..., pad : pad + length]
