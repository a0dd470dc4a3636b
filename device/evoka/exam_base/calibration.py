"""Sensor calibrations, as stored in a file and in each recording that used them."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, TypeVar

import tomli_w
from pydantic import AwareDatetime, Field

from evoka.analysis.estimate import Floats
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
    exam: str

    def to_toml(self) -> str:
        return tomli_w.dumps(self.model_dump(exclude_none=True))


@dataclass(frozen=True)
class Pose:
    instruction: str  # a key of the panel's words
    value: float  # what the sensor measures in it, such as a spacer's mm


@dataclass(frozen=True)
class Calibrator:
    """How the unit calibrates an exam's sensors."""

    kind: type[Calibration]
    poses: tuple[Pose, ...]
    # The kind's own fields, from the poses' values and mean volts shaped (poses, channels).
    fit: Callable[[Sequence[float], Floats], Mapping[str, object]]
    is_per_hand: bool = False  # it includes how the sensors sit on the subject
    has_spacers: bool = False  # the poses are widths in mm, which the user may choose

    def make(self, values: Sequence[float], volts: Floats, *, simulated: bool) -> Calibration:
        exam, time = self.kind.model_fields["exam"].default, datetime.now(UTC)
        name = f"{exam}-{time:%Y%m%d}-{uuid.uuid4().hex[:6]}"
        labels = {"name": name, "time": time, "simulated": simulated}
        return self.kind.model_validate({**labels, **self.fit(values, volts)})


CalibrationT = TypeVar("CalibrationT", bound=Calibration)


def read_calibration(path: Path, kind: type[CalibrationT]) -> CalibrationT:
    return read_toml(path, kind, newest_format=FORMAT, manual="docs/building/unit.md")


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
