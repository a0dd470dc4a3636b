"""The currents that an action potential drives out of a fibre.

A fibre is a cable: the current that leaves it is its inner conductance times the curvature of the
membrane's voltage. So each source is a shape of that voltage, and its currents sum to zero.
"""

import numpy as np

from evoka.simulation.common import Floats
from evoka.simulation.muscle.scenario import Source

STEP_MM = 0.5
INNER_CONDUCTIVITY_S_M = 1.01
PEAK_MV = 96 * 3**3 * float(np.exp(-3))  # of Rosenfalck's function, above rest
RISE_MM, FALL_MM = 2.0, 7.0  # a triangle with the peak and, within 1 %, the area of that function
ROSENFALCK_LENGTH_MM = 20.0  # by here it is within 0.002 mV of rest


def source_currents_ua(source: Source, fibre_diameter_um: float) -> Floats:
    """The outward current at the wave's front and at each step behind it."""
    slope_v_m = np.diff(_voltage_mv(source)) / STEP_MM
    bends_v_m = np.diff(slope_v_m, prepend=0, append=0)
    bends_v_m[np.abs(bends_v_m) < 1e-9] = 0  # rounding along a straight part is no pole
    return np.asarray(1e6 * _conductance_s_m(fibre_diameter_um) * bends_v_m)


def moment_nam(fibre_diameter_um: float) -> float:
    """The current dipole of one fibre's depolarising front."""
    return 1e6 * _conductance_s_m(fibre_diameter_um) * PEAK_MV


def _conductance_s_m(fibre_diameter_um: float) -> float:
    return INNER_CONDUCTIVITY_S_M * np.pi * (0.5e-6 * fibre_diameter_um) ** 2


def _voltage_mv(source: Source) -> Floats:
    """Above rest, from the front backwards. The dipole is the depolarising front alone."""
    if source == "rosenfalck":
        behind_mm = np.arange(0, ROSENFALCK_LENGTH_MM, STEP_MM)
        return np.append(96 * behind_mm**3 * np.exp(-behind_mm), 0.0)
    length_mm = RISE_MM if source == "dipole" else RISE_MM + FALL_MM
    behind_mm = np.arange(0, length_mm + STEP_MM / 2, STEP_MM)
    return np.asarray(np.interp(behind_mm, [0, RISE_MM, RISE_MM + FALL_MM], [0, PEAK_MV, 0]))
