"""How the unit records a finger-tapping exam."""

from pydantic import Field

from evoka_summary.base import Model

VOLTAGE_CHANNEL = "voltage"
DISTANCE_CHANNEL = "distance"


class TappingProtocol(Model):
    duration_s: float = Field(default=60.0, ge=1, le=120)  # of one trial
    trial_count: int = Field(default=1, ge=1, le=10)
    rest_s: float = Field(default=15.0, ge=3, le=120)  # between trials
