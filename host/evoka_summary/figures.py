"""Figures as plain data, so that the host can draw any exam without knowing it."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from evoka_summary.base import Model

Tone: TypeAlias = Literal["auto", "main", "muted", "accent"]


class EvenAxis(Model):
    """Stands for start, start + step, ... and halves the size of a waveform."""

    start: float
    step: float


class Trace(Model):
    name: str = ""  # unnamed traces stay out of the legend
    style: Literal["line", "steps", "bars", "markers"] = "line"
    tone: Tone = "auto"
    x: list[float] | EvenAxis
    y: list[float | None]
    bar_width: float | None = None

    @model_validator(mode="after")
    def _one_x_for_each_y(self) -> Self:
        if isinstance(self.x, list) and len(self.x) != len(self.y):
            raise ValueError(f"{len(self.x)} x values for {len(self.y)} y values")
        return self


class Span(Model):
    """A shaded range of x."""

    label: str
    start: float
    end: float


class _Figure(Model):
    title: str
    caption: str = ""
    section: str = ""  # neighbours with the same section stand under one heading
    wide: bool = False
    tall: bool = False


class Chart(_Figure):
    kind: Literal["chart"] = "chart"
    x_label: str
    y_label: str
    traces: list[Trace]
    spans: list[Span] = []
    y_range: tuple[float, float] | None = None


class HeatMap(_Figure):
    kind: Literal["heat_map"] = "heat_map"
    x_label: str
    y_label: str
    z_label: str
    x: list[float]
    y: list[float]
    z: list[list[float | None]]  # one row for each y
    z_range: tuple[float, float] | None = None


class RadarShape(Model):
    name: str
    values: list[float | None]  # one for each spoke


class Radar(_Figure):
    kind: Literal["radar"] = "radar"
    spokes: list[str]
    shapes: list[RadarShape]
    rings: dict[str, float] = {}


Figure = Annotated[Chart | HeatMap | Radar, Field(discriminator="kind")]
