"""Phrases that the pages share."""

from datetime import date, datetime

from evoka_host import tables
from evoka_host.database import Stored
from evoka_host.subjects import Witness
from evoka_summary import wording
from evoka_summary.summary import Summary

KINDS = {
    "out_of_range": ("Out of range", "alert"),
    "overdue": ("Overdue", "late"),
    "quality": ("Quality warning", "warn"),
    "worse": ("Worse", "alert"),
    "better": ("Better", "good"),
    "changed": ("Changed", "warn"),
}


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


def mean(value: float, unit: str) -> str:
    return f"{wording.number(value)} {unit}".strip()


def circumstances(summary: Summary, *, side: bool = True) -> str:
    return ", ".join(filter(None, [summary.side if side else "", *summary.conditions.values()]))
