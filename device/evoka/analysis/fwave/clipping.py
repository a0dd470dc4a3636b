"""The amplifier's rail: one level that no sweep passes, and at which samples pile up."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.fwave.sweeps import SWEEPS_AT_ONCE, Sweeps

# All were chosen on simulated sweeps, and checked on the Cadwell exports.
TOUCH_SHARE = 0.005  # of the range: a rail keeps a little noise, and a filter rounds its corners
RAIL_SLACK_SHARE = 0.05  # of the range, since an export may shift each sweep by its own offset
LEAST_PILE = 4  # samples
PILE_STEPS = 3  # a round peak leaves as many samples in the next three of an ADC's steps
PLATEAU_MS = 1.0
CORNER_MS = 0.3
CORNER_SHARE = 0.04  # of the range, that the wave falls within that time of a plateau
FINE_STEP_SHARE = 0.0002  # of the range: in steps this fine, no round peak holds one value long
FAR_SHARE = 0.3  # of the range, from rest
# A top that a filter has tilted. Slopes are shares of the wave's steepest.
SLOPE_MS = 0.2
TILTED_MS = 0.8
MAX_BEND = 0.06
MAX_TILT = 0.3
LEAST_CORNER = 0.3
# A top that a filter has rounded.
LEAST_SWEEPS = 10
BLUNT_DEPTHS = (0.04, 0.16)  # of the range; a round peak is half as wide at the first
BLUNT_SHARE = 0.55
PINNED_SHARE = 0.3  # of the steepness's relative spread, which a free peak's equals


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
        is_level = _has_plateau(own_depth, sweeps, 0.0) | _holds_top(own_depth, sweeps)
        hard = (reach > FAR_SHARE / 2) & is_level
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
    level = _holds(depth <= tolerance, length)
    padded = np.pad(depth, [(0, 0), (reach, reach)], mode="edge")
    sides = (padded[:, : level.shape[1]], padded[:, -level.shape[1] :])
    gentler, steeper = np.sort([side.max(axis=1, where=level, initial=0) for side in sides], axis=0)
    # A level stretch that falls away on one side only is the rest before a wave.
    return np.asarray((steeper > CORNER_SHARE) & (gentler > CORNER_SHARE / 2))


def _holds_top(depth: Floats, sweeps: Sweeps) -> Flags:
    """A slow wave, or an export's smoothing, leaves the rail without corners."""
    length = max(LEAST_PILE, sweeps.samples(PLATEAU_MS))
    step = np.diff(np.unique(depth[:: max(1, len(depth) // SWEEPS_AT_ONCE)])).min(initial=1)
    if depth.shape[1] < length or step > FINE_STEP_SHARE:
        return np.zeros(len(depth), dtype=bool)
    return np.asarray(_holds(depth <= FINE_STEP_SHARE / 10, length).any(axis=1))


def _holds(flags: Flags, length: int) -> Flags:
    """Whether each is the first of `length` in a row. NumPy is slow along a short last axis."""
    return np.asarray(sliding_window_view(flags, flags.shape[1] - length + 1, axis=1).all(axis=1))


def _has_tilted_plateau(offset_uv: Floats, sweeps: Sweeps) -> Flags:
    """A high-pass filter after the clipping tilts the top, but leaves it straight and cornered."""
    lag, length = sweeps.samples(SLOPE_MS), max(3, sweeps.samples(TILTED_MS))
    if offset_uv.shape[1] <= length + 3 * lag + 2:
        return np.zeros(len(offset_uv), dtype=bool)
    slopes = offset_uv[:, lag:] - offset_uv[:, :-lag]
    slopes /= np.maximum(np.abs(slopes).max(axis=1, keepdims=True), 1e-9)
    runs = sliding_window_view(slopes, length + lag + 1, axis=1)
    has_corners = [
        _meets_top(runs[..., 0], runs[..., lag + 1 :], offset_uv, lag + 1),
        _meets_top(-runs[..., -1], -runs[..., length - 1 :: -1], offset_uv, length),
    ]
    # A round peak, thinly sampled, can seem to have one corner before a straight flank.
    return np.asarray((has_corners[0] & has_corners[1]).any(axis=0))


def _meets_top(flank: Floats, top: Floats, offset_uv: Floats, delay: int) -> Flags:
    """For each sign and sweep: whether a steep slope turns into a straight top, far from rest."""
    level = offset_uv[:, delay:][:, : flank.shape[1]] / np.ptp(offset_uv, axis=1)[:, None].clip(
        1e-9
    )
    sign = np.array([1, -1])[:, None, None]
    has_corner = sign * (flank - top[..., 0]) > LEAST_CORNER
    meets = np.asarray(has_corner & (sign * level > FAR_SHARE) & (np.abs(top[..., 0]) < MAX_TILT))
    places = meets.any(axis=0)  # few, and straightness is slow to judge
    meets[:, places] &= np.ptp(top[places], axis=1) < MAX_BEND
    return np.asarray(meets.any(axis=2))


def tops_are_pinned(sweeps: Sweeps, rest_uv: Floats) -> bool:
    """Whether the waves vary in steepness while a blunt peak does not vary in height.

    That shows a rail whose corners a low-pass filter has rounded.
    """
    lag = sweeps.samples(CORNER_MS)
    if len(sweeps) < LEAST_SWEEPS or sweeps.values_uv.shape[1] <= lag:
        return False
    steepness_uv = np.std(sweeps.values_uv[:, lag:] - sweeps.values_uv[:, :-lag], axis=1)
    most_spread = PINNED_SHARE * _spread(steepness_uv) / np.median(steepness_uv)
    range_uv = np.ptp(sweeps.values_uv, axis=1)
    for sign in (1, -1):
        tops_uv = (sign * sweeps.values_uv).max(axis=1)
        heights_uv = tops_uv - sign * rest_uv
        depth = (tops_uv[:, None] - sign * sweeps.values_uv) / range_uv[:, None]
        is_blunt = np.sum(depth < BLUNT_DEPTHS[0]) > BLUNT_SHARE * np.sum(depth < BLUNT_DEPTHS[1])
        is_far = np.median(heights_uv / range_uv) > FAR_SHARE / 2
        # Each sweep's offset may have come before the rail or after it.
        spread_uv = min(map(_spread, (tops_uv, heights_uv, range_uv)))
        if is_far and is_blunt and spread_uv < most_spread * np.median(heights_uv):
            return True
    return False


def _spread(sizes: Floats) -> float:
    return float(np.ptp(np.quantile(sizes, [0.25, 0.75])))
