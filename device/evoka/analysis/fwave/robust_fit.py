"""A least-squares fit that passes under an F-wave: what it cannot follow loses its weight."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.blocks import Blocks
from evoka.kernels.quantile import median, quantile
from evoka.kernels.robust import WeightedSolver, burst_power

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
    return _weights(means_uv - blocks.smooth(_local_cubic, means_uv), blocks)


def fit_robustly(
    means_uv: Floats, weights: Floats, design: Floats, blocks: Blocks, anchor_end_ms: float
) -> RobustFit:
    """Each coefficient has a unit normal prior, so the rows of `design` carry their own sizes."""
    # No F-wave can be here, so the fit must not let go of it.
    anchored = (blocks.time_ms > 0) & (blocks.time_ms < anchor_end_ms)
    solver = WeightedSolver(design, np.ones_like(anchored), anchored)
    for _ in range(ROUNDS):
        coefficients = solver.solve(means_uv, weights)
        weights = _weights(means_uv - coefficients @ design, blocks)
    stripes = _fold(blocks.time_ms)
    folds = [
        WeightedSolver(design, stripes != fold, anchored).solve(means_uv, weights)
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


def _weights(residual_uv: Floats, blocks: Blocks) -> Floats:
    """Inverse variances: the noise's, and much less wherever the residual stands above it."""
    sds = SLOW_MS / blocks.block_ms, SWING_MS / blocks.block_ms, POWER_MS / blocks.block_ms
    # Only a residual with fast swings is excused, or the fit could drift off the sweep unchecked.
    power = burst_power(residual_uv, blocks.before_count, sds, SWING_FACTOR)
    noise = NOISE_FACTOR * quantile(power, NOISE_QUANTILE, axis=1)
    noise = np.maximum(noise, max(float(median(noise, axis=0)), MIN_NOISE_UV**2))[:, None]
    # In place, since fresh memory would take as long as the sums.
    power -= BURST_FACTOR * noise
    np.maximum(power, 0, out=power)
    power *= BURST_PENALTY
    power += noise
    return np.asarray(np.divide(1, power, out=power))
