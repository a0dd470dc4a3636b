"""Phrases that the pages share."""

from datetime import date, datetime

from evoka_host import tables
from evoka_host.database import Stored
from evoka_host.subjects import Witness
from evoka_summary import wording
from evoka_summary.language import _, counted, marked, named
from evoka_summary.summary import Summary

KINDS = {
    "out_of_range": (marked("Out of range"), "alert"),
    "overdue": (marked("Overdue"), "late"),
    "quality": (marked("Quality warning"), "warn"),
    "worse": (marked("Worse"), "alert"),
    "better": (marked("Better"), "good"),
    "changed": (marked("Changed"), "warn"),
}


def day(moment: datetime) -> date:
    return wording.local(moment).date()


def ago(moment: datetime | None) -> str:
    if moment is None:
        return _("never")
    age_s = (tables.now() - moment).total_seconds()
    if age_s >= 86400:  # by the calendar, as overdue is counted
        return counted(
            "{count} day ago", "{count} days ago", (day(tables.now()) - day(moment)).days
        )
    if age_s >= 3600:
        return counted("{count} hour ago", "{count} hours ago", int(age_s // 3600))
    if age_s >= 60:
        return counted("{count} minute ago", "{count} minutes ago", int(age_s // 60))
    return _("just now")


def how_long_ago(stored: Stored) -> str:
    """An arrival is not the time of the exam, and must not read as if it were."""
    if stored.dated_by == "arrival":
        return _("date unknown, at the latest {day}", day=day(stored.taken_at))
    return f"{ago(stored.taken_at)} {_(stored.basis.doubt)}".strip()


def last_exam(witnesses: list[Witness]) -> str:
    measured = [each.stored for each in witnesses if each.stored.measured]
    return how_long_ago(max(measured, key=lambda stored: stored.taken_at)) if measured else ""


def mean(value: float, unit: str) -> str:
    return f"{wording.number(value)} {named(unit)}".strip()


def circumstances(summary: Summary, *, side: bool = True) -> str:
    return ", ".join(
        filter(None, [named(summary.side) if side else "", *summary.conditions.values()])
    )
