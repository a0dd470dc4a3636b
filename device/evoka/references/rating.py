"""A site's own line from metrics to a rating scale, and the estimate that it gives for a result."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from evoka.analysis.estimate import Estimate
from evoka.analysis.regression import Line
from evoka.findings import Finding
from evoka.formats.physical_units import same_unit
from evoka.summaries.summarising import MetricSpec
from evoka_summary.base import Model
from evoka_summary.summary import Metric, Summary

METRIC_NAME = "rating_estimate"


class Predictor(Model):
    metric: str
    unit: str | None = None  # None stands for the metric's own
    slope: float
    mean: float
    range: tuple[float, float]


class Rating(Model):
    scale: str = Field(min_length=1)
    count: int
    intercept: float
    predictors: list[Predictor] = Field(min_length=1)
    inverse_scatter: list[list[float]]
    residual_sd: float = Field(ge=0)
    max_leverage: float
    left_out_rmse: float
    left_out_rmse_of_mean: float

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        width = len(self.predictors)
        if [len(row) for row in self.inverse_scatter] != [width] * width or self.count < width + 2:
            raise ValueError("its parts do not fit together; run `evoka reference fit` again")
        return self

    @property
    def is_informative(self) -> bool:
        return self.left_out_rmse < self.left_out_rmse_of_mean

    def line(self) -> Line:
        return Line(
            count=self.count,
            intercept=self.intercept,
            slopes=np.array([predictor.slope for predictor in self.predictors]),
            centre=np.array([predictor.mean for predictor in self.predictors]),
            inverse_scatter=np.array(self.inverse_scatter),
            residual_sd=self.residual_sd,
        )


def estimate_rating(summary: Summary, rating: Rating, name: str) -> tuple[Metric, list[Finding]]:
    """The estimate as a metric, and the findings that discredit it."""
    note = f"From “{name}”, {rating.count} cases. The interval is for one new patient."
    spec = MetricSpec(f"Estimated {rating.scale}", "", headline=True, note=note)
    values, outside, vague = [], [], []
    for predictor in rating.predictors:
        metric = summary.metrics[predictor.metric]
        if (value := metric.trusted_value) is None:
            return spec.metric(Estimate.missing(f"{metric.label} has no reliable value")), []
        if predictor.unit is not None and not same_unit(predictor.unit, metric.unit):
            reason = f"{metric.label} is in {metric.unit!r}, and the line's in {predictor.unit!r}"
            return spec.metric(Estimate.missing(reason)), []
        low, high = predictor.range
        if not low <= value <= high:
            outside.append(f"{metric.label} is {value:g}, and the cases span {low:g} to {high:g}")
        if metric.interval and metric.interval[1] - metric.interval[0] > high - low:
            vague.append(metric.label)
        values.append(value)

    line = rating.line()
    if not outside and line.leverage(np.array(values)) > rating.max_leverage * (1 + 1e-6):
        outside.append("no case combines these metrics in this way")
    spoils, remedy = (METRIC_NAME,), "Rate this patient by examination."
    findings = [
        Finding(
            "rating-extrapolated",
            f"The {rating.scale} estimate is an extrapolation: {why}.",
            remedy,
            spoils,
        )
        for why in outside
    ]
    findings += [
        Finding(
            "rating-vague",
            f"The {rating.scale} estimate says little: the interval of {label} is wider than the "
            "cases' whole range.",
            remedy,
            spoils,
        )
        for label in vague
    ]
    if not rating.is_informative:
        text = f"“{name}” predicts {rating.scale} no better than its patients' mean does."
        findings.append(Finding("rating-uninformative", text, "Fit it on more cases.", spoils))
    estimate, interval = line.predict(np.array(values))
    return spec.metric(Estimate(estimate, interval, reliable=True)), findings
