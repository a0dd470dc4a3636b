"""How the unit records a pendulum exam."""

from pydantic import Field

from evoka_summary.base import Model

SENSOR_CHANNELS = ("accel1", "accel2")


class PendulumProtocol(Model):
    duration_s: float = Field(default=10.0, ge=3, le=30)  # of one drop
    trial_count: int = Field(default=3, ge=1, le=10)
