"""The accelerometers' calibration. Gravity is the standard: each feels +1 g, then −1 g."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.constants import g as GRAVITY_M_S2  # noqa: N812

from evoka.analysis.estimate import Floats
from evoka.errors import EvokaError
from evoka.exam_base.calibration import Calibration, Calibrator, Pose
from evoka_summary.base import Model

VOLTS_PER_G = (0.03, 1.3)  # analogue accelerometers from ±16 g to ±1.5 g
MAX_MISMATCH = 0.25  # by judgement: two sensors of one type differ by less


class Accelerometer(Model):
    """Acceleration = (volts - zero_v) / volts_per_m_s2."""

    zero_v: float
    volts_per_m_s2: float


class AccelerometerCalibration(Calibration):
    exam: Literal["pendulum"] = "pendulum"
    sensors: tuple[Accelerometer, Accelerometer]


def _fit(_: Sequence[float], volts: Floats) -> dict[str, object]:
    up_v, down_v = volts
    per_g_v = (up_v - down_v) / 2
    sizes_v = np.abs(per_g_v)
    found = f"the sensors gave {per_g_v[0]:.3f} and {per_g_v[1]:.3f} V a g"
    if sizes_v.min() < VOLTS_PER_G[0] or sizes_v.max() > VOLTS_PER_G[1]:
        raise EvokaError(f"{found}, which cannot be; turn the bar right over, and check the wires")
    if sizes_v.min() < (1 - MAX_MISMATCH) * sizes_v.max():
        raise EvokaError(f"{found}, which differ too much; check that both axes point the same way")
    sensors = [
        Accelerometer(zero_v=zero_v, volts_per_m_s2=slope_v / GRAVITY_M_S2)
        for zero_v, slope_v in zip((up_v + down_v) / 2, per_g_v, strict=True)
    ]
    return {"sensors": sensors}


POSES = (Pose("pose_up", GRAVITY_M_S2), Pose("pose_down", -GRAVITY_M_S2))
CALIBRATOR = Calibrator(AccelerometerCalibration, POSES, _fit)
