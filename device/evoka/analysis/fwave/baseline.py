"""The M-wave's tail and the mains hum that an F-wave rides on.

Subtracting the mean sweep would remove F-waves that recur, so each sweep is modelled instead: a
Gaussian process that is supple just after the M-wave and stiff later, plus mains harmonics.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.fwave.background import imitates_response, some_of
from evoka.analysis.fwave.blocks import Blocks
from evoka.analysis.fwave.hum import NO_HUM, Hum, choose_hum
from evoka.analysis.fwave.robust_fit import RobustFit, first_weights, fit_robustly
from evoka.analysis.fwave.settings import Window
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.kernels.quantile import median

# The tail's slow return, its overshoot, and the M-wave's last ripple. Each has a correlation
# length in log time, a size as a share of the tail's, and the time in ms over which it dies away.
# These, and the wander, were chosen on simulated sweeps and the Cadwell exports of leg muscles.
TAIL_SCALES = ((0.8, 1.0, 25.0), (0.35, 0.09, 15.0), (0.12, 0.05, 3.0))
WANDER_UV = 30.0
WANDER_MS = 20.0
TAIL_SIZE_MS, TAIL_SIZE_QUANTILE = 5.0, 0.9  # the tail's size is read at its start, in large sweeps
LEAST_POWER_UV2 = 0.01  # (0.1 µV)², far below any amplifier's noise


@dataclass(frozen=True)
class Baseline:
    hum_coefficients: Floats
    hum_basis: Floats
    residual_uv: Floats  # the sweep less tail and hum; 0 where `fitted` is false
    # The same, but each stretch against a fit that never saw it. A fit absorbs some of the noise
    # that it sees, so only this shows how large a false F-wave can be.
    held_out_uv: Floats
    fitted: Flags

    @property
    def hum_uv(self) -> Floats:
        """Over the whole sweep."""
        return self.hum_coefficients @ self.hum_basis


def fit_baseline(sweeps: Sweeps, anchor_ms: Window, nominal_mains_hz: list[float]) -> Baseline:
    """Model each sweep before the stimulus, and onwards from `anchor_ms`, which is tail alone."""
    blocks = Blocks(sweeps, anchor_ms[0])
    level_uv = median(sweeps.values_uv.compress(blocks.after, axis=1), axis=1)[:, None]
    values_uv = sweeps.values_uv - level_uv
    means_uv = blocks.mean(values_uv)
    smooth = _smooth_basis(values_uv, blocks)

    def fitter(some_uv: Floats) -> Callable[[Hum], RobustFit]:
        weights = first_weights(some_uv, blocks)

        def fit(hum: Hum) -> RobustFit:
            design = blocks.mean(np.vstack([smooth, hum.basis(sweeps.time_ms)]))
            return fit_robustly(some_uv, weights, design, blocks, anchor_ms[1])

        return fit

    few = some_of(len(sweeps))
    few_uv = means_uv[few]
    hum = choose_hum(few_uv, blocks, blocks.mean(smooth), nominal_mains_hz, fitter(few_uv))
    found = fitter(means_uv)(hum)
    hum_uv = found.coefficients[few, len(smooth) :] @ hum.basis(sweeps.time_ms)
    if imitates_response(hum_uv, values_uv[few], sweeps):
        hum, found = NO_HUM, fitter(means_uv)(NO_HUM)

    basis = np.vstack([smooth, hum.basis(sweeps.time_ms)])
    fitted = blocks.before | blocks.after

    def less(model_uv: Floats) -> Floats:
        """In its place, since fresh memory takes longer than the sums."""
        np.subtract(values_uv, model_uv, out=model_uv)[:, ~fitted] = 0
        return model_uv

    return Baseline(
        hum_coefficients=found.coefficients[:, len(smooth) :],
        hum_basis=basis[len(smooth) :],
        residual_uv=less(found.coefficients @ basis),
        held_out_uv=less(found.held_out(basis, sweeps.time_ms)),
        fitted=fitted,
    )


def _smooth_basis(values_uv: Floats, blocks: Blocks) -> Floats:
    """Rows whose sum with unit normal coefficients is a plausible sweep without hum or F-wave."""
    time_ms = blocks.sample_time_ms
    tail_ms = time_ms[blocks.after]
    since_ms = tail_ms - tail_ms[0]
    first_uv = values_uv[:, np.flatnonzero(blocks.after)[since_ms < TAIL_SIZE_MS]]
    tail_uv = np.quantile(np.abs(first_uv).max(axis=1), TAIL_SIZE_QUANTILE)
    fitted = blocks.before | blocks.after
    level_uv = 1 + np.maximum(values_uv.max(axis=0), -values_uv.min(axis=0))[fitted].max()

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
        kept = directions[:, power > LEAST_POWER_UV2 * stretch.sum()].T @ stacked
        stretches.append(np.zeros((len(kept), len(time_ms))))
        stretches[-1][:, stretch] = kept
    return np.vstack(stretches)


def _bumps(position: Floats, length: float) -> Floats:
    """A basis for a Gaussian process of unit variance and the given correlation length."""
    centres = np.arange(position[0] - 1.5 * length, position[-1] + 2 * length, length / 2)
    return np.asarray(
        np.exp(-(((position - centres[:, None]) / length) ** 2)) / (2 * np.pi) ** 0.25
    )
