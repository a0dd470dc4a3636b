"""How the unit records a finger-tapping exam."""

from pydantic import Field

from evoka_summary.base import Model

VOLTAGE_CHANNEL = "voltage"
DISTANCE_CHANNEL = "distance"


class TappingProtocol(Model):
    duration_s: float = Field(default=60.0, ge=1, le=120)
