"""Phrases that the pages share."""

from datetime import date, datetime

from evoka_host import tables
from evoka_host.database import Stored
from evoka_host.subjects import Witness
from evoka_summary import wording
from evoka_summary.summary import Summary

NAMED_METRICS = 3


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def day(moment: datetime) -> date:
    return wording.local(moment).date()


def ago(moment: datetime | None) -> str:
    if moment is None:
        return "never"
    age_s = (tables.now() - moment).total_seconds()
    if age_s >= 86400:  # by the calendar, as overdue is counted
        return f"{counted((day(tables.now()) - day(moment)).days, 'day')} ago"
    for length_s, noun in ((3600, "hour"), (60, "minute")):
        if age_s >= length_s:
            return f"{counted(int(age_s // length_s), noun)} ago"
    return "just now"


def how_long_ago(stored: Stored) -> str:
    """An arrival is not the time of the exam, and must not read as if it were."""
    if stored.dated_by == "arrival":
        return f"date unknown, at the latest {day(stored.taken_at)}"
    return f"{ago(stored.taken_at)} {stored.basis.doubt}".strip()


def last_exam(witnesses: list[Witness]) -> str:
    measured = [each.stored for each in witnesses if each.stored.measured]
    return how_long_ago(max(measured, key=lambda stored: stored.taken_at)) if measured else ""


def others_outside(summary: Summary) -> str:
    """The metrics that are out of range and not among the headlines, the worst first."""
    outside = [(m, m.score.level) for m in summary.metrics.values() if m.score and m.score.level]
    levels = {metric.label: level for metric, level in outside if not metric.headline}
    named = sorted(levels, key=lambda label: -levels[label])[:NAMED_METRICS]
    rest = f" and {len(levels) - len(named)} more" * (len(levels) > len(named))
    lead = "Also out of range" if any(metric.headline for metric, _ in outside) else "Out of range"
    return f"{lead}: {', '.join(named)}{rest}" if named else ""


def circumstances(summary: Summary, *, side: bool = True) -> str:
    return ", ".join(filter(None, [summary.side if side else "", *summary.conditions.values()]))
