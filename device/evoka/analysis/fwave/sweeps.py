"""Sweeps on one time axis, which counts from the stimulus."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.kernels.quantile import median

# By judgement, from a stimulus of at most 1 ms.
ARTEFACT_MAX_MS = 1.5  # at half height; a muscle's spikes are wider or less isolated
LAST_QUIET_MS = -1.0  # filters smear the artefact back from the stimulus
SWEEPS_AT_ONCE = 48  # for memory only


@dataclass(frozen=True)
class Sweeps:
    values_uv: Floats  # (sweeps, samples)
    rate_hz: float
    start_ms: float  # the first sample's time from the stimulus

    def __len__(self) -> int:
        return len(self.values_uv)

    @cached_property
    def time_ms(self) -> Floats:
        return self.start_ms + np.arange(self.values_uv.shape[1]) * (1000 / self.rate_hz)

    @property
    def end_ms(self) -> float:
        return float(self.time_ms[-1])

    @cached_property
    def rest_level_uv(self) -> Floats:
        """Each sweep's level before the stimulus or, failing that, its most usual level."""
        before = self.time_ms < LAST_QUIET_MS
        return median(self.values_uv[:, : before.sum() or None], axis=1)

    def samples(self, duration_ms: float) -> int:
        return max(1, round(duration_ms * self.rate_hz / 1000))

    def within(self, start_ms: float, end_ms: float) -> Flags:
        time_ms = self.time_ms
        return (time_ms >= start_ms - 1e-6) & (time_ms <= end_ms + 1e-6)

    def crop(self, start_ms: float, end_ms: float) -> Self:
        inside = self.within(start_ms, end_ms)
        first = int(inside.argmax())
        values_uv = self.values_uv[:, first : first + inside.sum()]
        return replace(self, values_uv=values_uv, start_ms=float(self.time_ms[first]))

    def select(self, rows: Flags) -> Self:
        return self if rows.all() else replace(self, values_uv=self.values_uv[rows])


def round_trip_uv(values_uv: Floats) -> Floats:
    """The lesser of each row's greatest rise and greatest fall. A wave has both; a tail has one."""
    rise_uv = (values_uv - np.minimum.accumulate(values_uv, axis=1)).max(axis=1)
    fall_uv = (np.maximum.accumulate(values_uv, axis=1) - values_uv).max(axis=1)
    return np.asarray(np.minimum(rise_uv, fall_uv))


def batches(sweep_count: int) -> list[slice]:
    """For steps whose temporary arrays would otherwise set the exam's peak memory."""
    return [slice(first, first + SWEEPS_AT_ONCE) for first in range(0, sweep_count, SWEEPS_AT_ONCE)]
