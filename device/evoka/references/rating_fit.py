"""Fit a rating line to a table of a site's patients."""

import numpy as np

from evoka.analysis.regression import fit_line
from evoka.references.cases import Cases, CaseSource
from evoka.references.fit_report import Fitted, correlation, line_figures
from evoka.references.rating import Predictor, Rating
from evoka.references.reference import Reference


def fit_rating(source: CaseSource, scale: str, name: str) -> Fitted:
    cases = Cases(source, scale)
    cases.keep(~np.isnan(cases.table.numbers(scale)))
    values, people = cases.numbers([*source.metrics, scale]), cases.people()
    fit = fit_line(values[:, :-1], values[:, -1], people)
    line = fit.line
    predictors = [
        Predictor(
            metric=metric,
            unit=cases.unit(metric),
            slope=line.slopes[index],
            mean=line.centre[index],
            range=(values[:, index].min(), values[:, index].max()),
        )
        for index, metric in enumerate(source.metrics)
    ]
    rating = Rating(
        scale=scale,
        count=line.count,
        intercept=line.intercept,
        predictors=predictors,
        inverse_scatter=line.inverse_scatter.tolist(),
        residual_sd=line.residual_sd,
        max_leverage=fit.max_leverage,
        left_out_rmse=fit.left_out_rmse,
        left_out_rmse_of_mean=fit.left_out_rmse_of_mean,
    )
    reference = Reference(
        name=name,
        exam=cases.exam,
        simulated=cases.simulated,
        conditions=cases.conditions,
        rating=rating,
    )
    notes, person_count = cases.notes(values), int(people.max()) + 1
    if not rating.is_informative:
        notes.append("The line predicts no better than the mean; its estimates will say so.")
    if person_count < len(people):
        notes.append(
            "Some subjects have several rows. The error and the correlation allow for that, but "
            "an estimate's interval does not, and is too narrow."
        )
    terms = "".join(
        f" {'-' if each.slope < 0 else '+'} {abs(each.slope):.4g} × {each.metric}"
        for each in predictors
    )
    of_people = f" of {person_count} people" * (person_count < len(people))
    outcome = (
        f"{scale} = {rating.intercept:.4g}{terms}, from {rating.count} cases{of_people}. "
        f"Leave-one-out RMS error {rating.left_out_rmse:.3g}; for the mean, "
        f"{rating.left_out_rmse_of_mean:.3g}."
    )
    if len(predictors) == 1:
        outcome += f" {correlation(values[:, 0], values[:, 1], people)}"
    return Fitted(reference, outcome, notes, line_figures(rating, values, people, fit.left_out))
