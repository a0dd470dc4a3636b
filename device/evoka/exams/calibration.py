"""Sensor calibrations, as stored in a file and in each recording that used them."""

from pathlib import Path
from typing import Literal, TypeVar

import tomli_w
from pydantic import AwareDatetime, Field

from evoka.errors import EvokaError
from evoka.formats.documents import read_toml, validate
from evoka.recording import Recording
from evoka_summary.base import Model

FORMAT = 1


class Calibration(Model):
    format: Literal[1] = 1
    name: str = Field(min_length=1)
    time: AwareDatetime | None = None
    simulated: bool = False

    def to_toml(self) -> str:
        return tomli_w.dumps(self.model_dump(exclude_none=True))


class CoilCalibration(Calibration):
    """Distance = alpha * volts^(-1/3) - epsilon."""

    exam: Literal["tapping"] = "tapping"
    alpha_mm: float = Field(gt=0)
    epsilon_mm: float
    spacers_mm: list[float] = []  # what it was fitted to
    voltages_v: list[float] = []


class Accelerometer(Model):
    """Acceleration = (volts - zero_v) / volts_per_m_s2."""

    zero_v: float
    volts_per_m_s2: float


class AccelerometerCalibration(Calibration):
    exam: Literal["pendulum"] = "pendulum"
    sensors: tuple[Accelerometer, Accelerometer]


CalibrationT = TypeVar("CalibrationT", bound=Calibration)


def read_calibration(path: Path, kind: type[CalibrationT]) -> CalibrationT:
    return read_toml(path, kind, newest_format=FORMAT, manual="docs/unit.md")


def calibration_fields(path: Path | None, kind: type[Calibration]) -> dict[str, object] | None:
    """A file's calibration, as a recording's origin holds it."""
    return None if path is None else read_calibration(path, kind).model_dump(mode="json")


def recorded_calibration(recording: Recording, kind: type[CalibrationT]) -> CalibrationT | None:
    fields = recording.origin.calibration
    if fields is None:
        return None
    calibration = validate(kind, fields, "give --calibration")
    if calibration.simulated and not recording.origin.simulated:
        raise EvokaError(
            f"the calibration “{calibration.name}” is simulated and this recording is not; "
            "give --calibration with one of the real sensors"
        )
    return calibration
