"""The M-wave, and whether the amplifier recorded all of it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.fwave.onset import find_onsets
from evoka.analysis.fwave.settings import Window
from evoka.analysis.fwave.sweeps import ARTEFACT_MAX_MS, Sweeps
from evoka.analysis.fwave.windows import Windows, rest_level_uv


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


def window_cuts_wave(sweeps: Sweeps, windows: Windows) -> bool:
    """Whether a sizeable part of the M amplitude is set by where its window happens to end."""
    start_ms, end_ms = windows.m_ms
    mean_uv = sweeps.values_uv.mean(axis=0) - rest_level_uv(sweeps).mean()
    inside_uv = mean_uv[sweeps.within(start_ms, end_ms)]
    size_uv = np.ptp(inside_uv)
    at_edge = {int(inside_uv.argmin()), int(inside_uv.argmax())} & {0, len(inside_uv) - 1}
    longer_uv = mean_uv[sweeps.within(start_ms, max(end_ms, windows.anchor_ms[0]))]
    return np.ptp(longer_uv) > 1.03 * size_uv or any(
        abs(inside_uv[i]) > 0.1 * size_uv for i in at_edge
    )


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
    tilted = _has_tilted_plateau(part_uv - rest_level_uv(sweeps)[:, None], sweeps)
    # A real M-wave can show such a stretch by chance, but a rail shows in most sweeps.
    return clipped | tilted if tilted.mean() > 0.5 else clipped


def _has_tilted_plateau(offset_uv: Floats, sweeps: Sweeps) -> Flags:
    """A high-pass filter after the clipping tilts the top, but leaves it straight and cornered."""
    lag, length = sweeps.samples(0.2), max(3, sweeps.samples(0.8))
    if offset_uv.shape[1] <= length + 3 * lag + 2:
        return np.zeros(len(offset_uv), dtype=bool)
    slopes = offset_uv[:, lag:] - offset_uv[:, :-lag]
    slopes /= np.maximum(np.abs(slopes).max(axis=1, keepdims=True), 1e-9)
    runs = sliding_window_view(slopes, length + lag + 1, axis=1)
    entry, top = runs[..., 0], runs[..., lag + 1 :]
    level_uv = offset_uv[:, lag + 1 :][:, : runs.shape[1]]
    is_straight = (np.ptp(top, axis=2) < 0.06) & (np.abs(top[..., 0]) < 0.3)
    has_corner = (entry - top[..., 0]) * np.sign(level_uv) > 0.3
    is_far = np.abs(level_uv) > 0.3 * np.ptp(offset_uv, axis=1, keepdims=True)
    return np.asarray((is_straight & has_corner & is_far).any(axis=1))


def _has_plateau(depth: Floats, length: int, tolerance: float, shoulder: float) -> Flags:
    """A coarse ADC flattens a round peak too, but leaves it gentle shoulders."""
    if depth.shape[1] < length:
        return np.zeros(len(depth), dtype=bool)
    level = sliding_window_view(depth <= tolerance, length, axis=1).all(axis=2)
    padded = np.pad(depth, [(0, 0), (length, length)], mode="edge")
    beside = np.maximum(padded[:, : level.shape[1]], padded[:, -level.shape[1] :])
    return np.asarray((level & (beside > shoulder)).any(axis=1))
