"""A virtual lower leg that is held out, let go, and swings from the knee.

Spasticity is a steady pull of the quadriceps and a late answer to being stretched fast. It
exercises the product, and is no model of any real patient.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from evoka.simulation.common import Floats, Profile

GRAVITY_M_S2 = 9.80665
STEP_S = 0.001
DURATION_S = 32.0
REACTION_S, LIFT_S = 0.3, 2.0  # of whoever holds the leg
# Tone, reflex gain and reflex threshold, as in `Leg`.
SPASTICITY: dict[Profile, tuple[float, float, float]] = {
    "healthy": (2.0, 0.0, 0.0),
    "mild": (10.0, 5.0, 140.0),
    "severe": (25.0, 12.0, 40.0),
}


@dataclass(frozen=True)
class Leg:
    """The truth about one drop. Angles are from the vertical, positive towards extension."""

    start_deg: float = 75.0
    frequency_hz: float = 1.0  # of small, undamped swings about the vertical
    damping_per_s: float = 1.3
    tone_percent: float = 0.0  # of gravity's moment on the level leg
    reflex_gain_per_s: float = 0.0
    reflex_threshold_deg_s: float = 0.0
    reflex_delay_s: float = 0.05
    release_s: float = 1.0
    letting_go_s: float = 0.06  # the hand's support fades over this time


class PendulumPatient:
    """`leg` replaces the one that the profile and the seed would give."""

    def __init__(self, profile: Profile, *, seed: int = 0, leg: Leg | None = None) -> None:
        self.leg = leg or _draw_leg(profile, np.random.default_rng(seed))
        self._angle_rad, self._acceleration_rad_s2 = _swing(self.leg)
        self._time_s = self.leg.release_s + STEP_S * np.arange(len(self._angle_rad))

    def angle_deg(self, time_s: Floats) -> Floats:
        return np.degrees(np.interp(time_s, self._time_s, self._angle_rad))

    def acceleration_m_s2(self, time_s: Floats, length_m: float) -> Floats:
        """What a perfect sensor reads across the leg, `length_m` below the knee."""
        angular = np.interp(time_s, self._time_s, self._acceleration_rad_s2, left=0.0)
        gravity = GRAVITY_M_S2 * np.sin(np.radians(self.angle_deg(time_s)))
        return np.asarray(length_m * angular + gravity)


class RepeatedDrops:
    """One leg, which hangs at time 0, is lifted, and is let go when it is cued at `cue_s`."""

    def __init__(self, profile: Profile, cue_s: float, *, seed: int = 0) -> None:
        self._profile, self._rng = profile, np.random.default_rng(seed)
        self._usual = replace(_draw_leg(profile, self._rng), release_s=cue_s + REACTION_S)
        self._hanging_deg = math.degrees(math.asin(self._usual.tone_percent / 100))
        self.drops: list[PendulumPatient] = []

    def begin_trial(self) -> None:
        start_deg = self._usual.start_deg + self._rng.normal(0, 2)
        damping_per_s = self._usual.damping_per_s * self._rng.lognormal(0, 0.05)
        leg = replace(self._usual, start_deg=start_deg, damping_per_s=damping_per_s)
        self.drops.append(PendulumPatient(self._profile, leg=leg))

    def angle_deg(self, time_s: Floats) -> Floats:
        if not self.drops:
            return np.full_like(time_s, self._hanging_deg)
        drop, turn = self.drops[-1], 2 * np.pi * np.clip((time_s - REACTION_S) / LIFT_S, 0, 1)
        to_lift = 1 - (turn - np.sin(turn)) / (2 * np.pi)
        return np.asarray(
            drop.angle_deg(time_s) - to_lift * (drop.leg.start_deg - self._hanging_deg)
        )

    def acceleration_m_s2(self, time_s: Floats, length_m: float) -> Floats:
        before, now, after = (np.radians(self.angle_deg(time_s + k * STEP_S)) for k in (-1, 0, 1))
        angular = (before - 2 * now + after) / STEP_S**2
        return np.asarray(length_m * angular + GRAVITY_M_S2 * np.sin(now))


def _draw_leg(profile: Profile, rng: np.random.Generator) -> Leg:
    tone, gain, threshold = (value * rng.uniform(0.85, 1.15) for value in SPASTICITY[profile])
    return Leg(
        start_deg=rng.uniform(68, 82),
        frequency_hz=rng.uniform(0.95, 1.08),
        damping_per_s=rng.uniform(1.15, 1.5),
        tone_percent=tone,
        reflex_gain_per_s=gain,
        reflex_threshold_deg_s=threshold,
        release_s=rng.uniform(0.95, 1.05),
    )


def _swing(leg: Leg) -> tuple[Floats, Floats]:
    """Angle and acceleration at each step from the release, by Heun's method."""
    stiffness = (2 * math.pi * leg.frequency_hz) ** 2
    threshold = math.radians(leg.reflex_threshold_deg_s)
    lag = max(1, round(leg.reflex_delay_s / STEP_S))
    angles, velocities, accelerations = [math.radians(leg.start_deg)], [0.0], []

    def accelerate(step: int, angle: float, velocity: float) -> float:
        stretch = -velocities[step - lag] if step >= lag else 0.0
        free = min(1.0, step * STEP_S / leg.letting_go_s) if leg.letting_go_s else 1.0
        return free * (
            stiffness * (leg.tone_percent / 100 - math.sin(angle))
            - leg.damping_per_s * velocity
            + leg.reflex_gain_per_s * max(0.0, stretch - threshold)
        )

    for step in range(round(DURATION_S / STEP_S)):
        angle, velocity = angles[step], velocities[step]
        now = accelerate(step, angle, velocity)
        then = accelerate(step + 1, angle + STEP_S * velocity, velocity + STEP_S * now)
        angles.append(angle + STEP_S * (velocity + STEP_S * now / 2))
        velocities.append(velocity + STEP_S * (now + then) / 2)
        accelerations.append(now)
    return np.array(angles[:-1]), np.array(accelerations)
