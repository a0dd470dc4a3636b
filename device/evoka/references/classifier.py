"""A site's own classifier between controls and patients, and what it makes of a result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from pydantic import Field, model_validator
from scipy import special

from evoka.analysis.estimate import Estimate
from evoka.findings import Finding
from evoka.formats.physical_units import same_unit
from evoka.summaries.summarising import MetricSpec
from evoka_summary.base import Model
from evoka_summary.summary import Metric, Summary

METRIC_NAME = "group_probability"
RANGE_MARGIN = 0.5  # of the cases' range; with many predictors, one often lies a little outside


@dataclass(frozen=True)
class Distribution:
    """A curve of an exam's that a classifier may learn from, in a fixed number of parts."""

    names: tuple[str, ...]
    read: Callable[[Summary], list[float] | None]  # None if the result has no reliable one


class Term(Model):
    name: str  # of a metric, or of a part of the exam's distribution
    unit: str | None = None  # None stands for the metric's own
    slope: float  # log odds for one unit more
    range: tuple[float, float]


class Classifier(Model):
    group: str = Field(min_length=1)
    control: str = Field(min_length=1)
    people: tuple[int, int]  # controls, then the others
    intercept: float
    predictors: list[Term] = Field(min_length=1)
    auc: float = Field(ge=0, le=1)
    auc_interval: tuple[float, float]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not 0 <= self.auc_interval[0] <= self.auc_interval[1] <= 1:
            raise ValueError("its parts do not fit together; run `evoka reference fit` again")
        return self

    @property
    def is_informative(self) -> bool:
        return self.auc_interval[0] > 0.5


def classify(
    summary: Summary, classifier: Classifier, name: str, distribution: Distribution | None
) -> tuple[Metric, list[Finding]]:
    note = (
        f"From “{name}”, {sum(classifier.people)} people, AUC {classifier.auc:.2f}. It takes both "
        "groups as equally likely beforehand, and is no diagnosis."
    )
    spec = MetricSpec(f"Probability of {classifier.group}", "", "high", headline=True, note=note)
    parts = distribution.read(summary) if distribution else None
    odds, findings = classifier.intercept, []
    for term in classifier.predictors:
        label, value = term.name, None
        if metric := summary.metrics.get(term.name):
            label, value = metric.label, metric.trusted_value
            if value is not None and term.unit and not same_unit(term.unit, metric.unit):
                reason = f"{label} is in {metric.unit!r}, and the classifier's in {term.unit!r}"
                return spec.metric(Estimate.missing(reason)), []
        elif distribution and parts:
            value = parts[distribution.names.index(term.name)]
        if value is None:
            what = label if metric else "the distribution"
            return spec.metric(Estimate.missing(f"{what} has no reliable value")), []
        low, high = term.range
        margin = RANGE_MARGIN * (high - low)
        # A distribution's parts are shares, which cannot run away as a metric can.
        if metric and term.slope and not low - margin <= value <= high + margin:
            text = (
                f"The probability is an extrapolation: {label} is {value:g}, and the cases span "
                f"{low:g} to {high:g}."
            )
            remedy = "Judge this subject by examination."
            findings.append(Finding("classifier-extrapolated", text, remedy, (METRIC_NAME,)))
        odds += term.slope * value
    if not classifier.is_informative:
        text = f"“{name}” was not shown to tell its groups apart better than chance."
        remedy = "Fit it on more people."
        findings.append(Finding("classifier-uninformative", text, remedy, (METRIC_NAME,)))
    return spec.metric(Estimate(float(special.expit(odds)), reliable=True)), findings
