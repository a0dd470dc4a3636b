"""Twitches, and their sum."""

import numpy as np

from evoka.kernels.muap import add_train
from evoka.simulation.common import Floats
from evoka.simulation.muscle.anatomy import MotorUnits

FORCE_RATE_HZ = 500  # a twitch takes 30 ms or more to rise
NODES_TO_PEAK = 50
_RISES = np.arange(14 * NODES_TO_PEAK) / NODES_TO_PEAK  # by then it is at 0.003 % of its peak
TWITCH = (_RISES * np.exp(1 - _RISES))[:, None]


def summed_force_n(motor_units: MotorUnits, firings_s: list[Floats], time_s: Floats) -> Floats:
    """Twitches add linearly, each the response of a critically damped system."""
    grid_s = np.arange(int(time_s[-1] * FORCE_RATE_HZ) + 2) / FORCE_RATE_HZ
    force_n = np.zeros((len(grid_s), 1))
    speeds = NODES_TO_PEAK / (motor_units.twitch_time_ms / 1000 * FORCE_RATE_HZ)
    for times_s, peak_n, speed in zip(firings_s, motor_units.twitch_n, speeds, strict=True):
        add_train(force_n, peak_n * TWITCH, times_s * FORCE_RATE_HZ, np.full(len(times_s), speed))
    return np.interp(time_s, grid_s, force_n[:, 0])
