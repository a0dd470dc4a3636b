"""A regularised logistic regression between two groups, tested on people whom it has not seen."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from evoka.analysis.estimate import Flags, Floats, Indices
from evoka.analysis.intervals import Z_95
from evoka.errors import EvokaError

MIN_PEOPLE = 5  # in each group; by judgement
# A standard normal prior on each slope per SD. It is fixed, since tuning it on a site's few people
# would add more noise than it removes.
PENALTY = 1.0
MAX_FOLDS = 200  # up to here each person is left out alone
MAX_STEPS = 100


@dataclass(frozen=True)
class Logistic:
    intercept: float
    slopes: Floats  # in the predictors' own units

    def probability(self, predictors: Floats) -> Floats:
        return np.asarray(special.expit(self.intercept + predictors @ self.slopes))


@dataclass(frozen=True)
class ClassifierFit:
    model: Logistic
    # Of each person in each group: the mean over their rows, by a model fitted without them.
    control_probabilities: Floats
    case_probabilities: Floats
    auc: float
    auc_interval: tuple[float, float]
    row_auc: float  # of single rows, with every person weighing alike


def fit_classifier(predictors: Floats, is_case: Flags, people: Indices) -> ClassifierFit:
    """`predictors` is shaped (rows, predictors). A person may have rows in both groups."""
    _, firsts, members = np.unique(2 * people + is_case, return_index=True, return_inverse=True)
    counts = [int(np.sum(is_case[firsts] == group)) for group in (False, True)]
    if min(counts) < MIN_PEOPLE:
        raise EvokaError(
            f"too few people: {counts[0]} controls and {counts[1]} others are complete, and each "
            f"group needs {MIN_PEOPLE}; add people"
        )
    if not np.ptp(predictors, axis=0).any():
        raise EvokaError("the metrics are the same in every row; add people who differ in them")
    shares = 1 / np.bincount(members)[members]
    left_out, folds = np.empty(len(people)), people % MAX_FOLDS
    for fold in np.unique(folds):
        seen = folds != fold
        model = fit_logistic(predictors[seen], is_case[seen], shares[seen])
        left_out[~seen] = model.probability(predictors[~seen])
    means = np.bincount(members, shares * left_out).astype(np.float64)
    auc = area_under_curve(means, is_case[firsts], np.ones(len(means)))
    return ClassifierFit(
        fit_logistic(predictors, is_case, shares),
        means[~is_case[firsts]],
        means[is_case[firsts]],
        auc,
        auc_interval(auc, *counts),
        area_under_curve(left_out, is_case, shares),
    )


def fit_logistic(predictors: Floats, is_case: Flags, shares: Floats) -> Logistic:
    """Both groups weigh alike, since their sizes tell who was recruited and not who will come."""
    weights = shares * shares.sum() / 2 / np.bincount(is_case, shares)[is_case.astype(int)]
    centre = np.average(predictors, axis=0, weights=shares)
    spread = np.sqrt(np.average((predictors - centre) ** 2, axis=0, weights=shares))
    spread[np.ptp(predictors, axis=0) == 0] = np.inf
    design = np.column_stack([np.ones(len(weights)), (predictors - centre) / spread])
    penalty = np.diag([0.0, *np.full(len(spread), PENALTY)])

    def loss(terms: Floats) -> float:
        odds = design @ terms
        misfit = weights @ (np.logaddexp(0, odds) - is_case * odds)
        return float(misfit + terms @ penalty @ terms / 2)

    terms = np.zeros(design.shape[1])
    for _ in range(MAX_STEPS):  # Newton's, halved where they overshoot
        fitted = special.expit(design @ terms)
        curvature = design.T * (weights * fitted * (1 - fitted)) @ design + penalty
        step = np.linalg.solve(
            curvature, design.T @ (weights * (is_case - fitted)) - penalty @ terms
        )
        if np.abs(step).max() < 1e-6:
            break
        while loss(terms + step) > loss(terms):
            step /= 2
        terms += step
    slopes = terms[1:] / spread
    return Logistic(float(terms[0] - slopes @ centre), slopes)


def area_under_curve(scores: Floats, is_case: Flags, weights: Floats) -> float:
    """The chance that a case scores above a control, with ties counting half."""
    _, ranks = np.unique(scores, return_inverse=True)
    cases, controls = (np.bincount(ranks, weights * group) for group in (is_case, ~is_case))
    return float(cases @ (np.cumsum(controls) - controls / 2) / cases.sum() / controls.sum())


def auc_interval(auc: float, controls: int, cases: int) -> tuple[float, float]:
    """Newcombe's score interval, with Hanley and McNeil's variance. Unlike a bootstrap's, it does
    not shrink to nothing when a few people happen to be separated perfectly."""
    true = np.linspace(0, 1, 10_001)
    others = (controls + cases) / 2 - 1
    variance = true * (1 - true) * (1 + others * ((1 - true) / (2 - true) + true / (1 + true)))
    fits = true[np.abs(true - auc) <= Z_95 * np.sqrt(variance / (controls * cases)) + 1e-12]
    return float(fits[0]), float(fits[-1])
