"""The coils' calibration, from spacers held between thumb and finger."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from evoka.analysis.estimate import Floats
from evoka.analysis.tapping.coil import fit_coil
from evoka.exam_base.calibration import Calibration, Calibrator, Pose

SPACERS_MM = (20.0, 30.0, 90.0)  # the publication's


class CoilCalibration(Calibration):
    """Distance = alpha * volts^(-1/3) - epsilon."""

    exam: Literal["tapping"] = "tapping"
    alpha_mm: float = Field(gt=0)
    epsilon_mm: float
    spacers_mm: list[float] = []  # what it was fitted to
    voltages_v: list[float] = []


def _fit(spacers_mm: Sequence[float], volts: Floats) -> dict[str, object]:
    alpha_mm, epsilon_mm = fit_coil(spacers_mm, volts[:, 0])
    return {
        "alpha_mm": alpha_mm,
        "epsilon_mm": epsilon_mm,
        "spacers_mm": list(spacers_mm),
        "voltages_v": volts[:, 0].tolist(),
    }


POSES = tuple(Pose("pose_spacer", width_mm) for width_mm in SPACERS_MM)
CALIBRATOR = Calibrator(CoilCalibration, POSES, _fit, is_per_hand=True, has_spacers=True)
