"""What to simulate. The bounds keep any scenario to about a gigabyte."""

from itertools import accumulate
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, model_validator

FORMAT = 1
LONGEST_S = 300
SMALLEST_MUSCLE_MM = 20  # in radius, to hold the section's depth
LONGEST_LIMB_COVERS = 400  # sets the number of modes
TENDON_SCATTER_MM = 5.0

Source: TypeAlias = Literal["dipole", "tripole", "rosenfalck"]
RapidPattern: TypeAlias = Literal[
    "unordered-random",
    "unordered-synchronous",
    "ordered-random",
    "ordered-synchronous",
    "ordered-doublet",
    "largest-first-random",
    "largest-first-synchronous",
    "largest-first-doublet",
]
PoolDraw: TypeAlias = Literal["random", "window"]
Share: TypeAlias = Annotated[float, Field(ge=0, le=1)]
Conductivity: TypeAlias = Annotated[float, Field(ge=1e-4, le=2)]

_CONFIG = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True)


class MusclePhase(BaseModel):
    """A rest, a held contraction, or one rapid burst and the rest that follows it."""

    model_config = _CONFIG

    pattern: Literal["rest", "maximal", RapidPattern]
    duration_s: float = Field(ge=0.05, le=LONGEST_S)
    recruited_share: Share = 1.0

    @property
    def label(self) -> str:
        """What the exam calls it."""
        return self.pattern if self.pattern in ("rest", "maximal") else "rapid"


class MuscleLayers(BaseModel):
    """A round limb: muscle inside fat, dermis and epidermis. With no epidermis there are three
    layers, and the dermis is the skin."""

    model_config = _CONFIG

    radius_mm: float = Field(default=40.0, ge=25, le=80)
    length_mm: float = Field(default=300.0, ge=100, le=1200)
    fat_mm: float = Field(default=3.0, ge=1, le=30)
    fat_s_m: Conductivity = 0.05
    dermis_mm: float = Field(default=1.25, ge=0.5, le=5)
    dermis_s_m: Conductivity = 0.3
    epidermis_mm: float = Field(default=0.25, ge=0, le=2)
    epidermis_s_m: Conductivity = 0.02

    @property
    def shells(self) -> list[tuple[float, float]]:
        """Each thickness in mm and conductivity in S/m, from the surface down to the muscle."""
        epidermis = [(self.epidermis_mm, self.epidermis_s_m)] * (self.epidermis_mm > 0)
        return [*epidermis, (self.dermis_mm, self.dermis_s_m), (self.fat_mm, self.fat_s_m)]

    @property
    def cover_mm(self) -> float:
        return self.epidermis_mm + self.dermis_mm + self.fat_mm

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.radius_mm - self.cover_mm < SMALLEST_MUSCLE_MM:
            raise ValueError(
                f"skin and fat leave the muscle a radius under {SMALLEST_MUSCLE_MM} mm, "
                "so radius_mm must be larger"
            )
        if 0 < self.epidermis_mm < 0.01:
            raise ValueError("epidermis_mm must be 0, or 0.01 or more")
        if self.length_mm > LONGEST_LIMB_COVERS * self.cover_mm:
            raise ValueError(f"length_mm may be {LONGEST_LIMB_COVERS} times skin and fat at most")
        return self


class MuscleScenario(BaseModel):
    """A muscle, the array over it and what the muscle does. Every field has a default."""

    model_config = _CONFIG

    format: Literal[1] = 1

    unit_count: int = Field(default=500, ge=1, le=500)
    fast_share: Share = 0.5
    zone_fast_shares: list[Share] | None = Field(default=None, min_length=4, max_length=4)
    shares_of: Literal["units", "fibres"] = "units"
    pool_draw: PoolDraw = "random"
    fibre_length_mm: float = Field(default=150.0, ge=40, le=300)

    source: Source = "rosenfalck"
    cover_mm: float = Field(default=3.0, ge=1, le=30)
    conductivity_along_s_m: float = Field(default=0.5, ge=0.05, le=1)
    conductivity_across_s_m: float = Field(default=0.1, ge=0.05, le=1)
    layers: MuscleLayers | None = None  # finite elements, instead of the method of images

    channel_count: int = Field(default=15, ge=1, le=31)
    spacing_mm: float = Field(default=5.0, ge=1, le=25)
    array_centre_mm: float = Field(default=15.0, ge=-150, le=150)
    rate_hz: int = Field(default=2000, ge=1000, le=8000)
    noise_uv: float = Field(default=2.0, ge=0, le=1000)

    slow_rate_hz: float = Field(default=40.0, ge=1, le=60)
    fast_rate_hz: float = Field(default=30.0, ge=1, le=60)
    interval_cv: float = Field(default=0.15, ge=0, le=0.3)
    slowing_percent_s: float = Field(default=0.0, ge=0, le=10)
    burst_s: float = Field(default=0.3, ge=0.1, le=2)
    synchrony_sd_ms: float = Field(default=2.0, ge=0, le=5)
    doublet_ms: float = Field(default=10.0, ge=4, le=20)

    phases: list[MusclePhase] = Field(
        default=[
            MusclePhase(pattern="rest", duration_s=0.5),
            MusclePhase(pattern="maximal", duration_s=3.0),
            MusclePhase(pattern="rest", duration_s=0.5),
            MusclePhase(pattern="ordered-doublet", duration_s=1.0),
        ],
        min_length=1,
        max_length=300,
    )

    @property
    def duration_s(self) -> float:
        return sum(phase.duration_s for phase in self.phases)

    @property
    def skin_and_fat_mm(self) -> float:
        return self.layers.cover_mm if self.layers else self.cover_mm

    @property
    def timeline(self) -> list[tuple[float, MusclePhase]]:
        """Each phase after its start, in seconds."""
        starts_s = accumulate((phase.duration_s for phase in self.phases), initial=0.0)
        return list(zip(starts_s, self.phases, strict=False))

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.duration_s > LONGEST_S:
            raise ValueError(f"the phases last {self.duration_s:g} s, and {LONGEST_S} is the most")
        if self.duration_s * self.rate_hz * self.channel_count > 20e6:
            raise ValueError("duration × rate_hz × channel_count is over 20 million samples")
        if self.zone_fast_shares and self.fast_share != 0.5:
            raise ValueError("fast_share and zone_fast_shares both set the share of fast units")
        if self.layers and self.cover_mm != 3:
            raise ValueError("cover_mm and layers both set the skin and fat")
        array_mm = 2 * abs(self.array_centre_mm) + self.channel_count * self.spacing_mm
        needed_mm = max(array_mm, self.fibre_length_mm + 2 * TENDON_SCATTER_MM)
        if self.layers and self.layers.length_mm < needed_mm:
            raise ValueError(f"the fibres and the array need a layers.length_mm of {needed_mm:g}")
        return self
