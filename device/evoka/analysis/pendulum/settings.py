"""Every choice that the pendulum method leaves open."""

from typing import Literal, Self

from pydantic import Field, model_validator

from evoka.analysis.settings import TrialSettings
from evoka.errors import EvokaError

MIN_SPACING_M = 0.02  # by judgement


class PendulumSettings(TrialSettings):
    l1_m: float | None = None  # from the knee's axis to each sensor
    l2_m: float | None = None
    method: Literal["fused", "published"] = "fused"
    sensitivity_factor: float = Field(default=1.0, ge=0.5, le=2)  # the paper's Sx, on sensor 2
    unit: str | None = None  # of values whose file states none
    channel: str | None = None  # the knee angle's, or a motion sensor's
    sensor_range_g: float | None = Field(default=None, ge=1)
    vertical_deg: float | None = Field(default=None, ge=-360, le=360)
    smoothing_hz: float = Field(default=10.0, ge=4, le=50)
    rest_window_s: float = Field(default=0.5, ge=0.2, le=5)
    min_swing_deg: float = Field(default=3.0, ge=1, le=20)
    reflex_delay_ms: float = Field(default=50.0, ge=10, le=200)

    @model_validator(mode="after")
    def _lengths_fit_a_leg(self) -> Self:
        for name, length_m in (("l1", self.l1_m), ("l2", self.l2_m)):
            if length_m is not None and not 0 <= length_m <= 1:
                raise ValueError(f"{name} is {length_m:g}, but must be in metres, from 0 to 1")
        if self.l1_m is None or self.l2_m is None:
            return self
        if round(abs(self.l1_m - self.l2_m), 9) < MIN_SPACING_M:
            raise ValueError(
                f"l1 and l2 ({self.l1_m:g} and {self.l2_m:g} m) must differ by "
                f"{MIN_SPACING_M:g} m or more to tell movement from gravity"
            )
        return self

    def lengths_m(self) -> tuple[float, float]:
        if self.l1_m is None or self.l2_m is None:
            raise EvokaError(
                "the accelerometers' distances from the knee are not known; "
                "give --l1 and --l2 in metres (l1_m and l2_m in the unit's config)"
            )
        return self.l1_m, self.l2_m
