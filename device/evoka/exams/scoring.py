"""Score a summary of any exam against a reference."""

from evoka.errors import EvokaError
from evoka.exams.rating import METRIC_NAME as RATING_METRIC
from evoka.exams.rating import estimate_rating
from evoka.exams.reference import Norm, Reference, ReferenceFile
from evoka.exams.summarising import significant
from evoka.formats.units import same_unit
from evoka_summary.summary import Score, Summary, Verdict


def apply_reference(summary: Summary, file: ReferenceFile) -> Summary:
    reference = file.reference
    _check_applies(summary, reference)
    if reference.metrics:
        summary = _graded(summary, file)
    metrics, warnings = dict(summary.metrics), list(summary.warnings)
    if reference.rating:
        metrics[RATING_METRIC], doubts = estimate_rating(summary, reference.rating, reference.name)
        warnings += doubts
    for name in sorted(summary.conditions.keys() - reference.conditions.keys()):
        warnings.append(f"“{reference.name}” does not say which {name} it is for. Check that.")
    return summary.model_copy(update={"metrics": metrics, "warnings": warnings})


def _graded(summary: Summary, file: ReferenceFile) -> Summary:
    reference = file.reference
    metrics, warnings, levels = dict(summary.metrics), list(summary.warnings), {}
    unmeasured = []
    for name, norm in reference.metrics.items():
        metric = metrics[name]
        value = metric.trusted_value
        if value is None:
            unmeasured += [metric.label] if any(reference.thresholds(norm)) else []
        elif norm.unit is not None and not same_unit(norm.unit, metric.unit):
            warnings.append(
                f"{metric.label} is not scored: it is in {metric.unit!r}, "
                f"and the reference in {norm.unit!r}."
            )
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
            warnings.append(
                f"The verdict leaves out what has no reliable value: {', '.join(unmeasured)}."
            )
    else:
        warnings.append(f"No verdict: “{reference.name}” grades none of the measured values.")
    return summary.model_copy(update={"metrics": metrics, "verdict": verdict, "warnings": warnings})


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
