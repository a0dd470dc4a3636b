"""A least-squares fit that passes under an F-wave: what it cannot follow loses its weight."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.blocks import Blocks
from evoka.analysis.fwave.sweeps import batches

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
    size = len(design)
    # The precision is symmetric, so only one triangle of it is summed.
    row, column = np.triu_indices(size)
    products = (design[row] * design[column]).T
    places = np.empty((size, size), dtype=np.intp)
    places[row, column] = places[column, row] = np.arange(len(row))
    # No F-wave can be here, so the fit must not let go of it.
    anchored = (blocks.time_ms > 0) & (blocks.time_ms < anchor_end_ms)

    def solve(weights: Floats) -> Floats:
        weights = np.where(anchored, weights.max(axis=1, keepdims=True), weights)
        solved = (weights * means_uv) @ design.T
        for rows in batches(len(solved)):
            triangle = weights[rows] @ products
            triangle[:, places.diagonal()] += 1
            precision = triangle.take(places, axis=1)
            solved[rows] = np.linalg.solve(precision, solved[rows, :, None])[..., 0]
        return solved

    for _ in range(ROUNDS):
        coefficients = solve(weights)
        weights = _weights(means_uv - coefficients @ design, blocks)
    folds = [solve(weights * (_fold(blocks.time_ms) != fold)) for fold in range(FOLD_COUNT)]
    error_uv = means_uv - _predict_folds(folds, design, blocks.time_ms)
    return RobustFit(
        coefficients, folds, weights, float(np.log(error_uv**2 + MIN_NOISE_UV**2).mean())
    )


def _fold(time_ms: Floats) -> NDArray[np.intp]:
    return (time_ms // FOLD_MS).astype(np.intp) % FOLD_COUNT


def _predict_folds(folds: list[Floats], basis: Floats, time_ms: Floats) -> Floats:
    predicted = np.empty((len(folds[0]), len(time_ms)))
    for fold, coefficients in enumerate(folds):
        stripes = _fold(time_ms) == fold
        predicted[:, stripes] = coefficients @ basis[:, stripes]
    return predicted


def _local_cubic(means_uv: Floats) -> Floats:
    length = min(FIRST_FIT_BLOCKS, means_uv.shape[1])
    return np.asarray(signal.savgol_filter(means_uv, length, min(3, length - 1), axis=1))


def _weights(residual_uv: Floats, blocks: Blocks) -> Floats:
    """Inverse variances: the noise's, and much less wherever the residual stands above it."""
    blur = blocks.blur
    # Only a residual with fast swings is excused, or the fit could drift off the sweep unchecked.
    swings = blur((residual_uv - blur(residual_uv, SLOW_MS)) ** 2, SWING_MS)
    power = np.minimum(blur(residual_uv**2, POWER_MS), SWING_FACTOR * swings)
    # Sorting is vectorised, and several times quicker than `np.quantile`.
    share, below = math.modf(NOISE_QUANTILE * (power.shape[1] - 1))
    around = np.sort(power, axis=1)[:, int(below) : int(below) + 2]
    noise = NOISE_FACTOR * ((1 - share) * around[:, :1] + share * around[:, -1:])
    noise = np.maximum(noise, max(float(np.median(noise)), MIN_NOISE_UV**2))
    return np.asarray(1 / (noise + BURST_PENALTY * np.maximum(power - BURST_FACTOR * noise, 0)))
