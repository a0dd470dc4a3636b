"""Learn a site's classifier from a table of its controls and patients."""

from collections.abc import Sequence

import numpy as np

from evoka.analysis.classification import fit_classifier
from evoka.analysis.estimate import Floats
from evoka.errors import EvokaError
from evoka.formats.numerals import MISSING
from evoka.references.cases import Cases, CaseSource
from evoka.references.classifier import Classifier, Distribution, Term
from evoka.references.fit_report import Fitted, classifier_figures
from evoka.references.reference import Reference, check_alike
from evoka.summaries.summarising import significant
from evoka_summary.summary import Summary

USUAL_CONTROLS = {"control", "controls", "ctrl", "healthy", "hc", "0", "no", "false"}
NO_GROUP = (MISSING - {"none"}) | {"?"}  # a diagnosis of "none" is a group
MAX_GROUPS = 10  # by judgement: a column with more holds something else


def fit_groups(
    source: CaseSource,
    column: str,
    control: str | None,
    name: str,
    curves: tuple[Distribution, Sequence[Summary]] | None = None,
) -> Fitted:
    """With `curves`, the predictors include that distribution, from the results of the rows."""
    cases = Cases(source, column)
    unknown = NO_GROUP - {control.casefold()} if control else NO_GROUP
    cases.keep([text.casefold() not in unknown for text in cases.table.texts(column)])
    names, results = list(source.metrics), list[Summary]()
    if curves:
        results, parts = _distributions(cases, *curves)
        values, names = np.hstack([cases.numbers(names), parts]), [*names, *curves[0].names]
    else:
        values = cases.numbers(names)
    groups = cases.texts(column)
    control, others = _control_and_others(groups, column, control)
    is_case = np.array([group.casefold() != control.casefold() for group in groups], bool)
    people = cases.people()
    fit = fit_classifier(values, is_case, people)

    classifier = Classifier(
        group=" or ".join(others)
        if "".join(others)[0].isalpha()
        else f"{column} {'/'.join(others)}",
        control=control,
        people=(len(fit.control_probabilities), len(fit.case_probabilities)),
        intercept=fit.model.intercept,
        predictors=[
            Term(
                name=each,
                unit=cases.unit(each) if each in source.metrics else None,
                slope=slope,
                range=(of_term.min(), of_term.max()),
            )
            for each, slope, of_term in zip(names, fit.model.slopes, values.T, strict=True)
        ],
        auc=significant(fit.auc),
        auc_interval=(significant(fit.auc_interval[0]), significant(fit.auc_interval[1])),
    )
    # A typed table says nothing of these, and the results do.
    told = results[0] if results else cases
    reference = Reference(
        name=name,
        exam=told.exam,
        simulated=told.simulated,
        conditions=told.conditions,
        classifier=classifier,
    )
    notes = cases.notes(values)
    if alike := [other for other in others if other.casefold() in USUAL_CONTROLS]:
        notes.append(
            f"The group {alike[0]!r} counts as patients. If they are not, call them {control!r}."
        )
    if in_both := len(np.intersect1d(people[is_case], people[~is_case])):
        notes.append(f"People with rows among both controls and patients: {in_both}. Check those.")
    if not classifier.is_informative:
        notes.append("It is not shown to do better than chance; its probabilities will say so.")
    low, high = fit.auc_interval
    outcome = (
        f"{classifier.group} ({classifier.people[1]} people) against {control} "
        f"({classifier.people[0]}), from {len(groups)} rows. With each person left out in turn, "
        f"the AUC is {fit.auc:.2f} (95 % interval {low:.2f} to {high:.2f})."
    )
    if len(groups) > sum(classifier.people):
        outcome += f" That is for a person's mean; for one result it is {fit.row_auc:.2f}."
    effects = fit.model.slopes * values.std(axis=0)
    return Fitted(reference, outcome, notes, classifier_figures(classifier, fit, effects))


def _control_and_others(
    groups: Sequence[str], column: str, control: str | None
) -> tuple[str, list[str]]:
    found = {group.casefold(): group for group in sorted(groups, reverse=True)}
    listed = ", ".join(sorted(found.values())[:MAX_GROUPS]) or "none"
    if not 2 <= len(found) <= MAX_GROUPS:
        raise EvokaError(
            f"the usable rows have {len(found)} values of {column} ({listed}); give a column "
            f"with 2 to {MAX_GROUPS} groups, or --scale for a rating"
        )
    keys = found.keys() & (USUAL_CONTROLS if control is None else {control.casefold()})
    if len(keys) != 1:
        raise EvokaError(
            f"the controls' {column} is not known; give --control with one of: {listed}"
        )
    return found.pop(keys.pop()), sorted(found.values())


def _distributions(
    cases: Cases, distribution: Distribution, results: Sequence[Summary]
) -> tuple[list[Summary], Floats]:
    """A row's result is found by its id, or else by its file's name."""
    matched: list[Summary | None] = []
    rows = zip(cases.table.texts("id"), cases.table.texts("source"), cases.usable, strict=True)
    for key, source, is_usable in rows:
        found = [each for each in results if each.id == key]
        found = found or [each for each in results if each.source == source]
        if is_usable and len(found) != 1:
            raise EvokaError(
                f"{len(found)} of the results match the row {source or key!r}; give each row the "
                "`id` or the `source` of one result, as `analyze --csv` does"
            )
        matched.append(found[0] if is_usable else None)
    parts = [each and distribution.read(each) for each in matched]
    cases.keep([bool(each) for each in parts])
    used = [each for each, read in zip(matched, parts, strict=True) if each and read]
    if not used:
        raise EvokaError("no result holds a reliable distribution; analyse the recordings again")
    check_alike(used)
    return used, np.array([each for each in parts if each])
