"""One exam's result, describing itself."""

import contextlib
import json
import math
from collections.abc import Iterable
from typing import Any, Literal, Self, TypeAlias

from pydantic import AwareDatetime, Field, JsonValue, ValidationError, model_validator

from evoka_summary.base import Code, ContractError, Model, describe_invalid
from evoka_summary.figures import Figure

SCHEMA = 1
# Released subscribers refuse new keys, so a note says this. Stored results hold these very words.
RANGE_NOTE = "the interval is their range"

Side: TypeAlias = Literal["left", "right"]
Worse: TypeAlias = Literal["low", "high", "either"]


class Score(Model):
    """Where a value stands against a reference."""

    z: float | None = None
    level: int | None = Field(default=None, ge=0)  # thresholds passed; None if it is not graded
    grade: str | None = None
    low: float | None = None  # the range of level 0; None is open
    high: float | None = None


class Metric(Model):
    value: float | None
    unit: str
    label: str
    interval: tuple[float, float] | None = None  # 95 %, unless `has_range`
    reason: str | None = None  # why there is no value
    note: str = ""  # shown beside the value
    reliable: bool | None = None  # if False it is shown so, and neither scored nor judged
    headline: bool = False
    worse: Worse | None = None  # the direction in which a reference grades it
    score: Score | None = None

    @property
    def trusted_value(self) -> float | None:
        return None if self.reliable is False else self.value

    @property
    def has_range(self) -> bool:
        """Whether the interval runs from the lowest to the highest of several trials."""
        return self.interval is not None and RANGE_NOTE in self.note

    @model_validator(mode="after")
    def _null_has_a_reason(self) -> Self:
        if self.value is None and not self.reason:
            raise ValueError("a null value needs a reason")
        return self


def unlikeness(metrics: Iterable[Metric]) -> str:
    """Why values of one name cannot be compared, if so. An estimated rating has one name whatever
    its scale, and only its label tells."""
    measured = [metric for metric in metrics if metric.value is not None]
    for what, found in (
        ("units", sorted({metric.unit for metric in measured})),
        ("measures", sorted({metric.label for metric in measured})),
    ):
        if len(found) > 1:
            return f"the {what} differ: {' and '.join(found)}"
    return ""


def change_interval(before: Metric, after: Metric) -> tuple[float, float] | None:
    """Join two intervals, which need not be symmetric, as Zou and Donner's MOVER does.

    A range of trials has no such coverage: that of two holds the true median only half the time.
    """
    if before.has_range or after.has_range:
        return None
    start, end = before.trusted_value, after.trusted_value
    if start is None or end is None or not (before.interval and after.interval):
        return None
    down = math.hypot(end - after.interval[0], before.interval[1] - start)
    up = math.hypot(after.interval[1] - end, start - before.interval[0])
    return end - start - down, end - start + up


class Verdict(Model):
    reference: str
    reference_sha256: str
    level: int = Field(ge=0)
    grade: str
    metrics: list[str]  # those that set the grade


class Summary(Model):
    schema_version: Literal[1] = Field(default=1, alias="schema")
    id: Code
    exam: Code
    title: str
    source: str
    sha256: str
    subject: str | None = None
    side: Side | None = None
    unit_id: Code | None = None
    time: AwareDatetime | None = None
    clock_synchronised: bool | None = None
    simulated: bool
    software_version: str
    conditions: dict[str, str] = {}  # results are comparable only where these agree
    settings: dict[str, JsonValue] = {}
    metrics: dict[str, Metric]
    verdict: Verdict | None = None
    warnings: list[str] = []
    figures: list[Figure] = []
    series: dict[str, list[float | None]] = {}

    def to_json(self) -> str:
        """One line of ASCII, which survives any terminal or pipe."""
        return json.dumps(self.model_dump(mode="json"), separators=(",", ":"))

    def _repr_html_(self) -> str:
        """A notebook shows the report."""
        from evoka_summary.pages import render_frame

        return render_frame(self)

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:  # noqa: ANN401
        """Where HTML is not shown. The plain form would list every point of every figure."""
        printer.text(repr(self.model_copy(update={"figures": [], "series": {}})))

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        with contextlib.suppress(ValidationError):  # the slower reading below only finds the fault
            summary = cls.model_validate_json(text)
            if "schema_version" in summary.model_fields_set:
                return summary
        try:
            fields = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise ContractError(f"not JSON ({error})") from None
        version = fields.get("schema") if isinstance(fields, dict) else None
        if not isinstance(version, int):
            raise ContractError("not a summary: it has no schema number")
        if version > SCHEMA:
            raise ContractError(f"summary schema {version} needs a newer evoka than this one")
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            raise ContractError(f"not a valid summary: {describe_invalid(error)}") from None
