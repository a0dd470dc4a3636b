"""Score a summary of any exam against a reference."""

from evoka.errors import EvokaError
from evoka.exams.rating import METRIC_NAME as RATING_METRIC
from evoka.exams.rating import estimate_rating
from evoka.exams.reference import Norm, Reference, ReferenceFile
from evoka.exams.summarising import significant
from evoka.exams.trust import with_findings
from evoka.findings import Finding
from evoka.formats.units import same_unit
from evoka_summary.summary import Score, Summary, Verdict


def apply_reference(summary: Summary, file: ReferenceFile) -> Summary:
    reference = file.reference
    _check_applies(summary, reference)
    if reference.metrics:
        summary = _graded(summary, file)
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
    return with_findings(summary, findings)


def without_verdict(summary: Summary, cause: EvokaError) -> Summary:
    """For a result that must be kept although its reference does not apply."""
    return with_findings(summary, [_no_verdict(str(cause))])


def _no_verdict(cause: str) -> Finding:
    return Finding("no-verdict", f"No verdict: {cause}.", "Check the reference file.")


def _graded(summary: Summary, file: ReferenceFile) -> Summary:
    reference = file.reference
    metrics, findings, levels = dict(summary.metrics), [], {}
    unmeasured = []
    for name, norm in reference.metrics.items():
        metric = metrics[name]
        value = metric.trusted_value
        if value is None:
            unmeasured += [metric.label] if any(reference.thresholds(norm)) else []
        elif norm.unit is not None and not same_unit(norm.unit, metric.unit):
            text = (
                f"{metric.label} is not scored: it is in {metric.unit!r}, "
                f"and the reference in {norm.unit!r}."
            )
            findings.append(Finding("reference-unit", text, "Use a reference in this unit."))
        else:
            score = _score(value, norm, reference)
            metrics[name] = metric.model_copy(update={"score": score})
            if score.level is not None:
                levels[name] = score.level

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
    else:
        findings.append(_no_verdict(f"“{reference.name}” grades none of the measured values"))
    graded = summary.model_copy(update={"metrics": metrics, "verdict": verdict})
    return with_findings(graded, findings)


def _check_applies(summary: Summary, reference: Reference) -> None:
    named = f"the reference “{reference.name}”"
    if reference.exam != summary.exam:
        raise EvokaError(f"{named} is for {reference.exam}; give one for {summary.exam}")
    if reference.simulated and not summary.simulated:
        raise EvokaError(f"{named} is simulated and this recording is not; use real controls")
    for name, value in reference.conditions.items():
        if name not in summary.conditions:
            raise EvokaError(f"{named} is for the {name} {value!r}; if this is too, give --{name}")
        if summary.conditions[name] != value:
            raise EvokaError(
                f"{named} is for the {name} {value!r}; give one for {summary.conditions[name]!r}"
            )
    predictors = reference.rating.predictors if reference.rating else []
    used = {*reference.metrics, *(predictor.metric for predictor in predictors)}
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
