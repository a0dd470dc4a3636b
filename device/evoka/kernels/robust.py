"""The two steps of a robust fit to many sweeps. `csrc/evoka_robust.h` defines them."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from evoka.native import doubles, ffi, lib

REACH_SDS = 4.0  # as in SciPy's Gaussian filter


class WeightedSolver:
    """Least squares with a unit normal prior on each coefficient, for one design of rows × blocks.

    Only the blocks that are `used` count. One that is `anchored` counts in any case, and with its
    sweep's greatest weight.
    """

    def __init__(
        self, design: NDArray[np.float64], used: NDArray[np.bool_], anchored: NDArray[np.bool_]
    ) -> None:
        self._size, self._blocks = design.shape
        if not used.shape == anchored.shape == (self._blocks,):
            raise ValueError("the masks must have one value a block")
        counted = design[:, used | anchored]
        # The C structure only points to these, so they must live as long as it does.
        self._parts = (
            doubles(np.ascontiguousarray(design.T)),
            doubles(counted @ counted.T),
            *(ffi.from_buffer("unsigned char[]", m.astype(np.uint8)) for m in (used, anchored)),
        )
        self._model = ffi.new("robust_model *", (self._blocks, self._size, *self._parts))
        self._work = np.empty(lib.robust_work_doubles(self._blocks, self._size))

    def solve(
        self, values: NDArray[np.float64], weights: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Both are sweeps × blocks. It is quickest where most weights equal their sweep's top."""
        if not values.shape == weights.shape == (len(values), self._blocks):
            raise ValueError("values and weights must be shaped (sweeps, blocks)")
        given = [doubles(np.ascontiguousarray(each)) for each in (values, weights)]
        found = np.empty((len(values), self._size))
        lib.robust_solve(self._model, *given, len(values), doubles(found), doubles(self._work))
        return found


def burst_power(
    residuals: NDArray[np.float64], split: int, sds: tuple[float, float, float], swing_factor: float
) -> NDArray[np.float64]:
    """`sds` are those of the slow, swing and power blurs, in blocks."""
    power = np.array(residuals, dtype=np.float64, order="C")
    if power.ndim != 2 or not 0 <= split <= power.shape[1]:
        raise ValueError("residuals must be shaped (sweeps, blocks), and split within the blocks")
    halves = [_half_gaussian(sd) for sd in sds]
    blurs = [(doubles(half), len(half) - 1) for half in halves]
    bursts = ffi.new("robust_bursts *", (power.shape[1], split, *blurs, swing_factor))
    work = np.empty(lib.robust_burst_doubles(bursts))
    lib.robust_burst_power(bursts, doubles(power), len(power), doubles(work))
    return power


@lru_cache(maxsize=8)
def _half_gaussian(sd: float) -> NDArray[np.float64]:
    half = np.exp(-0.5 * (np.arange(int(REACH_SDS * sd + 0.5) + 1) / sd) ** 2)
    return np.asarray(half / (2 * half.sum() - 1))
