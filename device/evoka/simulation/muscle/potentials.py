"""The potential of one motor unit at the electrodes."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evoka.simulation.common import Floats
from evoka.simulation.muscle.anatomy import Fibres
from evoka.simulation.muscle.conductor import VolumeConductor
from evoka.simulation.muscle.sources import STEP_MM


def motor_unit_potential_uv(
    fibres: Fibres, currents_ua: Floats, conductor: VolumeConductor, electrodes_mm: Floats
) -> Floats:
    """Monopolar, after each step of the wave's front, shaped (nodes, electrodes). It is a function
    of distance, so one shape serves at any velocity.

    Each of the source's currents waits at the end plate until its turn and stays at the tendon
    once there. Together they cancel, and that is the wave's generation and extinction.
    """
    node_count = math.ceil(fibres.longest_path_mm / STEP_MM) + 1
    transfer_ohm = conductor.transfer_ohm(fibres, electrodes_mm, STEP_MM, node_count)
    last = len(currents_ua) - 1
    held_ohm = transfer_ohm[np.arange(-last, node_count + last).clip(0, node_count - 1)]
    seen_ohm = sliding_window_view(held_ohm, last + 1, axis=0)
    # Not a matrix product, whose rounding may depend on the number of threads.
    return np.asarray(np.einsum("nep,p->ne", seen_ohm, currents_ua[::-1]))
