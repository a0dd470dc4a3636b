"""How the unit records a pendulum exam."""

from pydantic import BaseModel, ConfigDict, Field

EXAM = "pendulum"
SENSOR_CHANNELS = ("accel1", "accel2")


class PendulumProtocol(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    duration_s: float = Field(default=10.0, ge=3, le=30)
