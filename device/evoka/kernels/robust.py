"""The two steps of a robust fit to many sweeps. `csrc/evoka_robust.h` defines them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka.native import doubles, ffi, lib

REACH_SDS = 4.0  # as in SciPy's Gaussian filter


class WeightedSolver:
    """Least squares for each sweep of `values`, with a unit normal prior on each coefficient.

    Only the blocks that are `used` count. One that is `anchored` counts in any case, and with its
    sweep's greatest weight.
    """

    def __init__(
        self,
        values: NDArray[np.float64],
        design: NDArray[np.float64],
        used: NDArray[np.bool_],
        anchored: NDArray[np.bool_],
    ) -> None:
        self._shape, self._size = values.shape, len(design)
        if not used.shape == anchored.shape == values.shape[1:] == design.shape[1:]:
            raise ValueError(
                "the masks, each sweep and each row of the design need the same blocks"
            )
        counted = (design * (used | anchored)).T
        # The C structure only points to these, so they must live as long as it does.
        self._parts = (
            doubles(np.ascontiguousarray(design.T)),
            *(ffi.from_buffer("unsigned char[]", m.astype(np.uint8)) for m in (used, anchored)),
            *map(doubles, (np.ascontiguousarray(values), design @ counted, values @ counted)),
        )
        self._model = ffi.new("robust_model *", (*self._shape, self._size, *self._parts))
        self._work = doubles(np.empty(lib.robust_work_doubles(self._size)))

    def solve(self, weights: NDArray[np.float64]) -> NDArray[np.float64]:
        """It is quickest where most weights equal their sweep's greatest."""
        if weights.shape != self._shape:
            raise ValueError("the weights must be shaped as the values are")
        found = np.empty((len(weights), self._size))
        lib.robust_solve(self._model, doubles(weights), doubles(found), self._work)
        return found


class BurstRule(NamedTuple):
    """In the order of the C structure."""

    swing_factor: float
    noise_quantile: float
    noise_factor: float
    least_noise: float
    burst_factor: float
    burst_penalty: float


class Weigher:
    """`sds` are those of the slow, swing and power blurs, in blocks."""

    def __init__(self, blocks: int, split: int, sds: list[float], rule: BurstRule) -> None:
        if not (blocks and 0 <= split <= blocks):
            raise ValueError("the split must lie within the blocks")
        halves = [_half_gaussian(sd) for sd in sds]
        self._blurs = [(doubles(half), len(half) - 1) for half in halves]
        self._bursts = ffi.new("robust_bursts *", (blocks, split, *self._blurs, *rule))

    def weigh(self, residuals: NDArray[np.float64]) -> NDArray[np.float64]:
        """In their place, since fresh memory would take as long as the sums."""
        weights = np.ascontiguousarray(residuals)
        if not len(weights) or weights.shape[1:] != (self._bursts.blocks,):
            raise ValueError("the residuals must be shaped (sweeps, blocks)")
        work = np.empty(lib.robust_burst_doubles(self._bursts, len(weights)))
        lib.robust_weigh(self._bursts, doubles(weights), len(weights), doubles(work))
        return weights


def _half_gaussian(sd: float) -> NDArray[np.float64]:
    half = np.exp(-0.5 * (np.arange(int(REACH_SDS * sd + 0.5) + 1) / sd) ** 2)
    return np.asarray(half / (2 * half.sum() - 1))
