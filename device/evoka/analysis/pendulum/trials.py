"""Where a drop ends because the leg is lifted or moved again, and how many drops a trace holds."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import ndimage

from evoka.analysis.estimate import Floats
from evoka.analysis.pendulum.motion import GRID_S, Motion, steps
from evoka.analysis.traces import turning_points

# By judgement, for a leg that swings about once a second.
MIN_MOVE_DEG = 5.0
MOVE_SDS = 12.0  # of the noise
HELD_SDS = 3.0
RESTING_DEG_S = 1.0
HELD_S, HELD_SHARE = 0.5, 0.05  # a free leg is this near the top of a swing for under 0.2 s
MAX_REGAINED = 0.95  # of the fall; the real healthy legs swing back by 0.8 at most
MIN_LIFT_DEG_S = 15.0  # over the middle half of the way; anything slower is drift
STILL_S, STILL_DEG, STILL_SDS = 1.0, 2.0, 6.0
MOVED_DEG, MOVED_SDS = 8.0, 8.0
MARGIN_S = 0.2
MIN_TRIAL_DEG = 15.0
MIN_TRIAL_SPEED_SHARE = 0.25  # of the analysed drop's; a slower leg is being lowered


def moves(motion: Motion, start: int = 0) -> list[slice]:
    """Each one-way movement. Its `stop` is the place where it turns."""
    least_deg = max(MIN_MOVE_DEG, MOVE_SDS * motion.noise_deg)
    points = turning_points(motion.angle_deg[start:], least_deg)
    return [slice(start + first, start + last) for first, last in pairwise(points)]


def peak_speed_deg_s(motion: Motion, move: slice) -> float:
    return float(np.abs(motion.velocity_deg_s[move]).max())


def is_held(motion: Motion, move: slice) -> bool:
    """Whether the leg stays where the movement took it."""
    angle = motion.angle_deg
    reach_deg = HELD_SHARE * abs(angle[move.stop] - angle[move.start]) + HELD_SDS * motion.noise_deg
    away = np.flatnonzero(np.abs(angle - angle[move.stop]) > reach_deg)
    left = away[away > move.stop].min(initial=len(angle))
    return bool(left - away[away < move.stop].max(initial=0) > steps(HELD_S))


def end_of_drop(motion: Motion, release: int, stop: int) -> int:
    """One past the last place that belongs to the drop whose first swing ends at `stop`."""
    end = _end_of_rest(motion, stop)
    if lift := next(_lifts(motion, release), None):
        velocity = motion.velocity_deg_s[lift]
        begun = int(np.argmax(velocity > velocity.max() / 2))
        resting = np.flatnonzero(velocity[:begun] <= max(motion.noise_deg_s, RESTING_DEG_S))
        end = min(end, max(lift.start + int(resting.max(initial=0)), stop + steps(MARGIN_S)))
    return end


def other_falls(motion: Motion, release: int, end: int, speed_deg_s: float) -> Iterator[slice]:
    """Beside the analysed drop: each fast fall from a hold, or from as high as the one before."""
    angle, previous_deg = motion.angle_deg, -np.inf
    for move in moves(motion):
        top_deg, size_deg = angle[move.start], angle[move.start] - angle[move.stop]
        if size_deg < 0:
            continue
        is_back = top_deg > previous_deg - (1 - MAX_REGAINED) * size_deg
        if (
            (move.stop < release or move.stop > end + steps(MARGIN_S))
            and size_deg >= MIN_TRIAL_DEG
            and peak_speed_deg_s(motion, move) >= MIN_TRIAL_SPEED_SHARE * speed_deg_s
            and (is_back or is_held(motion, slice(move.stop, move.start)))
        ):
            yield move
        previous_deg = top_deg


def _lifts(motion: Motion, release: int) -> Iterator[slice]:
    """A free leg never rises above its last swing back, nor stays high up."""
    angle = motion.angle_deg
    previous_deg = start_deg = angle[release]
    for move in moves(motion, release):
        bottom_deg, top_deg = angle[move.start], angle[move.stop]
        if top_deg < bottom_deg:
            continue
        regained = (top_deg - bottom_deg) / max(start_deg - bottom_deg, MIN_MOVE_DEG)
        has_grown = top_deg > previous_deg + MIN_MOVE_DEG or regained > MAX_REGAINED
        is_high = regained > 1 / 2
        stays = is_held(motion, move)
        risen = (angle[move] - bottom_deg) / (top_deg - bottom_deg)
        middle_s = GRID_S * np.count_nonzero(np.abs(risen - 1 / 2) < 1 / 4)
        is_brisk = (top_deg - bottom_deg) / 2 > MIN_LIFT_DEG_S * middle_s
        if is_brisk and sum([has_grown, is_high, stays]) >= 2:
            yield move
        previous_deg = top_deg


def _end_of_rest(motion: Motion, stop: int) -> int:
    """Where a leg that had come to rest is moved again, or else the trace's end."""
    angle, window = motion.angle_deg[stop:], steps(STILL_S)
    range_deg = _trailing_range(angle, window)
    is_still = range_deg < STILL_DEG + STILL_SDS * motion.noise_deg
    is_still[:window] = False
    moved = range_deg > MOVED_DEG + MOVED_SDS * motion.noise_deg
    again = np.flatnonzero(moved & np.maximum.accumulate(is_still))
    if not len(again):
        return len(motion.angle_deg)
    return stop + int(np.flatnonzero(is_still[: again[0]])[-1]) - steps(MARGIN_S)


def _trailing_range(values: Floats, window: int) -> Floats:
    origin = (window - 1) // 2
    highest = ndimage.maximum_filter1d(values, window, origin=origin, mode="nearest")
    lowest = ndimage.minimum_filter1d(values, window, origin=origin, mode="nearest")
    return np.asarray(highest - lowest, dtype=np.float64)
