"""Mains hum in short sweeps, where a notch filter would ring on the M-wave."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.blocks import Blocks
from evoka.analysis.fwave.robust_fit import RobustFit

CLOCK_TOLERANCE = 0.025  # an ADC's own oscillator can be this far off
SIMPLER_HUMS = ((), (1,), (1, 3), (1, 3, 5, 7))  # mains distorts mostly in odd harmonics
# Chosen on simulated sweeps and the real recordings.
HARMONIC_COUNT = 7
SEARCH_HARMONIC_COUNT = 3
FINE_SEARCH_HZ = 0.15  # either side of the best of the coarse search
TYPICAL_HUM_UV = 100.0
CLEAR_GAIN = 0.02  # in cost; less can be chance
STRETCH_CYCLES = 1.25  # enough to tell the harmonics from a trend
QUIET_CYCLE_QUANTILE = 0.25
QUIET_HALF_QUANTILE = 0.1
MAX_POWER_PER_HALF = 4.0  # a coefficient's square, over the variance of a quiet half cycle


@dataclass(frozen=True)
class Hum:
    mains_hz: float
    sizes_uv: Floats  # to expect, for each row of `_waves`

    def basis(self, time_ms: Floats) -> Floats:
        return (_waves(time_ms, self.mains_hz) * self.sizes_uv[:, None])[self.sizes_uv > 0]


NO_HUM = Hum(0.0, np.zeros(2 * HARMONIC_COUNT))


def choose_hum(
    means_uv: Floats,
    blocks: Blocks,
    smooth: Floats,
    nominal_hz: list[float],
    fit: Callable[[Hum], RobustFit],
) -> Hum:
    """The frequency that predicts the sweeps best, with no more harmonics than that needs."""
    if not nominal_hz:
        return NO_HUM

    def tried(mains_hz: float) -> tuple[Hum, RobustFit]:
        hum = Hum(mains_hz, _sizes_uv(means_uv, blocks, mains_hz))
        return hum, fit(hum)

    hum, best = min(map(tried, nominal_hz), key=lambda pair: pair[1].cost)
    refined = tried(_refine_hz(means_uv, best.weights.mean(axis=0), smooth, blocks, hum.mains_hz))
    if refined[1].cost < best.cost - CLEAR_GAIN:
        hum, best = refined
    harmonics = np.tile(np.arange(1, HARMONIC_COUNT + 1), 2)
    simpler = [Hum(hum.mains_hz, hum.sizes_uv * np.isin(harmonics, kept)) for kept in SIMPLER_HUMS]
    costs = np.array([*(fit(each).cost for each in simpler), best.cost])
    return [*simpler, hum][int(np.argmax(costs <= costs.min() + CLEAR_GAIN / 4))]


def _waves(time_ms: Floats, mains_hz: float, harmonic_count: int = HARMONIC_COUNT) -> Floats:
    """The cosines of each harmonic, then the sines."""
    turns = np.exp(2e-3j * np.pi * mains_hz * time_ms)
    harmonics = np.cumprod(np.broadcast_to(turns, (harmonic_count, len(time_ms))), axis=0)
    return np.vstack([harmonics.real, harmonics.imag])


def _refine_hz(
    block_means: Floats, weights: Floats, smooth: Floats, blocks: Blocks, nominal_hz: float
) -> float:
    """The frequency near the nominal one that, beside the `smooth` basis, explains most."""
    root = np.sqrt(weights)
    weighted = (block_means * root).T

    def explained(frequency_hz: float) -> float:
        hum = TYPICAL_HUM_UV * _waves(blocks.time_ms, frequency_hz, SEARCH_HARMONIC_COUNT)
        design = np.vstack([smooth, hum]) * root
        projected = design @ weighted
        gram = design @ design.T + np.eye(len(design))
        return float(np.sum(projected * np.linalg.solve(gram, projected)))

    ratios = 1 + np.linspace(-CLOCK_TOLERANCE, CLOCK_TOLERANCE, 11)
    coarse_hz = max(nominal_hz * ratios, key=explained)
    return float(max(coarse_hz + np.linspace(-FINE_SEARCH_HZ, FINE_SEARCH_HZ, 13), key=explained))


def _sizes_uv(block_means: Floats, blocks: Blocks, mains_hz: float) -> Floats:
    """The RMS coefficient to expect for each row of `_waves`.

    Hum is there all the time, so each harmonic is no larger than in the sweep's quieter cycles.
    Held to that, the harmonics cannot imitate an F-wave.
    """
    cycle_ms = 1000 / mains_hz
    length = round(STRETCH_CYCLES * cycle_ms / blocks.block_ms)
    stops = range(len(blocks.time_ms), length - 1, -max(1, length // 4))
    stops_apart = [s for s in stops if not blocks.time_ms[s - length] < 0 < blocks.time_ms[s - 1]]
    if not stops_apart:
        return np.zeros(2 * HARMONIC_COUNT)
    # A harmonic's power does not depend on where time starts, so one design serves every stretch.
    time_ms = blocks.block_ms * (np.arange(length) - (length - 1) / 2)
    fit = np.linalg.pinv(np.vstack([_waves(time_ms, mains_hz), np.vander(time_ms, 2).T]))[:, :-2]
    fitted = np.array([block_means[:, stop - length : stop] @ fit for stop in stops_apart])
    powers = (fitted**2).mean(axis=1).reshape(len(fitted), 2, -1).mean(axis=1)
    # In a short sweep every whole cycle may hold a response, but half of one shows the hum too.
    halves = sliding_window_view(block_means, length // 2, axis=1)[:, ::4]
    half_power = np.quantile(halves.var(axis=2).mean(axis=0), QUIET_HALF_QUANTILE)
    ceiling = MAX_POWER_PER_HALF * half_power / np.arange(1, HARMONIC_COUNT + 1)
    power = np.minimum(np.quantile(powers, QUIET_CYCLE_QUANTILE, axis=0), ceiling)
    return np.tile(np.sqrt(power), 2)
