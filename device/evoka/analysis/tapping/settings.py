"""Every choice that the finger-tapping method leaves open."""

from typing import Literal

from pydantic import Field

from evoka.analysis.settings import Settings


class TappingSettings(Settings):
    contact_rule: Literal["robust", "published"] = "robust"
    beta: float = Field(default=0.1, gt=0, le=1)  # as published
    min_tap_share: float = Field(default=0.3, gt=0, lt=1)
    min_amplitude: float | None = Field(default=None, gt=0)  # mm, or degrees
    opening_sign: Literal["positive", "negative"] = "positive"  # of a gyroscope
    cutoff_hz: float = Field(default=20.0, ge=5, le=40)
    hesitation_ratio: float = Field(default=2.0, gt=1)
    part_s: float = Field(default=15.0, ge=2)
