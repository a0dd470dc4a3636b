"""What a fit tells its maker, and the figures of its report."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from evoka.analysis.classification import ClassifierFit
from evoka.analysis.estimate import Floats, Indices
from evoka.analysis.intervals import Z_95
from evoka.references.classifier import Classifier
from evoka.references.rating import Rating
from evoka.references.reference import Reference
from evoka.summaries.summarising import significant
from evoka_summary.figures import Chart, Figure, Tone, Trace


@dataclass(frozen=True)
class Fitted:
    reference: Reference
    outcome: str
    notes: list[str]
    figures: list[Figure]


def correlation(x: Floats, y: Floats, people: Indices) -> str:
    """Pearson's, of each person's means, since one person's rows are not independent."""
    count = int(people.max()) + 1
    means = [np.bincount(people, values) / np.bincount(people) for values in (x, y)]
    if not all(np.ptp(values) for values in means):
        return "The people's means do not differ, so they have no correlation."
    r = float(np.clip(np.corrcoef(means[0], means[1])[0, 1], -1 + 1e-12, 1 - 1e-12))
    low, high = np.tanh(math.atanh(r) + np.array([-Z_95, Z_95]) / math.sqrt(count - 3))
    p = 2 * special.stdtr(count - 2, -abs(r) * math.sqrt((count - 2) / (1 - r**2)))
    over = f"{count} cases" if count == len(people) else f"the means of {count} people"
    return f"Correlation r = {r:.2f} ({low:.2f} to {high:.2f}), p = {p:.2g}, over {over}."


def line_figures(rating: Rating, values: Floats, people: Indices, left_out: Floats) -> list[Figure]:
    """`values` has a column for each metric, and last the rating."""
    rated, line = values[:, -1], rating.line()
    figures: list[Figure] = []
    for index, predictor in enumerate(rating.predictors):
        x = np.linspace(*predictor.range, 25)
        places = np.tile(line.centre, (len(x), 1))
        places[:, index] = x
        fitted, low, high = np.array([(y, *ends) for y, ends in map(line.predict, places)]).T
        band = _trace("95 % of new cases", "muted", np.r_[x, x[-1], x], np.r_[low, 0, high])
        band.y[len(x)] = None  # one trace with a gap, so that both edges are drawn alike
        caption = correlation(values[:, index], rated, people)
        if len(rating.predictors) > 1:
            caption += " The line is drawn with the other metrics at their means."
        figures.append(
            Chart(
                title=f"{rating.scale} against {predictor.metric}",
                caption=caption,
                tall=True,
                x_label=predictor.metric + (f" ({predictor.unit})" if predictor.unit else ""),
                y_label=rating.scale,
                traces=[
                    _trace("Cases", "accent", values[:, index], rated, is_line=False),
                    _trace("Line", "main", x, fitted),
                    band,
                ],
            )
        )
    ends = np.array([rated.min(), rated.max()])
    tested = Chart(
        title="Each person, estimated without their own rows",
        caption=f"The RMS error is {rating.left_out_rmse:.3g}.",
        tall=True,
        x_label=f"Estimated {rating.scale}",
        y_label=rating.scale,
        traces=[
            _trace("Cases", "accent", left_out, rated, is_line=False),
            _trace("No error", "muted", ends, ends),
        ],
    )
    return [*figures, tested]


def classifier_figures(classifier: Classifier, fit: ClassifierFit, effects: Floats) -> list[Figure]:
    """`effects` are the slopes for one SD of each predictor."""
    controls, cases = np.sort(fit.control_probabilities), np.sort(fit.case_probabilities)
    cuts = np.unique([*controls, *cases, np.inf])[::-1]
    false, true = (1 - np.searchsorted(group, cuts) / len(group) for group in (controls, cases))
    places = np.arange(1.0, len(controls) + len(cases) + 1)
    diagonal, names = np.array([0.0, 1.0]), [each.name for each in classifier.predictors]
    return [
        Chart(
            title="Receiver operating characteristic",
            caption=f"Of people left out of the fit. The area under it is {fit.auc:.2f}.",
            tall=True,
            x_label="Share of the controls above a cut-off",
            y_label=f"Share of {classifier.group} above it",
            traces=[
                _trace("Classifier", "main", false, true),
                _trace("Chance", "muted", diagonal, diagonal),
            ],
        ),
        Chart(
            title="Each person, classified without their own rows",
            caption="A person with several rows has their mean.",
            tall=True,
            x_label="Person, in order within each group",
            y_label=f"Probability of {classifier.group}",
            y_range=(-0.03, 1.03),
            traces=[
                _trace(
                    classifier.control, "main", places[: len(controls)], controls, is_line=False
                ),
                _trace(classifier.group, "accent", places[len(controls) :], cases, is_line=False),
            ],
        ),
        Chart(
            title="What the classifier weighs",
            caption="; ".join(f"{place}: {name}" for place, name in enumerate(names, 1)) + ".",
            wide=True,
            x_label="Predictor",
            y_label="Log odds for one SD more",
            traces=[
                _trace("", "main", np.arange(1.0, len(names) + 1), effects).model_copy(
                    update={"style": "bars", "bar_width": 0.6}
                )
            ],
        ),
    ]


def _trace(name: str, tone: Tone, x: Floats, y: Floats, *, is_line: bool = True) -> Trace:
    return Trace(
        name=name,
        tone=tone,
        style="line" if is_line else "markers",
        x=[significant(value) for value in x],
        y=[significant(value) for value in y],
    )
