"""Every choice that the F-wave method leaves open."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from evoka.analysis.settings import Settings

Nerve = Literal["median", "ulnar", "tibial", "peroneal"]
Window = tuple[float, float]

SWEEP_RANGE = re.compile(r"\s*([0-9]{1,9})\s*(?:[-–]\s*([0-9]{1,9})\s*)?")
MAX_SWEEP_NUMBER = 100_000  # more than a day of stimuli


class StartingComponent(Settings):
    """A user's own start for the mixture, in % F/M."""

    mean_percent: float = Field(gt=0, le=1000)
    sd_percent: float = Field(gt=0, le=1000)


class FwaveSettings(Settings):
    nerve: Nerve | None = None
    m_window_ms: Window | None = None
    f_window_ms: Window | None = None
    mains_hz: Literal["auto", "off", 50, 60] = "auto"
    exclude: tuple[int, ...] = ()  # sweeps, numbered from 1 as in the file
    m_threshold_uv: float = Field(default=200.0, gt=0)
    f_threshold_uv: float = Field(default=20.0, gt=0)
    noise_factor: float = Field(default=8.0, gt=0)

    electrode_kohm: float | None = Field(default=None, ge=0.1, le=1000)  # in place of M
    class_width_percent: float = Field(default=0.1, ge=0.01, le=5)
    cutoff_rate: float = Field(default=1.0, gt=0, le=10)
    type2_family: Literal["gaussian", "poisson"] = "gaussian"
    max_type2: int = Field(default=5, ge=1, le=10)
    min_sd_classes: float = Field(default=0.5, ge=0.1)
    starts: tuple[StartingComponent, ...] = Field(default=(), max_length=10)
    bootstrap_count: int = Field(default=200, ge=50, le=10_000)
    seed: int = Field(default=0, ge=0)

    @field_validator("exclude", mode="before")
    @classmethod
    def _sweep_numbers(cls, given: object) -> tuple[int, ...]:
        """From `3,7-9`, a number, or a list of either."""
        if hasattr(given, "tolist"):  # an array
            given = given.tolist()
        if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
            given = str(given).split(",")
        numbers: set[int] = set()
        for each in given:
            part = str(each).removesuffix(".0" * isinstance(each, float))
            match = SWEEP_RANGE.fullmatch(part)
            first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
            if not 1 <= first <= last <= MAX_SWEEP_NUMBER:
                raise ValueError(
                    f"{part.strip()!r} is no sweep's number or rising range; "
                    "count from 1, and write them as 3,7-9"
                )
            numbers.update(range(first, last + 1))
        return tuple(sorted(numbers))

    @model_validator(mode="after")
    def _windows_are_in_order(self) -> Self:
        for name, window in (("M", self.m_window_ms), ("F", self.f_window_ms)):
            if window and not 0 <= window[0] < window[1] <= 500:
                raise ValueError(
                    f"the {name} window, {window[0]:g} to {window[1]:g} ms, must run forwards "
                    "between 0 and 500 ms after the stimulus"
                )
        if self.m_window_ms and self.f_window_ms and self.f_window_ms[0] <= self.m_window_ms[0]:
            raise ValueError("the F window must start after the M window does")
        return self
