"""The change between two results of one exam."""

from collections.abc import Callable
from typing import Literal

from pydantic import Field

from evoka.errors import EvokaError
from evoka.exams.fwave.protocol import EXAM as FWAVE
from evoka.exams.fwave.summary import fwave_similarity
from evoka.exams.summarising import significant
from evoka_summary.base import Model
from evoka_summary.summary import Metric, Summary

SIMILARITY: dict[str, Callable[[Summary, Summary], dict[str, float | None]]] = {
    FWAVE: fwave_similarity
}


class Change(Model):
    label: str
    unit: str
    before: float | None
    after: float | None
    change: float | None
    reason: str | None = None  # why there is no change


class Comparison(Model):
    schema_version: Literal[1] = Field(default=1, alias="schema")
    exam: str
    before: str
    after: str
    simulated: bool
    metrics: dict[str, Change]
    similarity: dict[str, float | None]
    warnings: list[str]


def compare(before: Summary, after: Summary) -> Comparison:
    if before.exam != after.exam:
        raise EvokaError(
            f"{before.source} is {before.exam} and {after.source} is {after.exam}; "
            "compare two results of one exam"
        )
    first, second = _circumstances(before), _circumstances(after)
    warnings = [
        f"The results differ in {name}: {first.get(name)} and {second.get(name)}."
        for name in first | second
        if first.get(name) != second.get(name)
    ]
    warnings += [
        f"{which}: {warning}"
        for which, summary in (("Before", before), ("After", after))
        for warning in summary.warnings
    ]
    similarity = SIMILARITY.get(before.exam)
    return Comparison(
        exam=before.exam,
        before=before.source,
        after=after.source,
        simulated=before.simulated or after.simulated,
        metrics={
            name: _change(metric, after.metrics[name])
            for name, metric in before.metrics.items()
            if name in after.metrics
        },
        similarity=similarity(before, after) if similarity else {},
        warnings=warnings,
    )


def _circumstances(summary: Summary) -> dict[str, object]:
    known = {"subject": summary.subject, "side": summary.side, "being simulated": summary.simulated}
    return {**known, **summary.conditions}


def _change(before: Metric, after: Metric) -> Change:
    change, reason = None, before.reason or after.reason
    if before.unit != after.unit:
        reason = f"the units differ: {before.unit} and {after.unit}"
    elif before.value is not None and after.value is not None:
        change = significant(after.value - before.value)
    return Change(
        label=before.label,
        unit=before.unit,
        before=before.value,
        after=after.value,
        change=change,
        reason=reason,
    )
