"""A least-squares line through any number of predictors, with honest errors."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from evoka.analysis.estimate import Floats, Indices
from evoka.errors import EvokaError

CASES_PER_COEFFICIENT = 5  # the least of the usual rules of thumb
MAX_CONDITION = 1e4  # by judgement: beyond it, the predictors only repeat one another


@dataclass(frozen=True)
class Line:
    count: int
    intercept: float
    slopes: Floats
    centre: Floats  # the predictors' means
    inverse_scatter: Floats  # of the predictors about their means
    residual_sd: float

    def leverage(self, predictors: Floats) -> float:
        offset = predictors - self.centre
        return 1 / self.count + float(offset @ self.inverse_scatter @ offset)

    def predict(self, predictors: Floats) -> tuple[float, tuple[float, float]]:
        """The estimate, and the interval that holds 95 % of new cases."""
        estimate = self.intercept + float(self.slopes @ predictors)
        factor = float(special.stdtrit(self.count - len(self.slopes) - 1, 0.975))
        half = factor * self.residual_sd * math.sqrt(1 + max(self.leverage(predictors), 0))
        return estimate, (estimate - half, estimate + half)


@dataclass(frozen=True)
class LineFit:
    line: Line
    max_leverage: float
    left_out: Floats  # each case's estimate by a line fitted without its person
    left_out_rmse: float
    left_out_rmse_of_mean: float  # what knowing no predictor would give


def fit_line(predictors: Floats, outcomes: Floats, people: Indices | None = None) -> LineFit:
    """`predictors` is shaped (cases, predictors). By default, each case is of another person."""
    count, width = predictors.shape
    people = np.arange(count) if people is None else people
    if (named := len(np.unique(people))) < (needed := CASES_PER_COEFFICIENT * (width + 1)):
        raise EvokaError(
            f"too few cases: {named} people are complete, and a line through {width} "
            f"metric{'s' * (width > 1)} needs {needed}; add patients"
        )
    if np.ptp(outcomes) == 0 or np.any(np.ptp(predictors, axis=0) == 0):
        raise EvokaError("a column is the same in every case; add patients who differ in it")
    centre = predictors.mean(axis=0)
    offsets = predictors - centre
    if np.linalg.cond(offsets / offsets.std(axis=0)) > MAX_CONDITION:
        raise EvokaError("one metric follows from the others; leave it out")
    inverse_scatter = np.linalg.inv(offsets.T @ offsets)
    deviations = outcomes - outcomes.mean()
    slopes = inverse_scatter @ offsets.T @ deviations
    residuals = deviations - offsets @ slopes
    line = Line(
        count=count,
        intercept=float(outcomes.mean() - slopes @ centre),
        slopes=slopes,
        centre=centre,
        inverse_scatter=inverse_scatter,
        residual_sd=math.sqrt(residuals @ residuals / (count - width - 1)),
    )
    leverages = np.array([line.leverage(case) for case in predictors])
    left_out, guessed = np.empty(count), np.empty(count)
    for person in np.unique(people):
        own = people == person
        # The residuals of a refit without these rows follow from their block of the hat matrix.
        free = np.eye(own.sum()) - 1 / count - offsets[own] @ inverse_scatter @ offsets[own].T
        if np.linalg.eigvalsh(free)[0] < 1e-6:
            raise EvokaError("one case alone sets a slope, so nothing checks it; add patients")
        left_out[own] = outcomes[own] - np.linalg.solve(free, residuals[own])
        guessed[own] = outcomes[~own].mean()
    return LineFit(
        line,
        max_leverage=float(leverages.max()),
        left_out=left_out,
        left_out_rmse=math.sqrt(np.mean((outcomes - left_out) ** 2)),
        left_out_rmse_of_mean=math.sqrt(np.mean((outcomes - guessed) ** 2)),
    )
