"""How the unit records an F-wave exam."""

from typing import Literal

from pydantic import Field

from evoka_summary.base import Model

MUSCLE_CHANNEL = "EMG"


class FwaveProtocol(Model):
    """The stimulation guard has the last word on count, interval and width."""

    stimulus_count: int = Field(default=300, ge=1)
    interval_s: float = Field(default=1.0, gt=0, le=10)
    pulse_width_ms: float = Field(default=1.0, ge=0.5)  # two samples at least, to be seen again
    sample_rate_hz: Literal[4000, 8000] = 8000
    gain: Literal[1, 2, 4, 6, 8, 12, 24] = 12
