"""A virtual lower leg that is held out, let go, and swings from the knee.

Spasticity is a steady pull of the quadriceps and a late answer to being stretched fast. It
exercises the product, and is no model of any real patient.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from evoka.simulation.common import Floats, Profile

GRAVITY_M_S2 = 9.80665
STEP_S = 0.001
DURATION_S = 32.0
STEP_COUNT, STEPS_AHEAD = round(DURATION_S / STEP_S), 1000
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
        self._steps = _swing(self.leg)
        self._time_s, self._angle_rad, self._acceleration_rad_s2 = np.empty((3, 0))

    def angle_deg(self, time_s: Floats) -> Floats:
        self._swing_until(time_s)
        return np.degrees(np.interp(time_s, self._time_s, self._angle_rad))

    def acceleration_m_s2(self, time_s: Floats, length_m: float) -> Floats:
        """What a perfect sensor reads across the leg, `length_m` below the knee."""
        gravity = GRAVITY_M_S2 * np.sin(np.radians(self.angle_deg(time_s)))
        angular = np.interp(time_s, self._time_s, self._acceleration_rad_s2, left=0.0)
        return np.asarray(length_m * angular + gravity)

    def _swing_until(self, time_s: Floats) -> None:
        """Most trials end long before the swing does, so it is worked out as it is asked for."""
        since_s = min(np.max(time_s, initial=self.leg.release_s) - self.leg.release_s, DURATION_S)
        lacking = min(int(since_s / STEP_S) + 2, STEP_COUNT) - len(self._time_s)
        if lacking > 0:
            angles, accelerations = zip(*islice(self._steps, lacking + STEPS_AHEAD), strict=True)
            self._angle_rad = np.append(self._angle_rad, angles)
            self._acceleration_rad_s2 = np.append(self._acceleration_rad_s2, accelerations)
            self._time_s = self.leg.release_s + STEP_S * np.arange(len(self._angle_rad))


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


def _swing(leg: Leg) -> Iterator[tuple[float, float]]:
    """Angle and acceleration at each step from the release, by Heun's method."""
    stiffness = (2 * math.pi * leg.frequency_hz) ** 2
    threshold = math.radians(leg.reflex_threshold_deg_s)
    tone, damping = leg.tone_percent / 100, leg.damping_per_s
    lag = max(1, round(leg.reflex_delay_s / STEP_S))
    angle, velocity = math.radians(leg.start_deg), 0.0
    velocities = deque([0.0] * lag, maxlen=lag)  # the oldest is what the reflex answers next
    free, reflex = float(not leg.letting_go_s), leg.reflex_gain_per_s * max(0.0, -threshold)
    for step in range(1, STEP_COUNT + 1):
        now = free * (stiffness * (tone - math.sin(angle)) - damping * velocity + reflex)
        yield angle, now
        if free < 1:
            free = min(1.0, step * STEP_S / leg.letting_go_s)
        excess = -velocities[0] - threshold
        reflex = leg.reflex_gain_per_s * excess if excess > 0 else 0.0
        pull = stiffness * (tone - math.sin(angle + STEP_S * velocity))
        then = free * (pull - damping * (velocity + STEP_S * now) + reflex)
        angle += STEP_S * (velocity + STEP_S * now / 2)
        velocity += STEP_S * (now + then) / 2
        velocities.append(velocity)
