"""How the unit records a finger-tapping exam."""

from pydantic import BaseModel, ConfigDict, Field

EXAM = "tapping"
VOLTAGE_CHANNEL = "voltage"
DISTANCE_CHANNEL = "distance"


class TappingProtocol(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    duration_s: float = Field(default=60.0, ge=1, le=120)
