"""Jikuya and Kayano's route from two accelerometers to the angle: subtract, and sum twice."""

from dataclasses import dataclass

import numpy as np

from evoka.analysis.estimate import Floats


@dataclass(frozen=True)
class Summation:
    offset_m_s2: float
    acceleration_rad_s2: Floats
    velocity_rad_s: Floats
    angle_rad: Floats  # from where the leg was at first


def running_sum(time_s: Floats, values: Floats) -> Floats:
    """As in the paper's figure 4, each sum includes its own row."""
    steps_s = np.diff(time_s)
    return np.cumsum(values * np.append(steps_s[0], steps_s))


def sum_twice(
    time_s: Floats,
    sensors_m_s2: Floats,
    lengths_m: tuple[float, float],
    sensitivity_factor: float = 1.0,
) -> Summation:
    """The paper searches for the offset that leaves no final velocity. That is the mean.

    Its sensitivity factor is the first sensor's gain over the second's (equation 8)."""
    difference = sensors_m_s2[0] - sensitivity_factor * sensors_m_s2[1]
    offset = running_sum(time_s, difference)[-1] / running_sum(time_s, np.ones(len(time_s)))[-1]
    acceleration = (difference - offset) / (lengths_m[0] - lengths_m[1])
    velocity = running_sum(time_s, acceleration)
    return Summation(float(offset), acceleration, velocity, running_sum(time_s, velocity))
