"""A site's reference file: its controls' means, thresholds typed by the user, or both."""

import hashlib
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Literal, Self

import tomli_w
from pydantic import Field, model_validator

from evoka.errors import EvokaError
from evoka.formats.documents import read_toml
from evoka.references.ages import band_name
from evoka.references.classifier import METRIC_NAME as CLASSIFIER_METRIC
from evoka.references.classifier import Classifier
from evoka.references.rating import METRIC_NAME as RATING_METRIC
from evoka.references.rating import Rating
from evoka.summaries.summarising import significant
from evoka_summary.base import Model
from evoka_summary.summary import Metric, Summary, Worse

FORMAT = 2
MIN_CONTROLS = 3  # by judgement: the SD of two is only their difference
ADVISED_CONTROLS = 20  # the SD of that many normal values has a standard error of 16 %
GRADES_SD = (2.0, 5.0)  # the rings of the published radar of finger movements
# These describe the recording, not the subject.
COUNT_UNITS = ("sweeps", "trials", "taps", "channels")
FITTED_METRICS = (RATING_METRIC, CLASSIFIER_METRIC)  # these come from another reference


class Norm(Model):
    unit: str | None = None  # None stands for the metric's own
    mean: float | None = None
    sd: float | None = Field(default=None, gt=0)
    count: int | None = Field(default=None, ge=1)
    worse: Worse | None = None  # grades the score in this direction
    below: list[float] = []  # each one passed is one grade worse; these replace `worse`
    above: list[float] = []

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if (self.mean is None) != (self.sd is None):
            raise ValueError("give mean and sd together")
        if self.mean is None and not (self.below or self.above):
            raise ValueError("give mean and sd, or thresholds as below = [...] or above = [...]")
        if not _rises(self.above) or not _rises(self.below[::-1]):
            raise ValueError("list thresholds from the mildest to the worst")
        if self.below and self.above and self.below[0] >= self.above[0]:
            raise ValueError("no value could be within these thresholds")
        return self


class AgeBand(Model):
    from_years: int = Field(ge=0)
    to_years: int  # included
    metrics: dict[str, Norm] = Field(min_length=1)


class Reference(Model):
    format: Literal[1, 2] = 2  # which added `ages` and `classifier`, and changed nothing
    name: str = Field(min_length=1)
    exam: str
    simulated: bool = False
    sd_thresholds: list[float] = []
    grades: list[str] = []  # from level 0 up
    conditions: dict[str, str] = {}
    metrics: dict[str, Norm] = {}
    ages: list[AgeBand] = []  # a band's metrics join those above, or replace them
    rating: Rating | None = None
    classifier: Classifier | None = None

    @model_validator(mode="after")
    def _grades_fit(self) -> Self:
        if not (self.metrics or self.ages or self.rating or self.classifier):
            raise ValueError("it holds nothing to score by; add a [metrics.NAME] table")
        if self.format == 1 and (self.ages or self.classifier):
            raise ValueError("age bands and classifiers need `format = 2`")
        if not _rises(
            [end for band in self.ages for end in (band.from_years, band.to_years + 0.5)]
        ):
            raise ValueError("list the age bands from the youngest, with no year in two")
        if not _rises([0, *self.sd_thresholds]):
            raise ValueError("sd_thresholds must be positive and rise")
        if self.grades and len(self.grades) != self.worst_level + 1:
            raise ValueError(f"these thresholds make {self.worst_level + 1} grades; name them all")
        return self

    def thresholds(self, norm: Norm) -> tuple[list[float], list[float]]:
        """The values below and above which a metric is one grade worse."""
        if norm.below or norm.above or norm.mean is None or norm.sd is None:
            return norm.below, norm.above
        steps = [count * norm.sd for count in self.sd_thresholds]
        below = [norm.mean - step for step in steps if norm.worse in ("low", "either")]
        return below, [norm.mean + step for step in steps if norm.worse in ("high", "either")]

    @property
    def worst_level(self) -> int:
        norms = [*self.metrics.values(), *(n for band in self.ages for n in band.metrics.values())]
        return max((len(side) for norm in norms for side in self.thresholds(norm)), default=0)

    def at_age(self, years: int | None) -> "Reference":
        """With that band's metrics, and named after it."""
        if not self.ages:
            return self
        if years is None:
            raise EvokaError(
                f"the reference “{self.name}” has age bands; give --age, or on a unit the "
                "subject's age under [ages]"
            )
        for band in self.ages:
            if band.from_years <= years <= band.to_years:
                name = f"{self.name}, {band_name(band.from_years, band.to_years)}"
                metrics = self.metrics | band.metrics
                return self.model_copy(update={"name": name, "metrics": metrics, "ages": []})
        bands = ", ".join(band_name(band.from_years, band.to_years) for band in self.ages)
        raise EvokaError(
            f"the reference “{self.name}” is for {bands}; give one for the age of {years}"
        )

    def grade(self, level: int) -> str:
        if self.grades:
            return self.grades[level]
        if not level:
            return "within the reference"
        return f"outside the reference (grade {level} of {self.worst_level})"

    def to_toml(self) -> str:
        """In the oldest format that holds it, so that units of release 0.1.0 can read it."""
        fields = self.model_dump(exclude_defaults=True, exclude={"format"})
        version = FORMAT if self.ages or self.classifier else 1
        return tomli_w.dumps({"format": version, "simulated": self.simulated} | fields)


