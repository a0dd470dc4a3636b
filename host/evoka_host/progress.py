"""Each headline metric of a subject, by course and side, against the subject's own baseline."""

import statistics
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
    has_other_version: (
        bool  # the baseline and the latest visits were analysed by different releases
    )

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


def _progress(
    exam: str, metric: str, found: list[Result], restarts: list[Restart], zone: tzinfo
) -> Progress:
    latest = found[-1]
    last = latest.measures.values[metric]
    visits: list[list[Result]] = []
    for result in found:
        this = result.measures.values[metric]
        if (this.label, this.unit) == (last.label, last.unit):
            if not visits or result.taken_at - visits[-1][0].taken_at >= VISIT:
                visits.append([])
            visits[-1].append(result)

    def values_of(chosen: list[list[Result]]) -> list[float]:
        values = ([result.measures.values[metric].value for result in each] for each in chosen)
        return [statistics.median(each) if each[1:] else each[0] for each in values]

    days = [visit[0].taken_at.astimezone(zone).date() for visit in visits]
    passed = [each for each in restarts if each.first_day > days[0]]
    restart = passed[-1] if passed else None
    start = sum(day < restart.first_day for day in days) if restart else 0
    starts = (sum(day < each.first_day for day in days) for each in passed)
    previous = max((each for each in starts if each < start), default=0)
    before, since = visits[previous:start][-change.BASELINE_COUNT :], visits[start:]
    around = None
    if min(len(before), len(since)) >= LEAST_AROUND:
        around = change.compare(
            values_of(before), values_of(since[: change.BASELINE_COUNT]), last.unit
        )
    count = change.baseline_count(len(since))
    tested = since[:count] + since[-change.RECENT_COUNT :] if count else []
    return Progress(
        *(exam, latest.course, latest.side, metric, latest.simulated),
        *(latest.measures.title, latest.measures.conditions, last, latest.number),
        drawn=values_of(visits[-DRAWN_COUNT:]),
        visit_count=len(since),
        restart=restart,
        around_restart=around,
        change=change.against_baseline(values_of(tested), last.unit),
        baseline_end=days[start + count - 1] if count else None,
        has_other_version=len({visit[0].measures.version for visit in tested}) > 1,
    )
