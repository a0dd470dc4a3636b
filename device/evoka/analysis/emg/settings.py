"""Every choice that the surface EMG method leaves open."""

from typing import Literal, Self

from pydantic import Field, model_validator

from evoka.analysis.settings import Settings

Mains = Literal["auto", "off", 50, 60]
BAND_HZ = (20.0, 500.0)  # the customary band of surface EMG
EPOCH_S = 0.5  # customary: the signal is about stationary for so long


class EmgSettings(Settings):
    spacing_mm: float | None = Field(default=None, ge=1, le=50)
    montage: Literal["auto", "monopolar", "differential"] = "auto"
    start_s: float | None = None
    end_s: float | None = None
    band_hz: tuple[float, float] = BAND_HZ
    mains_hz: Mains = "auto"
    epoch_s: float = Field(default=EPOCH_S, ge=0.1, le=5)
    rapid_window_s: float = Field(default=0.25, ge=0.1, le=1)

    @model_validator(mode="after")
    def _ranges_are_in_order(self) -> Self:
        if self.start_s is not None and self.end_s is not None and self.end_s <= self.start_s:
            raise ValueError(
                f"the end, {self.end_s:g} s, must come after the start, {self.start_s:g} s"
            )
        if not (1 <= self.band_hz[0] <= 100 and 200 <= self.band_hz[1] <= 2000):
            raise ValueError("band_hz must start at 1 to 100 Hz and end at 200 to 2,000 Hz")
        return self
