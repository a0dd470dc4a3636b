"""Each headline metric of a subject, by course and side, against the subject's own baseline."""

import statistics
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Literal, NamedTuple

from pydantic import TypeAdapter

from evoka_host import change
from evoka_host.change import Change
from evoka_summary.summary import Summary, Worse

VISIT = timedelta(hours=6)  # results closer than this share a day's state, and count as one
DRAWN_COUNT = 26
HUGE = 1e100  # no measurement is, and the squares of larger values would overflow
LEAST_AROUND = 2  # visits on each side of a treatment, for an interval


class Value(NamedTuple):
    value: float
    label: str
    unit: str
    worse: Worse | None


@dataclass(frozen=True)
class Measures:
    """As much of a result as following its subject needs."""

    title: str
    conditions: str
    version: str
    values: dict[str, Value]  # the reliable headline metrics
    levels: dict[str, int]  # of all that are out of range
    ranges: dict[str, tuple[float | None, float | None]]  # of the same
    unjudged: dict[str, float] | None  # every reliable metric, if there was no reference

    def is_within(self, name: str, earlier: "Measures") -> bool:
        """Without a reference of its own, a value is held against the range that it left."""
        if self.unjudged is None:
            return True
        low, high = earlier.ranges.get(name, (None, None))
        value = self.unjudged.get(name)
        return value is not None and (low is None or low < value) and (high is None or value < high)

    @classmethod
    def of(cls, summary: Summary) -> "Measures":
        metrics = summary.metrics.items()
        values = {
            name: Value(each.trusted_value, each.label, each.unit, each.worse)
            for name, each in metrics
            if each.headline and each.trusted_value is not None and abs(each.trusted_value) < HUGE
        }
        outside = {name: m.score for name, m in metrics if m.score and m.score.level}
        levels = {name: score.level or 0 for name, score in outside.items()}
        ranges = {name: (score.low, score.high) for name, score in outside.items()}
        is_judged = summary.verdict or any(each.score for _, each in metrics)
        trusted = {name: m.trusted_value for name, m in metrics if m.trusted_value is not None}
        if summary.verdict and summary.verdict.level:
            levels[""] = summary.verdict.level
        conditions = ", ".join(summary.conditions.values())
        return cls(
            summary.title,
            conditions,
            summary.software_version,
            values,
            levels,
            ranges,
            None if is_judged else trusted,
        )


@dataclass(frozen=True)
class Restart:
    """Of the baseline, by a treatment or by a clinician."""

    first_day: date  # a treatment's own day still counts as before it
    day: date
    label: str


@dataclass(frozen=True)
class Progress:
    exam: str
    course: str
    side: str
    metric: str
    simulated: bool
    title: str
    conditions: str
    last: Value
    last_number: int
    drawn: list[float]  # the latest visits
    visit_count: int  # since the restart
    restart: Restart | None
    around_restart: Change | None
    change: Change | None  # None while there are too few visits
    baseline_end: date | None
    has_other_version: bool  # different releases analysed the baseline and the latest visits

    @property
    def key(self) -> str:
        return f"{self.course} {self.side} {self.metric}"

    def meaning(self, found: Change | None) -> Literal["worse", "better"] | None:
        if found is None or self.last.worse not in ("low", "high"):
            return None
        return "worse" if (found.effect > 0) == (self.last.worse == "high") else "better"


MEASURES, PROGRESS = TypeAdapter(Measures), TypeAdapter(Progress)


class Result(NamedTuple):
    number: int
    course: str
    side: str
    simulated: bool
    taken_at: datetime
    measures: Measures


def follow(
    exam: str, results: Sequence[Result], restarts: Sequence[Restart], zone: tzinfo = UTC
) -> Iterator[Progress]:
    """`results` are one subject's, the oldest first."""
    series: dict[tuple[str, str, str], list[Result]] = defaultdict(list)
    for result in results:
        for metric in result.measures.values:
            series[result.course, result.side, metric].append(result)
    restarts = sorted(restarts, key=lambda each: each.first_day)
    for (_, _, metric), found in series.items():
        yield _progress(exam, metric, found, restarts, zone)


class _Visit(NamedTuple):
    first: Result
    values: list[float]


def _visits(found: Sequence[Result], metric: str) -> list[_Visit]:
    """Only those with the latest result's label and unit."""
    _, label, unit, _ = found[-1].measures.values[metric]
    visits: list[_Visit] = []
    for result in found:
        value, its_label, its_unit, _ = result.measures.values[metric]
        if its_label == label and its_unit == unit:
            if not visits or result.taken_at - visits[-1].first.taken_at >= VISIT:
                visits.append(_Visit(result, []))
            visits[-1].values.append(value)
    return visits


def _medians(visits: Sequence[_Visit]) -> list[float]:
    return [statistics.median(visit.values) for visit in visits]


def _progress(
    exam: str, metric: str, found: list[Result], restarts: list[Restart], zone: tzinfo
) -> Progress:
    def day_of(visit: _Visit) -> date:
        return visit.first.taken_at.astimezone(zone).date()

    latest, visits = found[-1], _visits(found, metric)
    last = latest.measures.values[metric]
    passed = [each for each in restarts if each.first_day > day_of(visits[0])]
    starts = [bisect_left(visits, each.first_day, key=day_of) for each in passed]
    start = max(starts, default=0)
    previous = max((each for each in starts if each < start), default=0)
    before, since = visits[previous:start][-change.BASELINE_COUNT :], visits[start:]
    around = None
    if min(len(before), len(since)) >= LEAST_AROUND:
        after = since[: change.BASELINE_COUNT]
        around = change.compare(_medians(before), _medians(after), last.unit)
    count = change.baseline_count(len(since))
    tested = since[:count] + since[-change.RECENT_COUNT :] if count else []
    return Progress(
        *(exam, latest.course, latest.side, metric, latest.simulated),
        *(latest.measures.title, latest.measures.conditions, last, latest.number),
        drawn=_medians(visits[-DRAWN_COUNT:]),
        visit_count=len(since),
        restart=passed[-1] if passed else None,
        around_restart=around,
        change=change.against_baseline(_medians(tested), last.unit),
        baseline_end=day_of(since[count - 1]) if count else None,
        has_other_version=len({visit.first.measures.version for visit in tested}) > 1,
    )
