"""The M-wave, and whether the amplifier recorded all of it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.fwave.onset import find_onsets
from evoka.analysis.fwave.settings import Window
from evoka.analysis.fwave.sweeps import ARTEFACT_MAX_MS, Sweeps
from evoka.analysis.fwave.windows import rest_level_uv


def m_amplitudes_uv(sweeps: Sweeps, window_ms: Window) -> Floats:
    return np.asarray(np.ptp(sweeps.crop(*window_ms).values_uv, axis=1))


def m_latency_ms(sweeps: Sweeps, window_ms: Window) -> float | None:
    """The onset in the mean sweep, or None if it is lost in the artefact."""
    part = sweeps.crop(min(window_ms[0], ARTEFACT_MAX_MS), window_ms[1])
    slope = np.gradient(part.values_uv.mean(axis=0))
    steepness = np.abs(slope)
    artefact_end = int(np.argmin(steepness[1:] < steepness[:-1]))
    inside = np.arange(len(slope)) >= artefact_end
    noise = np.median(np.abs(np.diff(np.gradient(sweeps.values_uv.mean(axis=0)))))
    onset = max(int(find_onsets(slope[None], inside[None], np.array([noise]))[0]), artefact_end)
    return float(part.time_ms[onset]) if onset else None


def peaks_at_edge(sweeps: Sweeps, window_ms: Window) -> bool:
    """Whether a sizeable part of the M amplitude is set by where the window happens to end."""
    mean_uv = sweeps.crop(*window_ms).values_uv.mean(axis=0) - rest_level_uv(sweeps).mean()
    extremes = {int(mean_uv.argmin()), int(mean_uv.argmax())} & {0, len(mean_uv) - 1}
    return any(abs(mean_uv[index]) > 0.1 * np.ptp(mean_uv) for index in extremes)


def find_clipped(sweeps: Sweeps, window_ms: Window) -> Flags:
    """Sweeps whose M-wave runs into a level ceiling or floor, far from rest."""
    part_uv = sweeps.crop(*window_ms).values_uv
    size_uv = np.maximum(np.ptp(part_uv, axis=1, keepdims=True), 1e-9)
    clipped = np.zeros(len(sweeps), dtype=bool)
    for sign in (1, -1):
        values_uv = sign * part_uv
        top_uv = values_uv.max(axis=1, keepdims=True)
        depth = (top_uv - values_uv) / size_uv
        at_rail = top_uv[:, 0] == top_uv.max()
        # An ADC repeats its last code exactly; an amplifier's limit keeps a little noise.
        hard = at_rail & _has_plateau(depth, max(3, sweeps.samples(0.3)), 1e-9, 0.02)
        soft = _has_plateau(depth, max(4, sweeps.samples(1.0)), 0.005, 0.15)
        away = top_uv[:, 0] - sign * rest_level_uv(sweeps) > 0.1 * size_uv[:, 0]
        clipped |= (hard | soft) & away
    return clipped


def _has_plateau(depth: Floats, length: int, tolerance: float, shoulder: float) -> Flags:
    """A coarse ADC flattens a round peak too, but leaves it gentle shoulders."""
    if depth.shape[1] < length:
        return np.zeros(len(depth), dtype=bool)
    level = sliding_window_view(depth <= tolerance, length, axis=1).all(axis=2)
    padded = np.pad(depth, [(0, 0), (length, length)], mode="edge")
    beside = np.maximum(padded[:, : level.shape[1]], padded[:, -level.shape[1] :])
    return np.asarray((level & (beside > shoulder)).any(axis=1))
