"""Drops with a known truth, solved by SciPy. They share no code with the product."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import odeint
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

G = 9.80665


@dataclass(frozen=True)
class Drop:
    start_deg: float = 70.0
    frequency_hz: float = 1.0
    damping_per_s: float = 1.2
    tone_percent: float = 0.0
    gain_per_s: float = 0.0
    threshold_deg_s: float = 0.0
    delay_s: float = 0.05
    letting_go_s: float = 0.0
    lead_in_s: float = 1.0
    push_deg_s2: float = 0.0  # towards flexion, for the first 0.1 s
    duration_s: float = 10.0

    def _accelerate(self, time_s, angle, velocity, delayed):
        excess = np.maximum(0, -delayed - np.radians(self.threshold_deg_s))
        gravity = (2 * np.pi * self.frequency_hz) ** 2 * (self.tone_percent / 100 - np.sin(angle))
        push = np.radians(self.push_deg_s2) * (time_s < 0.1)
        free = np.minimum(1, time_s / self.letting_go_s) if self.letting_go_s else 1
        return free * (gravity - self.damping_per_s * velocity + self.gain_per_s * excess - push)

    @cached_property
    def _solution(self):
        """By the method of steps: one delay at a time, while the reflex can still act."""
        per_delay = round(self.delay_s / 0.001)
        grid = np.arange(round(self.duration_s / 0.001) + per_delay + 1) * 0.001
        states = np.zeros((len(grid), 2))
        states[0, 0] = np.radians(self.start_deg)

        def delayed(time_s):
            return np.interp(time_s - self.delay_s, grid, velocities, left=0)

        def slope(state, time_s):
            return state[1], self._accelerate(time_s, *state, delayed(time_s) * acts)

        velocities, first, acts = np.zeros(len(grid)), 0, self.gain_per_s > 0
        while first < len(grid) - 1:
            if first > 1500:
                acts &= -velocities[first - 1500 : first].min() > np.radians(self.threshold_deg_s)
            part = slice(first, first + per_delay + 1 if acts else len(grid))
            states[part] = odeint(slope, states[first], grid[part], rtol=1e-7, atol=1e-7)
            velocities[part] = states[part, 1]
            first = part.stop - 1
        acceleration = self._accelerate(grid, *states.T, delayed(grid))
        return CubicSpline(grid, states[:, 0]), grid, acceleration

    def times(self, rate_hz=100):
        return np.arange(round(self.duration_s * rate_hz)) / rate_hz

    def angle_deg(self, time_s):
        return np.degrees(self._solution[0](np.maximum(time_s - self.lead_in_s, 0)))

    def sensors(self, time_s, lengths_m, rng=None):
        """With `rng`: noise of 0.02 m/s², and offsets of 0.05 m/s² and gains of 0.5 % as SDs."""
        angular = np.interp(time_s - self.lead_in_s, *self._solution[1:], left=0)
        true = np.outer(lengths_m, angular) + G * np.sin(np.radians(self.angle_deg(time_s)))
        if rng is None:
            return true
        gains, offsets = rng.normal(1, 0.005, (2, 1)), rng.normal(0, 0.05, (2, 1))
        return gains * true + offsets + rng.normal(0, 0.02, true.shape)

    def along_leg(self, time_s, lengths_m):
        """What the sensors would read if they pointed at the knee."""
        since_s = np.maximum(time_s - self.lead_in_s, 0)
        angle, velocity = self._solution[0](since_s), self._solution[0](since_s, 1)
        return np.outer(lengths_m, velocity**2) + G * np.cos(angle)

    @property
    def rest_deg(self):
        return np.degrees(np.arcsin(self.tone_percent / 100))

    @property
    def first_swing_deg(self):
        angle = self.angle_deg(self.lead_in_s + np.arange(0.1, 3, 0.001))
        return self.start_deg - angle[np.argmax(np.diff(angle) > 0)]


def random_drop(rng, spastic=None):
    spastic = rng.random() < 0.5 if spastic is None else spastic
    return Drop(
        start_deg=min(90, rng.uniform(45, 100)),
        frequency_hz=rng.uniform(0.85, 1.2),
        damping_per_s=rng.uniform(0.7, 2),
        tone_percent=rng.uniform(5, 30) if spastic else 0,
        gain_per_s=rng.uniform(2, 10) if spastic else 0,
        threshold_deg_s=rng.uniform(30, 120),
        letting_go_s=rng.choice([0, 0, 0.1, 0.2]),
        lead_in_s=rng.choice([0, 1, 1, 3]) * rng.uniform(0.3, 1),
    )


def random_lengths(rng):
    far = rng.uniform(0.3, 0.45)
    return tuple(rng.permutation([far, far - rng.uniform(0.1, 0.25)]).tolist())


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def euler_deg(leg_deg, skew_deg=0.0, turn_deg=0.0, heading_deg=0.0, lean_deg=0.0, twist_deg=0.0):
    """Roll, pitch and yaw, by SciPy, of a sensor whose x axis runs down the shin.

    It is turned by `turn_deg` in the plane of the swing and by `skew_deg` out of it, and sits
    `twist_deg` round the shin. The knee's axis leans from the level by `lean_deg`.
    """
    knee = Rotation.from_euler("ZX", [heading_deg, lean_deg], degrees=True)
    shin = Rotation.from_euler("Y", (90 - leg_deg)[:, None], degrees=True)
    strap = Rotation.from_euler("YZX", [turn_deg, skew_deg, twist_deg], degrees=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of gimbal lock, which is the point
        return (knee * shin * strap).as_euler("ZYX", degrees=True).T[::-1]
