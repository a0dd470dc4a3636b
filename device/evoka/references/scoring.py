"""Score a summary of any exam against a reference."""

from collections.abc import Callable

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.physical_units import same_unit
from evoka.references.ages import age_of
from evoka.references.classifier import METRIC_NAME as CLASSIFIER_METRIC
from evoka.references.classifier import Distribution, classify
from evoka.references.rating import METRIC_NAME as RATING_METRIC
from evoka.references.rating import estimate_rating
from evoka.references.reference import Norm, Reference, ReferenceFile
from evoka.summaries.summarising import significant
from evoka.summaries.trust import with_findings
from evoka_summary.summary import Score, Summary, Verdict

# What an exam adds to a summary whose metrics have their scores.
OwnScores = Callable[[Summary, Reference], Summary]


def apply_reference(
    summary: Summary,
    file: ReferenceFile,
    own_scores: OwnScores | None = None,
    distribution: Distribution | None = None,
) -> Summary:
    """The verdict comes after the exam's own scores, so that those can set it too."""
    _check_applies(summary, file.reference)
    reference = file.reference.at_age(age_of(summary))
    _check_metrics(summary, reference, distribution)
    if reference.metrics:
        if own_scores:
            summary = own_scores(_scored(summary, reference), reference)
        summary = _with_verdict(_scored(summary, reference), ReferenceFile(reference, file.sha256))
    findings = [
        Finding(
            "reference-condition-unstated",
            f"“{reference.name}” does not say which {name} it is for.",
            "Check that.",
        )
        for name in sorted(summary.conditions.keys() - reference.conditions.keys())
    ]
    if reference.rating:
        rating, of_rating = estimate_rating(summary, reference.rating, reference.name)
        summary = summary.model_copy(update={"metrics": summary.metrics | {RATING_METRIC: rating}})
        findings += of_rating
    if reference.classifier:
        chance, of_chance = classify(summary, reference.classifier, reference.name, distribution)
        metrics = summary.metrics | {CLASSIFIER_METRIC: chance}
        summary = summary.model_copy(update={"metrics": metrics})
        findings += of_chance
    return with_findings(summary, findings)


def without_verdict(summary: Summary, cause: EvokaError) -> Summary:
    """For a result that must be kept although its reference does not apply."""
    return with_findings(summary, [_no_verdict(str(cause))])


def _no_verdict(cause: str) -> Finding:
    return Finding("no-verdict", f"No verdict: {cause}.", "Check the reference file.")


def _scored(summary: Summary, reference: Reference) -> Summary:
    metrics, findings = dict(summary.metrics), []
    for name, norm in reference.metrics.items():
        metric = metrics[name]
        if (value := metric.trusted_value) is None:
            continue
        if norm.unit is None or same_unit(norm.unit, metric.unit):
            metrics[name] = metric.model_copy(update={"score": _score(value, norm, reference)})
            continue
        text = (
            f"{metric.label} is not scored: it is in {metric.unit!r}, "
            f"and the reference in {norm.unit!r}."
        )
        findings.append(Finding("reference-unit", text, "Use a reference in this unit."))
    return with_findings(summary.model_copy(update={"metrics": metrics}), findings)


def _with_verdict(summary: Summary, file: ReferenceFile) -> Summary:
    reference, findings, levels, unmeasured = file.reference, [], {}, []
    for name, norm in reference.metrics.items():
        metric = summary.metrics[name]
        if metric.score and metric.score.level is not None:
            levels[name] = metric.score.level
        elif metric.trusted_value is None and any(reference.thresholds(norm)):
            unmeasured.append(metric.label)

    verdict = None
    if levels:
        level = max(levels.values())
        verdict = Verdict(
            reference=reference.name,
            reference_sha256=file.sha256,
            level=level,
            grade=reference.grade(level),
            metrics=[name for name in levels if levels[name] == level],
        )
        if unmeasured:
            text = f"The verdict leaves out what has no reliable value: {', '.join(unmeasured)}."
            remedy = "Do not take it as a verdict on those."
            findings.append(Finding("verdict-incomplete", text, remedy))
    elif unmeasured:
        text = f"No verdict: it rests on what has no reliable value: {', '.join(unmeasured)}."
        findings.append(Finding("no-verdict", text, "See the other warnings, or record again."))
    else:
        findings.append(_no_verdict(f"“{reference.name}” grades none of the measured values"))
    return with_findings(summary.model_copy(update={"verdict": verdict}), findings)


def _check_applies(summary: Summary, reference: Reference) -> None:
    named = f"the reference “{reference.name}”"
    if reference.exam != summary.exam:
        raise EvokaError(f"{named} is for {reference.exam}; give one for {summary.exam}")
    if reference.simulated and not summary.simulated:
        raise EvokaError(f"{named} is simulated and this recording is not; use real controls")
    for name, value in reference.conditions.items():
        if name not in summary.conditions:
            raise EvokaError(
                f"{named} is for the {name} {value!r}; if this is too, give --{name} or the "
                "option that sets it"
            )
        if summary.conditions[name] != value:
            raise EvokaError(
                f"{named} is for the {name} {value!r}; give one for {summary.conditions[name]!r}"
            )


def _check_metrics(
    summary: Summary, reference: Reference, distribution: Distribution | None
) -> None:
    named = f"the reference “{reference.name}”"
    predictors = reference.rating.predictors if reference.rating else []
    used = {*reference.metrics, *(predictor.metric for predictor in predictors)}
    if reference.classifier:
        parts = distribution.names if distribution else ()
        used |= {term.name for term in reference.classifier.predictors if term.name not in parts}
    if unknown := sorted(used - summary.metrics.keys()):
        raise EvokaError(
            f"{named} has the unknown metric {unknown[0]!r}; "
            f"use any of: {', '.join(summary.metrics)}"
        )


def _score(value: float, norm: Norm, reference: Reference) -> Score:
    z = None if norm.mean is None or norm.sd is None else significant((value - norm.mean) / norm.sd)
    below, above = reference.thresholds(norm)
    if not (below or above):
        return Score(z=z)
    level = max(sum(value <= limit for limit in below), sum(value >= limit for limit in above))
    return Score(
        z=z,
        level=level,
        grade=reference.grade(level),
        low=significant(below[0]) if below else None,
        high=significant(above[0]) if above else None,
    )
