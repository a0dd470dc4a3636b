"""Motor-unit potentials: the sum over a unit's fibres, and the sum over its firings."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evoka.native import doubles, ffi, lib


def sum_fibres(
    fibres: ArrayLike, electrodes: ArrayLike, step: float, node_count: int
) -> NDArray[np.float64]:
    """Two points leave each end plate, one towards each tendon, and stop there. Returns the sum
    of 1 / their distance to each electrode after each step, shaped (nodes, electrodes).

    A row of `fibres` is its distance from the line of electrodes, then the positions along that
    line of its end plate, its lower end and its higher end.
    """
    rows = np.ascontiguousarray(fibres, dtype=np.float64)
    positions = np.ascontiguousarray(electrodes, dtype=np.float64)
    if rows.ndim != 2 or rows.shape[1] != 4 or not np.all(rows[:, 0] > 0):
        raise ValueError("fibres must be shaped (fibres, 4), with distances above 0")
    if np.isnan(rows).any() or not 0 < step < np.inf:
        raise ValueError("the fibres' positions must be numbers, and the step above 0")
    sums = np.empty((node_count, positions.size))
    work = np.empty(lib.muap_work_doubles(len(rows), node_count))
    lib.muap_sum_fibres(
        ffi.from_buffer("muap_fibre[]", rows),
        len(rows),
        doubles(positions),
        positions.size,
        step,
        node_count,
        doubles(sums),
        doubles(work),
    )
    return sums


def add_train(
    signals: NDArray[np.float64],
    shape: ArrayLike,
    start_samples: NDArray[np.float64],
    nodes_per_sample: NDArray[np.float64],
) -> None:
    """Add `shape` (nodes, channels) to `signals` (samples, channels) from each start, read at
    that firing's own speed. Starts may fall between samples."""
    values = np.ascontiguousarray(shape, dtype=np.float64)
    if values.ndim != 2 or signals.shape[1:] != values.shape[1:]:
        raise ValueError("the shape and the signals must have the same channels")
    firings = np.column_stack([start_samples, nodes_per_sample]).astype(np.float64)
    lib.muap_add_train(
        doubles(values),
        *values.shape,
        ffi.from_buffer("muap_firing[]", firings),
        len(firings),
        doubles(signals),
        len(signals),
    )
