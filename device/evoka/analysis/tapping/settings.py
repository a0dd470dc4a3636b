"""Every choice that the finger-tapping method leaves open."""

from typing import Literal

from pydantic import Field, field_validator

from evoka.analysis.settings import TrialSettings


class TappingSettings(TrialSettings):
    contact_rule: Literal["robust", "published"] = "robust"
    beta: float = Field(default=0.1, gt=0, le=1)  # as published
    min_tap_share: float = Field(default=0.3, gt=0, lt=1)
    min_amplitude: float | None = Field(default=None, gt=0)  # in the amplitudes' unit
    opening_sign: Literal["auto", "positive", "negative"] = "auto"  # of a gyroscope
    cutoff_hz: float = Field(default=20.0, ge=5, le=40)
    hesitation_ratio: float = Field(default=2.0, gt=1)
    part_s: float = Field(default=15.0, ge=2)
    points: str | None = None  # a tracker's two, as "thumb,index"
    min_confidence: float = Field(default=0.6, ge=0, le=1)  # DeepLabCut's own default
    aspect_ratio: float | None = Field(default=None, ge=0.2, le=5)  # width over height

    @field_validator("points")
    @classmethod
    def _are_two(cls, given: str | None) -> str | None:
        if given is not None and [bool(name.strip()) for name in given.split(",")] != [True] * 2:
            raise ValueError("give two names with a comma between them, as thumb,index")
        return given

    @property
    def point_names(self) -> list[str]:
        return [name.strip() for name in (self.points or "").split(",")]
