"""What the host works out about a result when it arrives, and how results are picked by it."""

import hashlib
import json
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, tzinfo

import sqlalchemy as sa

from evoka_host.dating import first_date
from evoka_host.tables import entries
from evoka_summary import trust
from evoka_summary.summary import Summary


def make_entry(
    number: int, summary: Summary, received_at: datetime, claimed_unit: str | None = None
) -> dict[str, object]:
    """Dated by itself. `dating.place` then weighs it against its unit's other results."""
    taken_at, dated_by = first_date(summary.time, summary.clock_synchronised, received_at)
    return {
        "number": number,
        "unit_id": summary.unit_id,
        "subject": summary.subject or None,
        "exam": summary.exam,
        "side": summary.side or "",
        "course": course_of(summary),
        "simulated": summary.simulated,
        "taken_at": taken_at,
        "dated_by": dated_by,
        "excluded": False,
        "claimed_unit": claimed_unit,
        **as_stated(summary),
    }


def as_stated(summary: Summary) -> dict[str, object]:
    """The part of an entry that nothing changes later."""
    doubted = [name for name, metric in summary.metrics.items() if metric.trusted_value is None]
    is_failed = has_failed(summary)
    return {
        "own_time": summary.time,
        "synchronised": summary.clock_synchronised,
        "outside": is_outside(summary),
        "warned": has_warnings(summary) or is_failed,
        "measured": not is_failed,
        "doubted_metrics": "\n".join(doubted),
    }


def course_of(summary: Summary) -> str:
    alike = json.dumps([summary.exam, summary.simulated, summary.conditions], sort_keys=True)
    return hashlib.sha256(alike.encode()).hexdigest()[:16]


def is_outside(summary: Summary) -> bool:
    graded = [summary.verdict, *(metric.score for metric in summary.metrics.values())]
    return any(each and each.level for each in graded)


def metrics_outside(summary: Summary) -> list[str]:
    return [name for name, each in summary.metrics.items() if each.score and each.score.level]


def has_failed(summary: Summary) -> bool:
    return trust.judge(summary).level == "unusable"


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
