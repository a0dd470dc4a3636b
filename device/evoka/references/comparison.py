"""The change between two results of one exam, or between two groups of results."""

import math
import statistics
from collections.abc import Callable, Sequence
from typing import Literal

from pydantic import Field
from scipy import special

from evoka.errors import EvokaError
from evoka.summaries.summarising import significant
from evoka_summary.base import Model
from evoka_summary.summary import Metric, Summary, change_interval, unlikeness

Similarity = Callable[[Summary, Summary], dict[str, float | None]]  # an exam's own measures of it


class Welch(Model):
    before_count: int
    after_count: int
    before_sd: float
    after_sd: float
    t: float
    degrees_of_freedom: float
    p: float  # two-sided


class Change(Model):
    """For groups, `before` and `after` are means."""

    label: str
    unit: str
    before: float | None
    after: float | None
    change: float | None = None
    interval: tuple[float, float] | None = None  # of the change, 95 %
    exceeds_uncertainty: bool | None = None
    welch: Welch | None = None
    reason: str | None = None  # why there is no change, or no test of it

    def judged(self, low: float, high: float, welch: Welch | None = None) -> "Change":
        interval = (significant(low), significant(high))
        fields = {"interval": interval, "exceeds_uncertainty": not low <= 0 <= high, "welch": welch}
        return self.model_copy(update=fields)


class Comparison(Model):
    schema_version: Literal[1] = Field(default=1, alias="schema")
    exam: str
    before: list[str]
    after: list[str]
    simulated: bool
    metrics: dict[str, Change]
    similarity: dict[str, float | None]
    warnings: list[str]

    @property
    def of_groups(self) -> bool:
        return len(self.before) > 1


def compare(
    before: Sequence[Summary], after: Sequence[Summary], similarity: Similarity | None = None
) -> Comparison:
    everyone = [*before, *after]
    if len(exams := {summary.exam for summary in everyone}) > 1:
        raise EvokaError(f"these are {' and '.join(sorted(exams))} results; compare one exam")
    of_groups = len(everyone) > 2
    if of_groups and min(len(before), len(after)) < 2:
        raise EvokaError(
            f"the files hold {len(before)} and {len(after)} results; "
            "give one in each, or two or more in each"
        )
    if of_groups and (mixed := _differences([dict(summary.conditions) for summary in everyone])):
        raise EvokaError(f"{mixed[0]} Test only results taken under the same conditions")
    metrics = {}
    for name in before[0].metrics:
        first, second = (
            [s.metrics[name] for s in side if name in s.metrics] for side in (before, after)
        )
        if second:
            metrics[name] = _change(first, second, of_groups=of_groups)
    return Comparison(
        exam=before[0].exam,
        before=[summary.source for summary in before],
        after=[summary.source for summary in after],
        simulated=any(summary.simulated for summary in everyone),
        metrics=metrics,
        similarity=similarity(before[0], after[0]) if similarity and not of_groups else {},
        warnings=_group_warnings(everyone) if of_groups else _pair_warnings(*everyone),
    )


def _change(before: list[Metric], after: list[Metric], *, of_groups: bool) -> Change:
    label = before[0].label
    if reason := unlikeness(before + after):
        return Change(label=label, unit="", before=None, after=None, reason=reason)
    first, second = (
        [v for m in side if (v := m.trusted_value if of_groups else m.value) is not None]
        for side in (before, after)
    )
    start, end = (significant(statistics.fmean(side)) if side else None for side in (first, second))
    unit = next((m.unit for m in before + after if m.value is not None), before[0].unit)
    change = Change(label=label, unit=unit, before=start, after=end)
    if start is None or end is None:
        reasons = (metric.reason for metric in before + after if metric.reason)
        return change.model_copy(update={"reason": next(reasons, "no reliable value")})
    step = statistics.fmean(second) - statistics.fmean(first)
    change = change.model_copy(update={"change": significant(step)})
    return _welch(change, step, first, second) if of_groups else _judge(change, before[0], after[0])


def _judge(change: Change, before: Metric, after: Metric) -> Change:
    if before.trusted_value is None or after.trusted_value is None:
        return change.model_copy(update={"reason": "a value is unreliable"})
    if before.has_range or after.has_range:
        return change.model_copy(update={"reason": "a range of trials gives no interval"})
    interval = change_interval(before, after)
    return change.judged(*interval) if interval else change


def _welch(change: Change, step: float, before: list[float], after: list[float]) -> Change:
    if min(len(before), len(after)) < 2:
        return change.model_copy(update={"reason": "a group has under two values"})
    variances = [statistics.variance(side) for side in (before, after)]
    first, second = variances[0] / len(before), variances[1] / len(after)
    if not first + second:
        return change.model_copy(update={"reason": "it does not vary within the groups"})
    error = math.sqrt(first + second)
    freedom = (first + second) ** 2 / (first**2 / (len(before) - 1) + second**2 / (len(after) - 1))
    welch = Welch(
        before_count=len(before),
        after_count=len(after),
        before_sd=significant(math.sqrt(variances[0])),
        after_sd=significant(math.sqrt(variances[1])),
        t=significant(step / error),
        degrees_of_freedom=significant(freedom),
        p=significant(2 * float(special.stdtr(freedom, -abs(step) / error))),
    )
    half = float(special.stdtrit(freedom, 0.975)) * error
    return change.judged(step - half, step + half, welch)


def _differences(circumstances: list[dict[str, object]]) -> list[str]:
    names = dict.fromkeys(name for each in circumstances for name in each)
    found = {name: dict.fromkeys(str(each.get(name)) for each in circumstances) for name in names}
    return [
        f"The results differ in {name}: {' and '.join(values)}."
        for name, values in found.items()
        if len(values) > 1
    ]


def _pair_warnings(before: Summary, after: Summary) -> list[str]:
    circumstances: list[dict[str, object]] = [
        {"subject": s.subject, "side": s.side, "being simulated": s.simulated, **s.conditions}
        for s in (before, after)
    ]
    return _differences(circumstances) + [
        f"{which}: {warning}"
        for which, summary in (("Before", before), ("After", after))
        for warning in summary.warnings
    ]


def _group_warnings(everyone: list[Summary]) -> list[str]:
    warnings = _differences([{"being simulated": s.simulated} for s in everyone])
    sources = [summary.subject or summary.sha256 for summary in everyone]
    if len(set(sources)) < len(sources):
        warnings.append(
            "A subject or recording appears twice; Welch's test assumes that none does."
        )
    if warned := sum(bool(summary.warnings) for summary in everyone):
        warnings.append(f"{warned} of the {len(everyone)} results carry quality warnings.")
    return warnings
