"""The parts of a sweep that the baseline is fitted to, as means over short blocks.

Block means make the fit's cost and its behaviour independent of the sample rate.
"""

from collections.abc import Callable

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.sweeps import LAST_QUIET_MS, Sweeps

BLOCK_MS = 0.5  # over five to a cycle of the highest harmonic at 50 Hz
MIN_REST_BLOCKS = 4  # by judgement


class Blocks:
    """The stretch before the stimulus, if there is one, then the stretch after the M-wave."""

    def __init__(self, sweeps: Sweeps, tail_start_ms: float) -> None:
        self.sample_time_ms = sweeps.time_ms
        has_rest = sweeps.start_ms <= LAST_QUIET_MS - MIN_REST_BLOCKS * BLOCK_MS
        self.before = (self.sample_time_ms <= LAST_QUIET_MS) & has_rest
        self.after = self.sample_time_ms >= tail_start_ms
        self._size = size = sweeps.samples(BLOCK_MS)
        self.block_ms = size * 1000 / sweeps.rate_hz
        stretches = [np.flatnonzero(part) for part in (self.before, self.after)]
        parts = [part[: len(part) // size * size].reshape(-1, size) for part in stretches]
        self._indices = np.vstack(parts)
        self.before_count = len(parts[0])
        self.time_ms = self.mean(self.sample_time_ms)

    def mean(self, values: Floats) -> Floats:
        return np.asarray(sum(values.take(each, axis=-1) for each in self._indices.T) / self._size)

    def smooth(self, smoother: Callable[[Floats], Floats], block_means: Floats) -> Floats:
        """Smooth each stretch by itself, so that nothing leaks across the gap."""
        parts = np.split(block_means, [self.before_count], axis=1)
        return np.hstack([smoother(part) for part in parts if part.size])
