"""A least-squares fit that passes under an F-wave: what it cannot follow loses its weight."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.blocks import Blocks
from evoka.kernels.robust import BurstRule, Weigher, WeightedSolver

# All were chosen on simulated sweeps and the Cadwell exports of leg muscles.
MIN_NOISE_UV = 3.0  # the model is no truer than this, however clean the sweeps
BURST_PENALTY = 5.0  # a burst's blocks are not independent, so each must count for less
BURST_FACTOR = 2.5  # times the noise's power, above which a burst begins
SWING_FACTOR = 6.0  # the most power that is excused, over that of the fast swings
SLOW_MS, SWING_MS, POWER_MS = 2.0, 1.5, 1.0  # the SDs of the blurs
NOISE_QUANTILE, NOISE_FACTOR = 0.3, 1.5  # the noise's power is this multiple of that quantile
FIRST_FIT_BLOCKS = 21
ROUNDS = 8
FOLD_COUNT = 4
FOLD_MS = 4.0


@dataclass(frozen=True)
class RobustFit:
    coefficients: Floats  # (sweeps, basis rows)
    fold_coefficients: list[Floats]  # each fitted without one set of stripes
    weights: Floats
    cost: float  # the mean log error in predicting the stripes left out

    def held_out(self, basis: Floats, time_ms: Floats) -> Floats:
        return _predict_folds(self.fold_coefficients, basis, time_ms)


def first_weights(means_uv: Floats, blocks: Blocks) -> Floats:
    """From a local fit that needs no model, so that every model tried can start from them."""
    return _weigher(blocks).weigh(means_uv - blocks.smooth(_local_cubic, means_uv))


def fit_robustly(
    means_uv: Floats, weights: Floats, design: Floats, blocks: Blocks, anchor_end_ms: float
) -> RobustFit:
    """Each coefficient has a unit normal prior, so the rows of `design` carry their own sizes."""
    # No F-wave can be here, so the fit must not let go of it.
    anchored = (blocks.time_ms > 0) & (blocks.time_ms < anchor_end_ms)
    solver = WeightedSolver(means_uv, design, np.ones_like(anchored), anchored)
    weigher = _weigher(blocks)
    for _ in range(ROUNDS):
        coefficients = solver.solve(weights)
        fitted_uv = coefficients @ design
        weights = weigher.weigh(np.subtract(means_uv, fitted_uv, out=fitted_uv))
    stripes = _fold(blocks.time_ms)
    folds = [
        WeightedSolver(means_uv, design, stripes != fold, anchored).solve(weights)
        for fold in range(FOLD_COUNT)
    ]
    error_uv = means_uv - _predict_folds(folds, design, blocks.time_ms)
    return RobustFit(
        coefficients, folds, weights, float(np.log(error_uv**2 + MIN_NOISE_UV**2).mean())
    )


def _fold(time_ms: Floats) -> NDArray[np.intp]:
    return (time_ms // FOLD_MS).astype(np.intp) % FOLD_COUNT


def _predict_folds(folds: list[Floats], basis: Floats, time_ms: Floats) -> Floats:
    predicted = np.empty((len(folds[0]), len(time_ms)))
    fold = _fold(time_ms)
    for start, stop in pairwise([0, *(np.flatnonzero(np.diff(fold)) + 1).tolist(), len(fold)]):
        predicted[:, start:stop] = folds[fold[start]] @ basis[:, start:stop]
    return predicted


def _local_cubic(means_uv: Floats) -> Floats:
    """Savitzky and Golay's filter. The ends lie on the first and the last stretch's own cubic."""
    length = min(FIRST_FIT_BLOCKS, means_uv.shape[1])
    fit, half = _cubic_fit(length), length // 2
    smooth_uv = np.asarray(ndimage.correlate1d(means_uv, fit[half], axis=1))
    smooth_uv[:, :half] = means_uv[:, :length] @ fit[:half].T
    smooth_uv[:, half - length :] = means_uv[:, -length:] @ fit[half:].T
    return smooth_uv


@lru_cache(maxsize=4)
def _cubic_fit(length: int) -> Floats:
    powers = np.vander(np.linspace(-1, 1, length), 4)
    return np.asarray(powers @ np.linalg.pinv(powers))


def _weigher(blocks: Blocks) -> Weigher:
    """Inverse variances: the noise's, and much less wherever the residual stands above it.

    Only a residual with fast swings is excused, or the fit could drift off the sweep unchecked."""
    sds = [sd_ms / blocks.block_ms for sd_ms in (SLOW_MS, SWING_MS, POWER_MS)]
    rule = BurstRule(
        SWING_FACTOR, NOISE_QUANTILE, NOISE_FACTOR, MIN_NOISE_UV**2, BURST_FACTOR, BURST_PENALTY
    )
    return Weigher(len(blocks.time_ms), blocks.before_count, sds, rule)
