"""The M-wave's tail and the mains hum that an F-wave rides on.

Subtracting the mean sweep would remove F-waves that recur, so each sweep is modelled instead: a
Gaussian process that is supple just after the M-wave and stiff later, plus mains harmonics.
Whatever the model cannot follow loses its weight, until the fit passes under the F-wave.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.fwave.blocks import Blocks
from evoka.analysis.fwave.hum import hum_basis, hum_sizes_uv, refine_mains_hz
from evoka.analysis.fwave.settings import Window
from evoka.analysis.fwave.sweeps import Sweeps

# The tail's slow return, its overshoot, and the M-wave's last ripple. Each has a correlation
# length in log time, a size as a share of the tail's, and the time in ms over which it dies away.
TAIL_SCALES = ((0.8, 1.0, 25.0), (0.35, 0.15, 15.0), (0.12, 0.05, 3.0))
WANDER_UV = 30.0
WANDER_MS = 20.0
MIN_NOISE_UV = 3.0  # the model is no truer than this, however clean the sweeps
BURST_PENALTY = 5.0  # a burst's blocks are not independent, so each must count for less
SWING_FACTOR = 6.0
ROUNDS = 8
SWEEPS_TO_FIND_MAINS = 16
CLEAR_GAIN = 0.02  # in cost; short sweeps fit a wrong frequency a little better by chance


@dataclass(frozen=True)
class Baseline:
    hum_uv: Floats  # over the whole sweep
    residual_uv: Floats  # the sweep less tail and hum; 0 where `fitted` is false
    fitted: Flags


def fit_baseline(sweeps: Sweeps, anchor_ms: Window, nominal_mains_hz: list[float]) -> Baseline:
    """Model each sweep before the stimulus, and onwards from `anchor_ms`, which is tail alone."""
    blocks = Blocks(sweeps, anchor_ms[0])
    level_uv = np.median(sweeps.values_uv[:, blocks.after], axis=1, keepdims=True)
    values_uv = sweeps.values_uv - level_uv
    means_uv = blocks.mean(values_uv)
    smooth = _smooth_basis(values_uv, blocks)
    model = _Model(blocks, blocks.mean(smooth), anchor_ms[1])

    few_uv = means_uv[:: max(1, len(means_uv) // SWEEPS_TO_FIND_MAINS)]
    best = min((model.fit(few_uv, hz) for hz in nominal_mains_hz), key=lambda fit: fit.cost)
    refined_hz = refine_mains_hz(
        few_uv, best.weights.mean(axis=0), model.smooth, blocks, best.mains_hz
    )
    is_off_nominal = model.fit(few_uv, refined_hz).cost < best.cost - CLEAR_GAIN
    fit = model.fit(means_uv, refined_hz if is_off_nominal else best.mains_hz)

    hum_uv = fit.hum_uv @ hum_basis(sweeps.time_ms, fit.mains_hz)
    fitted = blocks.before | blocks.after
    return Baseline(hum_uv, (values_uv - hum_uv - fit.smooth @ smooth) * fitted, fitted)


@dataclass(frozen=True)
class _Fit:
    mains_hz: float
    smooth: Floats  # each sweep's coefficients of the smooth basis
    hum_uv: Floats  # and of the hum's
    weights: Floats
    cost: float  # the mean log variance of a block


@dataclass(frozen=True)
class _Model:
    blocks: Blocks
    smooth: Floats
    anchor_end_ms: float

    def fit(self, means_uv: Floats, mains_hz: float) -> _Fit:
        """Reweighted least squares, with a unit normal prior on each coefficient."""
        blocks = self.blocks
        sizes_uv = hum_sizes_uv(means_uv, blocks, mains_hz)
        hum = blocks.mean(hum_basis(blocks.sample_time_ms, mains_hz)) * sizes_uv[:, None]
        design = np.vstack([self.smooth, hum])
        size = len(design)
        products = np.einsum("pt,qt->tpq", design, design).reshape(-1, size * size)
        # No F-wave can be here, so the fit must not let go of it.
        anchored = (blocks.time_ms > 0) & (blocks.time_ms < self.anchor_end_ms)
        weights = _weights(means_uv - blocks.smooth(_local_cubic, means_uv), blocks)
        for _ in range(ROUNDS):
            weights = np.where(anchored, weights.max(axis=1, keepdims=True), weights)
            precision = (weights @ products).reshape(-1, size, size) + np.eye(size)
            evidence = (weights * means_uv) @ design.T
            coefficients = np.linalg.solve(precision, evidence[..., None])[..., 0]
            residual_uv = means_uv - coefficients @ design
            weights = _weights(residual_uv, blocks)
        smooth, hum_shares = np.split(coefficients, [len(self.smooth)], axis=1)
        cost = float(np.log(residual_uv**2 + MIN_NOISE_UV**2).mean())
        return _Fit(mains_hz, smooth, hum_shares * sizes_uv, weights, cost)


def _local_cubic(means_uv: Floats) -> Floats:
    length = min(21, means_uv.shape[1])
    return np.asarray(signal.savgol_filter(means_uv, length, min(3, length - 1), axis=1))


def _weights(residual_uv: Floats, blocks: Blocks) -> Floats:
    """Inverse variances: the noise's, and much less wherever the residual stands above it."""

    def blur(values: Floats, sd_ms: float) -> Floats:
        sd = sd_ms / blocks.block_ms
        return blocks.smooth(lambda part: ndimage.gaussian_filter1d(part, sd), values)

    # Only a residual with fast swings is excused, or the fit could drift off the sweep unchecked.
    swings = blur((residual_uv - blur(residual_uv, 2.0)) ** 2, 1.5)
    power = np.minimum(blur(residual_uv**2, 1.0), SWING_FACTOR * swings)
    noise = 1.5 * np.quantile(power, 0.3, axis=1, keepdims=True)
    noise = np.maximum(noise, max(float(np.median(noise)), MIN_NOISE_UV**2))
    return np.asarray(1 / (noise + BURST_PENALTY * np.maximum(power - 2.5 * noise, 0)))


