"""The leg's angle from a motion sensor's Euler angles, whose pitch folds at ±90°."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.analysis.pendulum.folding import LIMIT_DEG, best_unfolding, is_within_limits
from evoka.analysis.pendulum.signals import noise_rms, thinned, wrapped
from evoka.errors import EvokaError
from evoka.findings import EVERY_METRIC, Finding

Axis: TypeAlias = Literal["roll", "pitch", "yaw"]

# By judgement.
AGREEMENT_DEG = 2.0  # closer than this to the whole swing, a channel is used as it is
DISTORTED_DEG = 4.0
UNRELATED_DEG = 30.0
SPREAD_QUANTILES = (0.003, 0.997)
MAX_OFF_PLANE_DEG = 6.0  # RMS; a shin twists and sways by less
MIN_TILT_DEG = 20.0  # a smaller movement may be the leg's wobble
NEAR_LIMIT_DEG = 15.0  # a sensor that is askew by this much folds this far short of the limit
# Chosen on simulated rotations and on real knee angles, which reached 0.9 however they were placed.
CERTAIN_EVIDENCE, SOME_EVIDENCE = 3.0, 1.2
USE_ROLL = (
    "Export roll and pitch together, or strap the sensor so that the leg swings about its roll "
    "(X) axis and give that channel with --channel."
)


@dataclass(frozen=True)
class EulerAngles:
    """Those of one sensor that the file holds, at the same times."""

    chosen: Axis
    names: dict[Axis, str]
    angles_deg: dict[Axis, Floats]


def leg_angle(
    time_s: Floats, angle_deg: Floats, euler: EulerAngles | None
) -> tuple[Floats, Floats, list[Finding]]:
    """`euler` is None unless the channel is named as an Euler angle."""
    if euler and (found := _from_roll_and_pitch(time_s, euler)):
        return time_s, *found
    thin_s, thin_deg = thinned(time_s, np.unwrap(angle_deg, period=360))
    thin_deg = wrapped(thin_deg)
    unfolding = best_unfolding(thin_s, thin_deg)
    if unfolding and unfolding.evidence >= CERTAIN_EVIDENCE and not unfolding.is_shifted:
        unfolded = Finding(
            "angle-unfolded",
            "The angle turns back at speed near ±90°, as an Euler pitch does. It was unfolded, "
            f"for a sensor askew by {unfolding.skew_deg:.0f}°.",
        )
        return thin_s, unfolding.angle_deg, [unfolded]
    is_pitch_near_limit = (
        euler is not None
        and euler.chosen == "pitch"
        and _is_limited(thin_s, thin_deg)
        and np.abs(thin_deg).max() > LIMIT_DEG - NEAR_LIMIT_DEG
    )
    if is_pitch_near_limit or (unfolding and unfolding.evidence >= SOME_EVIDENCE):
        folded = Finding(
            "angle-folded",
            "The angle may be folded: an Euler pitch turns back near ±90° while the leg swings "
            "on, so that a healthy leg looks spastic. It could not be unfolded with certainty.",
            USE_ROLL,
            EVERY_METRIC,
        )
        return time_s, angle_deg, [folded]
    return time_s, angle_deg, []


def leading_axis(time_s: Floats, angles_deg: dict[Axis, Floats]) -> Axis | None:
    """The one to choose for a leg that swings in a plane: the free angle if that follows it."""
    if not (found := _gravity_swing(time_s, angles_deg)):
        return None
    limited, free, swing_deg = found
    return free if _miss_deg(angles_deg[free], swing_deg) <= AGREEMENT_DEG / 2 else limited


def _gravity_swing(
    time_s: Floats, angles_deg: dict[Axis, Floats]
) -> tuple[Axis, Axis, Floats] | None:
    """The angle that is limited to ±90°, the free one, and the swing that the two show."""
    if not {"roll", "pitch"} <= angles_deg.keys():
        return None
    # Some makers limit the roll to ±90°, and not the pitch.
    orders: tuple[tuple[Axis, Axis], ...] = (("pitch", "roll"), ("roll", "pitch"))
    fitting = [order for order in orders if _is_limited(time_s, angles_deg[order[0]])]
    if not fitting:
        return None
    limited, free = fitting[0]
    swing_deg = _swing_deg(wrapped(angles_deg[limited]), angles_deg[free])
    return None if swing_deg is None else (limited, free, swing_deg)


def _miss_deg(angle_deg: Floats, swing_deg: Floats) -> float:
    unwrapped_deg = np.unwrap(angle_deg, period=360)
    return min(_spread_deg(unwrapped_deg - sign * swing_deg) for sign in (1, -1))


def _from_roll_and_pitch(time_s: Floats, euler: EulerAngles) -> tuple[Floats, list[Finding]] | None:
    if not (found := _gravity_swing(time_s, euler.angles_deg)):
        return None
    limited, free, swing_deg = found
    limited_deg = wrapped(euler.angles_deg[limited])
    chosen_deg = euler.angles_deg[euler.chosen]
    miss_deg = _miss_deg(chosen_deg, swing_deg)
    names = euler.names
    if euler.chosen == limited and miss_deg > AGREEMENT_DEG:
        combined = Finding(
            "angle-unfolded",
            f"{names[limited]} is an Euler angle, which folds or bends towards ±90°. The leg's "
            f"angle was worked out from it and {names[free]} together.",
        )
        return _aligned(swing_deg, limited_deg), [combined]
    if miss_deg <= DISTORTED_DEG or _spread_deg(swing_deg) < MIN_TILT_DEG:
        return chosen_deg, []
    cause = f"{names[euler.chosen]} does not follow the leg, which swings about another axis"
    if miss_deg > UNRELATED_DEG:
        raise EvokaError(f"{cause}; give --channel {names[limited]}")
    remedy = f"Give --channel {names[limited]}."
    text = f"{cause}: it is off by up to {miss_deg:.0f}°."
    return chosen_deg, [Finding("wrong-axis", text, remedy, EVERY_METRIC)]


def _is_limited(time_s: Floats, angle_deg: Floats) -> bool:
    return is_within_limits(wrapped(angle_deg), noise_rms(time_s, angle_deg))


def _swing_deg(limited_deg: Floats, free_deg: Floats) -> Floats | None:
    """The two angles are the latitude and longitude of gravity, as the sensor sees it. However
    that is strapped on, gravity goes round a great circle by the leg's angle."""
    latitude, longitude = np.radians(limited_deg), np.radians(free_deg)
    level = np.cos(latitude)
    gravity = np.array([level * np.cos(longitude), level * np.sin(longitude), np.sin(latitude)])
    off, across, along = np.linalg.eigh(gravity @ gravity.T)[1].T @ gravity
    if np.degrees(np.sqrt(np.mean(off**2))) > MAX_OFF_PLANE_DEG:
        return None
    return np.asarray(np.degrees(np.unwrap(np.arctan2(across, along))))


def _spread_deg(angle_deg: Floats) -> float:
    """The range, but for a stray sample or two."""
    return float(np.ptp(np.quantile(angle_deg, SPREAD_QUANTILES)))


def _aligned(swing_deg: Floats, limited_deg: Floats) -> Floats:
    """In the channel's own direction and zero, as they are furthest from its limit."""
    furthest = int(np.abs(limited_deg).argmin())
    moved_deg = swing_deg - swing_deg[furthest]
    near = np.abs(moved_deg) <= (LIMIT_DEG - abs(limited_deg[furthest])) / 2
    agreement = moved_deg[near] @ (limited_deg[near] - limited_deg[furthest])
    return np.asarray(limited_deg[furthest] + np.copysign(1, agreement) * moved_deg)
