"""The parts of a sweep that the baseline is fitted to, as means over short blocks.

Block means make the fit's cost and its behaviour independent of the sample rate.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import ndimage

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.sweeps import LAST_QUIET_MS, Sweeps

BLOCK_MS = 0.5  # over five to a cycle of the highest harmonic at 50 Hz
MIN_REST_BLOCKS = 4  # by judgement
TILE_BLOCKS = 48  # for speed only


class Blocks:
    """The stretch before the stimulus, if there is one, then the stretch after the M-wave."""

    def __init__(self, sweeps: Sweeps, tail_start_ms: float) -> None:
        self.sample_time_ms = sweeps.time_ms
        has_rest = sweeps.start_ms <= LAST_QUIET_MS - MIN_REST_BLOCKS * BLOCK_MS
        self.before = (self.sample_time_ms <= LAST_QUIET_MS) & has_rest
        self.after = self.sample_time_ms >= tail_start_ms
        size = sweeps.samples(BLOCK_MS)
        self.block_ms = size * 1000 / sweeps.rate_hz
        stretches = [np.flatnonzero(part) for part in (self.before, self.after)]
        parts = [part[: len(part) // size * size].reshape(-1, size) for part in stretches]
        self._indices = np.vstack(parts)
        self._split = len(parts[0])
        self._blurs: dict[float, list[tuple[slice, Floats]]] = {}
        self.time_ms = self.mean(self.sample_time_ms)

    def mean(self, values: Floats) -> Floats:
        return np.asarray(values[..., self._indices].mean(axis=-1))

    def blur(self, block_means: Floats, sd_ms: float) -> Floats:
        """A Gaussian, as the tiles along its matrix's diagonal: the fit needs each 70 times."""
        if sd_ms not in self._blurs:
            gaussian = partial(ndimage.gaussian_filter1d, sigma=sd_ms / self.block_ms)
            matrix = self.smooth(gaussian, np.eye(len(self.time_ms)))
            strips = np.array_split(matrix, max(1, len(matrix) // TILE_BLOCKS), axis=1)
            self._blurs[sd_ms] = [_without_zero_rows(strip) for strip in strips]
        return np.hstack([block_means[:, rows] @ tile for rows, tile in self._blurs[sd_ms]])

    def smooth(self, smoother: Callable[[Floats], Floats], block_means: Floats) -> Floats:
        """Smooth each stretch by itself, so that nothing leaks across the gap."""
        parts = np.split(block_means, [self._split], axis=1)
        return np.hstack([smoother(part) for part in parts if part.size])


def _without_zero_rows(matrix: Floats) -> tuple[slice, Floats]:
    first, last = np.flatnonzero(matrix.any(axis=1))[[0, -1]]
    return slice(first, last + 1), matrix[first : last + 1].copy()
