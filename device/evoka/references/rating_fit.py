"""Fit a rating line to a table of a site's patients."""

from pathlib import Path

import numpy as np

from evoka.analysis.regression import fit_line
from evoka.errors import EvokaError
from evoka.formats.tables.case_table import CaseTable
from evoka.formats.tables.options import TableOptions
from evoka.references.rating import Predictor, Rating
from evoka.references.reference import Reference
from evoka_summary.spreadsheet import CONDITION_PREFIX

MIN_DISTINCT_SHARE = 0.75  # of the rows; by judgement, since coarse ratings repeat a few by chance


def fit_rating(
    path: Path, metrics: list[str], scale: str, exam: str | None, name: str, options: TableOptions
) -> tuple[Reference, Rating, list[str]]:
    """The reference, its line, and notes for its maker. Columns that `analyze --csv` writes beside
    the metrics (exam, units, reliability, conditions) are used where they are present."""
    table = CaseTable(path, [*metrics, scale], options)
    values = np.array([table.numbers(column) for column in (*metrics, scale)]).T
    usable = ~np.isnan(values).any(axis=1)
    usable &= np.array([text.lower() != "true" for text in table.texts("excluded")], bool)
    for metric in metrics:
        usable &= np.array([t.lower() != "false" for t in table.texts(f"{metric}_reliable")], bool)
    fit = fit_line(values[usable, :-1], values[usable, -1])

    def used_texts(column: str) -> list[str]:
        return [text for text, used in zip(table.texts(column), usable, strict=True) if used]

    ids = [each for each in used_texts("id") if each]
    if len(set(ids)) < len(ids):
        raise EvokaError("one result's id stands in several rows; keep each case once")

    def shared(column: str) -> str:
        if len(found := set(used_texts(column))) > 1:
            listed = " and ".join(repr(text) for text in sorted(found)[:3])
            raise EvokaError(f"the cases differ in {column} ({listed}); fit one line for each")
        return found.pop()

    exam = _exam(shared("exam"), exam)
    line, cases = fit.line, values[usable]
    predictors = [
        Predictor(
            metric=metric,
            unit=shared(f"{metric}_unit") or table.heading_unit(metric) or None,
            slope=line.slopes[index],
            mean=line.centre[index],
            range=(cases[:, index].min(), cases[:, index].max()),
        )
        for index, metric in enumerate(metrics)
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
    conditions = {
        heading.removeprefix(CONDITION_PREFIX): value
        for heading in table.headings
        if heading.startswith(CONDITION_PREFIX) and (value := shared(heading))
    }
    simulated = shared("simulated").lower() == "true"
    reference = Reference(
        name=name, exam=exam, simulated=simulated, conditions=conditions, rating=rating
    )
    notes = [finding.message for finding in table.findings]
    notes += _notes(rating, int((~usable).sum()), used_texts("subject"))
    if len(np.unique(cases, axis=0)) < MIN_DISTINCT_SHARE * len(cases):
        notes.append("Many rows are alike; if they are copies, the error looks smaller than it is.")
    return reference, rating, notes


def _exam(in_table: str, given: str | None) -> str:
    if in_table and given and in_table != given:
        raise EvokaError(f"the table's exam is {in_table}, not {given}; leave --exam out")
    if not (exam := in_table or given):
        raise EvokaError("the table does not name its exam; give --exam")
    return exam


def _notes(rating: Rating, left_out: int, subjects: list[str]) -> list[str]:
    notes = []
    if left_out:
        notes.append(f"Rows left out as excluded, incomplete or unreliable: {left_out}.")
    if not rating.is_informative:
        notes.append("The line predicts no better than the mean; its estimates will say so.")
    named = [subject for subject in subjects if subject]
    if len(set(named)) < len(named):
        notes.append("Some subjects appear twice, which makes the error look smaller than it is.")
    return notes
