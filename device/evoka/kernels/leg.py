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


def swing_rad(models: ArrayLike, since_release_s: ArrayLike) -> NDArray[np.float64]:
    """One `LegModel` and its times, or rows of both. A dozen take little longer than one."""
    fields = np.ascontiguousarray(models, dtype=np.float64)
    times_s = np.ascontiguousarray(since_release_s, dtype=np.float64)
    if fields.shape != (*times_s.shape[:-1], len(LegModel._fields)):
        raise ValueError("each model needs its own row of times")
    angles_rad = np.empty_like(times_s)
    legs = ffi.from_buffer("leg_model[]", fields)
    if lib.leg_swings(legs, len(legs), doubles(times_s), times_s.shape[-1], doubles(angles_rad)):
        raise ValueError("the delay must be 5 to 250 ms, and times must ascend within an hour")
    return angles_rad
