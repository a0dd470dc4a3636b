"""An angle trace on an even grid, with its derivatives."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import interpolate

from evoka.analysis.estimate import Floats
from evoka.analysis.pendulum.signals import noise_rms

# By judgement.
GRID_S = 0.005
CLEAN_DEG = 0.1  # a noisier trace is smoothed more
MIN_SMOOTHING_HZ = 4.0
SLOPE_NOISE_SHARE = 0.6  # of the cut-off; 1/√3 for noise that is white below it


@dataclass(frozen=True)
class Motion:
    time_s: Floats
    angle_deg: Floats
    velocity_deg_s: Floats
    acceleration_deg_s2: Floats
    noise_deg: float  # what is left after smoothing
    smoothing_hz: float

    @property
    def noise_deg_s(self) -> float:
        return self.noise_deg * np.pi * self.smoothing_hz * (2 * SLOPE_NOISE_SHARE)

    @property
    def noise_deg_s2(self) -> float:
        return self.noise_deg_s * 2 * np.pi * self.smoothing_hz

    def signed(self, sign: float) -> Self:
        return replace(
            self,
            angle_deg=sign * self.angle_deg,
            velocity_deg_s=sign * self.velocity_deg_s,
            acceleration_deg_s2=sign * self.acceleration_deg_s2,
        )


def steps(duration_s: float) -> int:
    return round(duration_s / GRID_S)


def smooth(time_s: Floats, angle_deg: Floats, smoothing_hz: float) -> Motion:
    """By a smoothing spline, which takes uneven samples and bridges gaps."""
    noise_deg, step_s = noise_rms(time_s, angle_deg), float(np.median(np.diff(time_s)))
    if noise_deg > CLEAN_DEG:
        smoothing_hz = max(MIN_SMOOTHING_HZ, smoothing_hz * (CLEAN_DEG / noise_deg) ** (1 / 3))
    stiffness = 1 / (step_s * (2 * np.pi * smoothing_hz) ** 4)
    spline = interpolate.make_smoothing_spline(time_s - time_s[0], angle_deg, lam=stiffness)
    grid_s = GRID_S * np.arange(int((time_s[-1] - time_s[0]) / GRID_S + 1e-6) + 1)
    angle, velocity, acceleration = (np.asarray(spline(grid_s, nu=k), float) for k in range(3))
    left_deg = noise_deg * min(1.0, (2 * smoothing_hz * step_s) ** 0.5)
    return Motion(time_s[0] + grid_s, angle, velocity, acceleration, left_deg, smoothing_hz)
