"""The swing of a modelled leg. `csrc/evoka_leg.h` gives the equation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evoka.native import doubles, ffi, lib


class LegModel(NamedTuple):
    """In the order of the C struct. Moments are per unit of inertia."""

    start_rad: float
    letting_go_s: float
    gravity_per_s2: float
    damping_per_s: float
    friction_rad_s2: float
    tone_rad_s2: float
    reflex_gain_per_s: float
    reflex_threshold_rad_s: float
    reflex_fading_s: float
    reflex_delay_s: float


def swing_rad(model: LegModel, since_release_s: ArrayLike) -> NDArray[np.float64]:
    times_s = np.ascontiguousarray(since_release_s, dtype=np.float64)
    angles_rad = np.empty_like(times_s)
    fields = ffi.new("leg_model *", model)
    if lib.leg_swing(fields, doubles(times_s), times_s.size, doubles(angles_rad)) != 0:
        raise ValueError("the delay must be 5 to 250 ms, and times must ascend within an hour")
    return angles_rad
