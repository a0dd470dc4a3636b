"""What a perfect motion sensor reads on a limb that turns about one level axis."""

from collections.abc import Callable

import numpy as np
from scipy.constants import g as GRAVITY_M_S2  # noqa: N812
from scipy.spatial.transform import Rotation

from evoka.simulation.common import Floats

STEP_S = 0.002  # of the derivatives


def sensor_on_hinge(
    angle_deg: Callable[[Floats], Floats], radius_m: float, seed: int
) -> Callable[[Floats], Floats]:
    """The angle is from hanging straight down, and the seed turns the sensor in its strap.

    The result gives six rows: the rates of turn in deg/s, and then the accelerations in m/s².
    """
    mounting = Rotation.from_quat(np.random.default_rng([seed, 6]).normal(size=4)).as_matrix()

    def read(time_s: Floats) -> Floats:
        before, now, after = (np.radians(angle_deg(time_s + k * STEP_S)) for k in (-1, 0, 1))
        velocity, acceleration = (after - before) / (2 * STEP_S), (after - 2 * now + before)
        # x is the way that the sensor moves, y points at the hinge, and z is the hinge's axis.
        across = radius_m * acceleration / STEP_S**2 + GRAVITY_M_S2 * np.sin(now)
        along = radius_m * velocity**2 + GRAVITY_M_S2 * np.cos(now)
        gyro_deg_s = np.outer(mounting[:, 2], np.degrees(velocity))
        return np.vstack([gyro_deg_s, mounting[:, :2] @ [across, along]])

    return read
