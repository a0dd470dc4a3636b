"""Which way is up, as a moving sensor sees it, by Madgwick's filter in the Fusion library."""

import imufusion
import numpy as np
from scipy.spatial.transform import Rotation

from evoka.analysis.estimate import Floats

GRAVITY_M_S2 = 9.80665  # the standard value
GAIN_PER_S = 0.5  # the library's default: gravity takes over from the gyroscope in about 2 s
SETTLING_S = 0.1  # by judgement; the mean acceleration over this is the first guess of gravity


def up_directions(time_s: Floats, rates_deg_s: Floats, accelerations_m_s2: Floats) -> Floats:
    """Unit vectors, in three rows like the inputs. The filter runs backwards and then forwards,
    and the mean of the two cancels most of what bias and swinging do to either."""
    steps_s, in_g = np.diff(time_s), accelerations_m_s2.T / GRAVITY_M_S2
    rates = rates_deg_s.T[1:]  # a sample stands for the step that ends with it
    last = in_g[time_s >= time_s[-1] - SETTLING_S].mean(axis=0)
    backwards = _follow(last, steps_s[::-1], -rates[::-1], in_g[-2::-1])[::-1]
    both = backwards + _follow(backwards[0], steps_s, rates, in_g[1:])
    return np.asarray(both.T / np.linalg.norm(both, axis=1))


def _follow(start: Floats, steps_s: Floats, rates_deg_s: Floats, in_g: Floats) -> Floats:
    fusion = imufusion.Ahrs()
    fusion.set_settings(imufusion.AhrsSettings(gain=GAIN_PER_S, acceleration_rejection=0))
    fusion.skip_startup()
    pose = Rotation.align_vectors([[0, 0, 1]], [start if start.any() else [0, 0, 1]])[0]
    fusion.set_quaternion(np.roll(pose.as_quat(), 1))
    ups = [fusion.get_gravity()]
    for step_s, rate, acceleration in zip(steps_s.tolist(), rates_deg_s, in_g, strict=True):
        fusion.set_sample_period(step_s)
        ups.append(fusion.update_no_magnetometer(rate, acceleration).get_gravity())
    return np.array(ups, dtype=np.float64)
