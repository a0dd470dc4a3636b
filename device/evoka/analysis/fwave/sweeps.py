"""Sweeps on one time axis, and the stimulus artefact that anchors it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from evoka.analysis.estimate import Flags, Floats

ARTEFACT_MAX_MS = 1.5  # at half height; a muscle's spikes are wider or less isolated
ARTEFACT_RISE_MS = 0.5
SWEEPS_AT_ONCE = 48


@dataclass(frozen=True)
class Sweeps:
    values_uv: Floats  # (sweeps, samples)
    rate_hz: float
    start_ms: float  # the first sample's time from the stimulus

    def __len__(self) -> int:
        return len(self.values_uv)

    @property
    def time_ms(self) -> Floats:
        return self.start_ms + np.arange(self.values_uv.shape[1]) * (1000 / self.rate_hz)

    @property
    def end_ms(self) -> float:
        return float(self.time_ms[-1])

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


def batches(sweep_count: int) -> list[slice]:
    """For steps whose temporary arrays would otherwise set the exam's peak memory."""
    return [slice(first, first + SWEEPS_AT_ONCE) for first in range(0, sweep_count, SWEEPS_AT_ONCE)]


def find_artefact_ms(sweeps: Sweeps) -> float | None:
    """When the stimulus artefact reaches half its height, or None if there is no such spike.

    The artefact is often smaller than the M-wave, but always earlier and far sharper.
    """
    mean_uv = sweeps.values_uv.mean(axis=0)
    lag = sweeps.samples(ARTEFACT_MAX_MS / 2)
    padded = np.pad(mean_uv, lag, mode="symmetric")
    left, right = mean_uv - padded[: -2 * lag], mean_uv - padded[2 * lag :]
    spike_uv = np.where(left * right > 0, np.minimum(np.abs(left), np.abs(right)), 0.0)
    floor_uv = max(0.03 * spike_uv.max(), 10 * float(np.median(np.abs(left))))
    candidates = np.flatnonzero(spike_uv > floor_uv)
    if not len(candidates):
        return None
    peak = candidates[0] + int(spike_uv[candidates[0] : candidates[0] + 2 * lag].argmax())
    rest_uv = np.median(mean_uv[: max(1, peak - lag)]) if peak > 2 * lag else np.median(mean_uv)
    height_uv = abs(mean_uv[peak] - rest_uv)
    first = max(0, peak - 2 * lag)
    rise = np.abs(mean_uv[first : peak + 1] - rest_uv) / max(height_uv, 1e-9)
    rise_ms = np.sum((rise > 0.2) & (rise < 0.8)) * 1000 / sweeps.rate_hz
    earlier_uv = np.abs(mean_uv[:first] - rest_uv).max(initial=0)
    # A sharp turn of the M-wave is no artefact: it is wider, slower, or does not rise from rest.
    if spike_uv[peak] < 0.5 * height_uv or earlier_uv > 0.4 * height_uv:
        return None
    if rise_ms > max(ARTEFACT_RISE_MS, 1000 / sweeps.rate_hz):
        return None
    return float(sweeps.time_ms[first + np.argmax(rise >= 0.5)])