def _smooth_basis(values_uv: Floats, blocks: Blocks) -> Floats:
    """Rows whose sum with unit normal coefficients is a plausible sweep without hum or F-wave."""
    time_ms = blocks.sample_time_ms
    tail_ms = time_ms[blocks.after]
    since_ms = tail_ms - tail_ms[0]
    tail_uv = np.quantile(np.abs(values_uv[:, blocks.after][:, since_ms < 5]).max(axis=1), 0.9)
    level_uv = 1 + np.abs(values_uv[:, blocks.before | blocks.after]).max()

    stretches = []
    for stretch in (blocks.before, blocks.after):
        if not stretch.any():
            continue
        rows = [np.full(stretch.sum(), level_uv), WANDER_UV * _bumps(time_ms[stretch], WANDER_MS)]
        if stretch is blocks.after:
            rows += [
                share * tail_uv * np.exp(-since_ms / decay_ms) * _bumps(np.log(tail_ms), length)
                for length, share, decay_ms in TAIL_SCALES
            ]
        stacked = np.vstack(rows)
        # Most directions of this basis are far below any noise, and only cost time.
        power, directions = np.linalg.eigh(stacked @ stacked.T)
        kept = directions[:, power > 0.01 * stretch.sum()].T @ stacked
        stretches.append(np.zeros((len(kept), len(time_ms))))
        stretches[-1][:, stretch] = kept
    return np.vstack(stretches)


def _bumps(position: Floats, length: float) -> Floats:
    """A basis for a Gaussian process of unit variance and the given correlation length."""
    centres = np.arange(position[0] - 1.5 * length, position[-1] + 2 * length, length / 2)
    return np.asarray(
        np.exp(-(((position - centres[:, None]) / length) ** 2)) / (2 * np.pi) ** 0.25
    )
