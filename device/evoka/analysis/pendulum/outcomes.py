"""The clinical outcomes of one drop."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.pendulum.motion import steps
from evoka.analysis.pendulum.release import Drop
from evoka.analysis.pendulum.settings import PendulumSettings
from evoka.analysis.traces import turning_points

NORMALISING_INDEX = 1.6  # by convention, about a healthy leg's
HALF_SWING_S = 0.5  # a lower leg swings about once a second
# By judgement.
AT_REST_DEG, AT_REST_SDS = 2.0, 5.0
TURN_DEG, TURN_SDS = 1.0, 7.0
SEEN_TO_STOP_S = 0.1
MIN_CENTRES = 3
MIN_HEIGHT_SHARE = 0.2  # of the first swing
# Shares of the drop's height. Real legs sink, so a few centres that agree roughly prove little.
NARROW_SWING = 0.1
NARROW_AGREEMENT, WIDE_AGREEMENT = 0.03, 0.005
NOT_AT_REST = "the leg had not come to rest"
NO_REVERSAL = "the recording ends within the first swing"
RELAXATION = ("relaxation_index", "relaxation_index_normalised")
OSCILLATION = ("swing_count", "duration", "frequency", "damping_ratio")
# What a fault in each part of the trace discredits. The model is fitted to all of it.
MODEL = ("tone", "reflex_gain", "reflex_threshold")
FIRST_SWING = ("first_swing", "start_angle", *RELAXATION, "peak_flexion_velocity", *MODEL)
LATER_SWINGS = (*OSCILLATION, *MODEL)
FROM_REST = ("resting_angle", *RELAXATION, "duration", *MODEL)


@dataclass(frozen=True)
class Outcomes:
    estimates: dict[str, Estimate]
    turns: NDArray[np.intp]  # the reversals, as places in the drop's motion
    rest_deg: float | None  # extension positive, as in that motion
    unrest_deg: float | None  # how far the leg still moved at the end; None if it was at rest
    is_rest_known: bool
    least_turn_deg: float  # smaller movements are taken for noise


def measure_outcomes(drop: Drop, settings: PendulumSettings) -> Outcomes:
    motion = drop.motion
    angle = motion.angle_deg[: drop.end]
    least_turn_deg = max(TURN_DEG, TURN_SDS * motion.noise_deg)
    turns = _turns(drop, least_turn_deg)
    last = angle[-steps(settings.rest_window_s) :]
    # Half a swing at least, so that a turning point does not pass for rest.
    moved_deg = float(np.ptp(angle[-steps(max(HALF_SWING_S, settings.rest_window_s)) :]))
    at_rest = (
        drop.reversal is not None and moved_deg <= AT_REST_DEG + AT_REST_SDS * motion.noise_deg
    )
    rest = Estimate(float(last.mean())) if at_rest else _centre_of_swings(drop, turns)

    estimates = {
        "start_angle": Estimate(drop.sign * drop.start_deg),
        "release_time": Estimate(drop.time_s(drop.release)),
        "resting_angle": _scaled(rest, drop.sign),
        **_first_swing(drop, turns, rest),
        **_oscillation(drop, turns, settings.min_swing_deg),
        "duration": Estimate.missing(NOT_AT_REST),
    }
    if at_rest:
        away = np.flatnonzero(np.abs(angle - last.mean()) > settings.min_swing_deg / 2)
        settled = max(int(away.max(initial=0)), drop.fastest)
        estimates["duration"] = Estimate(drop.time_s(settled) - drop.time_s(drop.release))
    is_known = at_rest or (rest.value is not None and _is_centre_sure(drop, turns))
    unrest_deg = None if at_rest else moved_deg
    return Outcomes(estimates, turns, rest.value, unrest_deg, is_known, least_turn_deg)


def _scaled(estimate: Estimate, factor: float) -> Estimate:
    return estimate if estimate.value is None else replace(estimate, value=factor * estimate.value)


def _turns(drop: Drop, least_deg: float) -> NDArray[np.intp]:
    angle = drop.motion.angle_deg[drop.fastest : drop.end]
    points = turning_points(angle, least_deg)[1:]
    # The last point is a reversal only if the leg was seen to stop there.
    if points and points[-1] > len(angle) - steps(SEEN_TO_STOP_S):
        points.pop()
    return drop.fastest + np.array(points, dtype=np.intp)


def centres_deg(reversals_deg: Floats) -> Floats:
    """Where each three reversals are heading, if they shrink by a steady ratio."""
    first, second, third = reversals_deg[:-2], reversals_deg[1:-1], reversals_deg[2:]
    return second + (first - second) * (third - second) / (first + third - 2 * second)


def _centre_of_swings(drop: Drop, turns: NDArray[np.intp]) -> Estimate:
    if len(turns) < 3 or drop.end - turns[-1] > steps(2 * HALF_SWING_S):
        return Estimate.missing(NOT_AT_REST)
    centre_deg = float(centres_deg(drop.motion.angle_deg[turns])[-1])
    return Estimate(centre_deg, note="rest is taken as the centre of the last swings")


def _is_centre_sure(drop: Drop, turns: NDArray[np.intp]) -> bool:
    """Whether the last three centres agree or, while the swings are wide, all but the first."""
    reversals_deg = drop.motion.angle_deg[turns]
    centres = centres_deg(reversals_deg)
    height_deg = drop.start_deg - centres[-1]
    if abs(reversals_deg[-1] - centres[-1]) <= NARROW_SWING * height_deg:
        centres, share = centres[-MIN_CENTRES:], NARROW_AGREEMENT
    else:
        centres, share = centres[1:], WIDE_AGREEMENT
    return bool(len(centres) >= MIN_CENTRES and np.ptp(centres) <= share * height_deg)


def _first_swing(drop: Drop, turns: NDArray[np.intp], rest: Estimate) -> dict[str, Estimate]:
    names = ("first_swing", *RELAXATION, "peak_flexion_velocity", "peak_extension_velocity")
    found = dict.fromkeys(names, Estimate.missing(NO_REVERSAL))
    if drop.reversal is None:
        return found
    swing_deg = drop.start_deg - float(drop.motion.angle_deg[drop.reversal])
    if rest.value is None:
        index = rest
    elif drop.start_deg - rest.value < MIN_HEIGHT_SHARE * swing_deg:
        index = Estimate.missing("the leg ended about where it started")
    else:
        index = replace(rest, value=swing_deg / (drop.start_deg - rest.value))
    if len(turns) > 1:
        back = Estimate(float(drop.motion.velocity_deg_s[turns[0] : turns[1]].max()))
    else:
        back = Estimate.missing("no whole swing back was seen")
    speed = Estimate(drop.peak_speed_deg_s)
    values = (Estimate(swing_deg), index, _scaled(index, 1 / NORMALISING_INDEX), speed, back)
    return dict(zip(names, values, strict=True))


def _oscillation(drop: Drop, turns: NDArray[np.intp], least_deg: float) -> dict[str, Estimate]:
    sizes_deg = np.abs(np.diff(drop.motion.angle_deg[turns]))
    count = int((sizes_deg[::2] >= least_deg).sum())
    # Only the unbroken run of clear swings: small ones have no sharp reversal to time.
    clear = int(np.append(sizes_deg >= least_deg, False).argmin())
    frequency = damping = Estimate.missing(f"too few swings of {least_deg:g}° or more")
    if clear >= 2:
        times_s = drop.motion.time_s[turns[: clear + 1]]
        frequency = Estimate(1 / float(np.median(times_s[2:] - times_s[:-2])))
    if clear >= 3 or (clear == 2 and len(sizes_deg) > 2):
        # Swings in the same direction, so that a sinking centre cancels.
        sizes_deg = sizes_deg[: max(clear, 3)]
        decrement = math.log(sizes_deg[:-2].sum() / sizes_deg[2:].sum())
        damping = Estimate(decrement / math.hypot(2 * math.pi, decrement))
        if decrement <= 0:
            damping = Estimate.missing("the swings did not shrink")
    return {"swing_count": Estimate(count), "frequency": frequency, "damping_ratio": damping}
