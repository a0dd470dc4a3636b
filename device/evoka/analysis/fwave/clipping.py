"""The amplifier's rail: one level that no sweep passes, and at which samples pile up."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.fwave.sweeps import Sweeps

# All were chosen on simulated sweeps, and checked on the Cadwell exports.
TOUCH_SHARE = 0.005  # of the range: a rail keeps a little noise, and a filter rounds its corners
RAIL_SLACK_SHARE = 0.05  # of the range, since an export may shift each sweep by its own offset
LEAST_PILE = 4  # samples
PILE_STEPS = 3  # a round peak leaves as many samples in the next three of an ADC's steps
PLATEAU_MS = 1.0
CORNER_MS = 0.3
CORNER_SHARE = 0.04  # of the range, that the wave falls within that time of a plateau
FAR_SHARE = 0.3  # of the range, from rest
# A top that a filter has tilted. Slopes are shares of the wave's steepest.
SLOPE_MS = 0.2
TILTED_MS = 0.8
MAX_BEND = 0.06
MAX_TILT = 0.3
LEAST_CORNER = 0.3


def at_rail(sweeps: Sweeps, rest_uv: Floats) -> Flags:
    """For each sample. A level stretch short of the series' extreme is no rail, but a weak wave."""
    range_uv = max(float(np.ptp(sweeps.values_uv)), 1e-9)
    touching = np.zeros(sweeps.values_uv.shape, dtype=bool)
    for sign in (1, -1):
        values_uv = sign * sweeps.values_uv
        tops_uv = values_uv.max(axis=1)
        depth = (tops_uv.max() - values_uv) / range_uv
        own_depth = (tops_uv[:, None] - values_uv) / range_uv
        reach = (tops_uv - sign * rest_uv) / range_uv
        is_highest = depth.min(axis=1) <= RAIL_SLACK_SHARE
        soft = (
            is_highest & (reach > RAIL_SLACK_SHARE) & _has_plateau(own_depth, sweeps, TOUCH_SHARE)
        )
        # The gain may have been lowered since, which leaves an ADC's last code at a lower level.
        hard = (reach > FAR_SHARE / 2) & _has_plateau(own_depth, sweeps, 0.0)
        touching |= (soft | hard)[:, None] & (own_depth <= TOUCH_SHARE)
        if _piles_up(depth):
            touching |= depth <= TOUCH_SHARE
    tilted = _has_tilted_plateau(sweeps.values_uv - rest_uv[:, None], sweeps)
    # A real M-wave can show such a stretch by chance, but a rail shows in most sweeps.
    return touching | tilted[:, None] if tilted.mean() > 0.5 else touching


def _piles_up(depth: Floats) -> bool:
    """Whether more samples share the extreme than lie just within it, as on no round peak."""
    rows = depth[(depth == 0).any(axis=1)]
    # Sweeps that repeat one peak, as made-up ones may, show nothing by sharing its height.
    around = (rows.argmin(axis=1)[:, None] + [-1, 1]).clip(0, depth.shape[1] - 1)
    beside = np.take_along_axis(rows, around, axis=1).round(6)
    rows = rows[np.unique(beside, axis=0, return_index=True)[1]]
    pile = np.sum(rows == 0)
    if pile < LEAST_PILE:
        return False
    steps = np.diff(np.unique(rows))
    band = max(TOUCH_SHARE, (PILE_STEPS + 0.5) * steps.min(initial=1))
    return bool(pile > 2 * np.sum((rows > 0) & (rows <= band)))


def _has_plateau(depth: Floats, sweeps: Sweeps, tolerance: float) -> Flags:
    """A real M-wave can be as level, and so can a coarse ADC's peak, but without corners."""
    length, reach = max(LEAST_PILE, sweeps.samples(PLATEAU_MS)), sweeps.samples(CORNER_MS)
    if depth.shape[1] < length:
        return np.zeros(len(depth), dtype=bool)
    level = sliding_window_view(depth <= tolerance, length, axis=1).all(axis=2)
    padded = np.pad(depth, [(0, 0), (reach, reach)], mode="edge")
    sides = (padded[:, : level.shape[1]], padded[:, -level.shape[1] :])
    gentler, steeper = np.sort([side.max(axis=1, where=level, initial=0) for side in sides], axis=0)
    # A level stretch that falls away on one side only is the rest before a wave.
    return np.asarray((steeper > CORNER_SHARE) & (gentler > CORNER_SHARE / 2))


def _has_tilted_plateau(offset_uv: Floats, sweeps: Sweeps) -> Flags:
    """A high-pass filter after the clipping tilts the top, but leaves it straight and cornered."""
    lag, length = sweeps.samples(SLOPE_MS), max(3, sweeps.samples(TILTED_MS))
    if offset_uv.shape[1] <= length + 3 * lag + 2:
        return np.zeros(len(offset_uv), dtype=bool)
    slopes = offset_uv[:, lag:] - offset_uv[:, :-lag]
    slopes /= np.maximum(np.abs(slopes).max(axis=1, keepdims=True), 1e-9)
    runs = sliding_window_view(slopes, length + lag + 1, axis=1)
    entry, top = runs[..., 0], runs[..., lag + 1 :]
    level_uv = offset_uv[:, lag + 1 :][:, : runs.shape[1]]
    is_straight = (np.ptp(top, axis=2) < MAX_BEND) & (np.abs(top[..., 0]) < MAX_TILT)
    has_corner = (entry - top[..., 0]) * np.sign(level_uv) > LEAST_CORNER
    is_far = np.abs(level_uv) > FAR_SHARE * np.ptp(offset_uv, axis=1, keepdims=True)
    return np.asarray((is_straight & has_corner & is_far).any(axis=1))
