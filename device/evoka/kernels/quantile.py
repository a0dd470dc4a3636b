"""Quantiles along one axis: NumPy's, but several times as quick."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evoka.native import doubles, lib


def quantile(values: ArrayLike, share: float, axis: int) -> NDArray[np.float64]:
    rows = np.ascontiguousarray(np.moveaxis(np.asarray(values), axis, -1), dtype=np.float64)
    count = rows.shape[-1]
    if not (count and 0 <= share <= 1):
        raise ValueError("a quantile needs at least one value, and a share from 0 to 1")
    found, work = np.empty(rows.size // count), np.empty(2 * count)
    lib.row_quantiles(doubles(rows), len(found), count, share, doubles(found), doubles(work))
    return found.reshape(rows.shape[:-1])


def median(values: ArrayLike, axis: int) -> NDArray[np.float64]:
    return quantile(values, 0.5, axis)