@dataclass(frozen=True)
class ReferenceFile:
    reference: Reference
    sha256: str


def read_reference(path: Path) -> ReferenceFile:
    reference = read_toml(
        path, Reference, newest_format=FORMAT, manual="docs/programme/references.md"
    )
    return ReferenceFile(reference, hashlib.sha256(path.read_bytes()).hexdigest())


def build_reference(
    controls: Sequence[Summary], name: str, ungraded: Sequence[str] = ()
) -> tuple[Reference, list[str]]:
    """The reference, and what its maker should know about it."""
    if len(controls) < MIN_CONTROLS:
        raise EvokaError(f"a reference needs {MIN_CONTROLS} control results, not {len(controls)}")
    check_alike(controls)
    notes, norms = [], {}
    for metric_name in dict.fromkeys(key for control in controls for key in control.metrics):
        metrics = [c.metrics[metric_name] for c in controls if metric_name in c.metrics]
        is_measure = metrics[0].unit not in COUNT_UNITS and metric_name not in FITTED_METRICS
        if not is_measure or all(metric.value is None for metric in metrics):
            continue
        try:
            norms[metric_name] = _norm(metrics, is_graded=metric_name not in ungraded)
        except EvokaError as error:
            notes.append(f"Left out {metric_name}: {error}.")
    if not norms:
        raise EvokaError("no metric varies over these controls; add results with measured values")
    if len(controls) < ADVISED_CONTROLS:
        notes.append(
            f"Only {len(controls)} controls: the SDs are rough, and healthy subjects will fall "
            f"outside them more often than they should. Collect {ADVISED_CONTROLS} or more."
        )
    subjects = Counter(control.subject for control in controls if control.subject)
    if repeated := [subject for subject, count in subjects.items() if count > 1]:
        notes.append(f"Repeated subjects make the SDs too small: {', '.join(repeated)}.")
    if warned := sum(bool(control.warnings) for control in controls):
        notes.append(f"{warned} of the {len(controls)} controls carry quality warnings.")
    first = controls[0]
    reference = Reference(
        name=name,
        exam=first.exam,
        simulated=first.simulated,
        sd_thresholds=[*GRADES_SD],
        conditions=first.conditions,
        metrics=norms,
    )
    return reference, notes


def check_alike(controls: Sequence[Summary]) -> None:
    first = controls[0]
    seen: dict[str, str] = {}
    for control in controls:
        for field in ("exam", "simulated", "conditions"):
            if getattr(control, field) != getattr(first, field):
                raise EvokaError(
                    f"{control.source} and {first.source} differ in {field!r} "
                    f"({getattr(control, field)} and {getattr(first, field)}); "
                    "build one reference for each"
                )
        if control.sha256 in seen:
            raise EvokaError(
                f"{control.source} is the same recording as {seen[control.sha256]}; give it once"
            )
        seen[control.sha256] = control.source


def _norm(metrics: list[Metric], *, is_graded: bool) -> Norm:
    values = [metric.trusted_value for metric in metrics if metric.trusted_value is not None]
    units = {metric.unit for metric in metrics if metric.value is not None}
    if len(units) > 1:
        raise EvokaError(f"the controls mix the units {' and '.join(sorted(units))}")
    if len(values) < MIN_CONTROLS:
        raise EvokaError(f"only {len(values)} controls have a value")
    if len(set(values)) == 1:
        raise EvokaError("it is the same in every control")
    return Norm(
        unit=units.pop(),
        mean=significant(statistics.fmean(values)),
        sd=significant(statistics.stdev(values)),
        count=len(values),
        worse=metrics[0].worse if is_graded else None,
    )


def _rises(values: Sequence[float]) -> bool:
    return all(first < second for first, second in pairwise(values))
