"""What the host works out about a result when it arrives, and how results are picked by it."""

import hashlib
import json
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

import sqlalchemy as sa

from evoka_host.tables import entries
from evoka_summary.summary import Summary

CLOCK_SLACK = timedelta(hours=1)
EARLIEST = datetime(1990, 1, 1, tzinfo=UTC)  # a clock that was never set says 1970


def make_entry(
    number: int, summary: Summary, received_at: datetime, claimed_unit: str | None = None
) -> dict[str, object]:
    is_dated = (
        summary.time is not None
        and summary.clock_synchronised is not False
        and EARLIEST <= summary.time <= received_at + CLOCK_SLACK
    )
    return {
        "number": number,
        "unit_id": summary.unit_id,
        "subject": summary.subject or None,
        "exam": summary.exam,
        "side": summary.side or "",
        "course": course_of(summary),
        "simulated": summary.simulated,
        "taken_at": summary.time if is_dated else received_at,
        "dated_by": "unit" if is_dated else "arrival",
        "outside": is_outside(summary),
        "warned": has_warnings(summary),
        "excluded": False,
        "claimed_unit": claimed_unit,
    }


def course_of(summary: Summary) -> str:
    alike = json.dumps([summary.exam, summary.simulated, summary.conditions], sort_keys=True)
    return hashlib.sha256(alike.encode()).hexdigest()[:16]


def is_outside(summary: Summary) -> bool:
    graded = [summary.verdict, *(metric.score for metric in summary.metrics.values())]
    return any(each and each.level for each in graded)


def has_warnings(summary: Summary) -> bool:
    headlines = (metric for metric in summary.metrics.values() if metric.headline)
    return bool(summary.warnings) or any(metric.reliable is False for metric in headlines)


@dataclass(frozen=True)
class Selection:
    """None stands for any."""

    subject: str | None = None
    exam: str | None = None
    side: str | None = None
    unit_id: str | None = None
    course: str | None = None
    simulated: bool | None = None
    excluded: bool | None = None
    since: date | None = None  # whole days in `zone`, both ends included
    until: date | None = None
    zone: tzinfo = UTC

    def conditions(self) -> list[sa.ColumnElement[bool]]:
        names = ("subject", "exam", "side", "unit_id", "course", "simulated", "excluded")
        found = [entries.c[n] == v for n in names if (v := getattr(self, n)) is not None]
        if self.since and self.since > date.min:  # the calendar's ends would overflow in a zone
            found.append(entries.c.taken_at >= datetime.combine(self.since, time.min, self.zone))
        if self.until and self.until < date.max:
            found.append(entries.c.taken_at <= datetime.combine(self.until, time.max, self.zone))
        return found


EVERYTHING = Selection()
