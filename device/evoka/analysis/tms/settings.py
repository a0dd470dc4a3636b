"""Every choice that the TMS-EEG method leaves open, and what it fixes."""

from typing import Literal, Self, TypeAlias

from pydantic import Field, model_validator

from evoka.analysis.settings import Settings

Site: TypeAlias = Literal["visual", "motor"]
Band: TypeAlias = Literal["theta", "alpha", "beta"]
Role: TypeAlias = Literal["near", "far"]
Range: TypeAlias = tuple[float, float]

ROLES: tuple[Role, Role] = ("near", "far")
# These, down to the window, are the publication's (JP 2020-81006 A).
SITE_CHANNELS: dict[Site, tuple[str, str]] = {"visual": ("Oz", "C3"), "motor": ("C3", "Oz")}
BANDS_HZ: dict[Band, range] = {"theta": range(4, 8), "alpha": range(8, 13), "beta": range(13, 21)}
FREQUENCIES_HZ = range(1, 21)
CYCLES = 5.0
PASS_BAND_HZ = (0.1, 30.0)
EPOCH_MS = (-1000.0, 2000.0)
REJECT_WINDOW_MS = (-100.0, 400.0)
NO_CHANNEL = "none"  # as `near` or `far`, leaves that site out


class TmsSettings(Settings):
    site: Site | None = None  # None is the recording's own, or else visual
    near: str | None = Field(default=None, min_length=1)
    far: str | None = Field(default=None, min_length=1)
    band: Band = "theta"
    window_ms: Range = (0.0, 500.0)

    pulse: bool = True
    blank_ms: Range = (-1.0, 7.0)
    widen_blank: bool = True
    continue_hum: bool = True
    remove_decay: bool = True
    reject_uv: float = Field(default=100.0, gt=0)
    reject_on: Literal["sites", "all"] = "sites"
    min_trials: int = Field(default=10, ge=10)  # with fewer, no peak can be told from chance

    significance: float = Field(default=0.01, ge=0.002, le=0.1)
    resample_count: int = Field(default=1000, ge=500, le=20_000)
    seed: int = Field(default=0, ge=0)

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if {(name or "").casefold() for name in (self.near, self.far)} == {NO_CHANNEL}:
            raise ValueError("near and far are both none; name a channel for one of them")
        start, end = self.window_ms
        if not 0 <= start <= end - 50 <= 950:
            raise ValueError(
                f"the window, {start:g} to {end:g} ms, must span 50 ms or more "
                "between 0 and 1000 ms after the pulse"
            )
        start, end = self.blank_ms
        if not -100 <= start <= 0 < end <= 100:
            raise ValueError(
                f"the blank, {start:g} to {end:g} ms, must hold the pulse "
                "and stay within 100 ms of it"
            )
        return self
