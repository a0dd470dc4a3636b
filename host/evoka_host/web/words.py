"""Phrases that the pages share."""

from datetime import datetime

from evoka_host import tables
from evoka_summary.summary import Summary


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def ago(moment: datetime | None) -> str:
    if moment is None:
        return "never"
    age_s = (tables.now() - moment).total_seconds()
    if age_s >= 86400:  # by the calendar, as overdue is counted
        return f"{counted((tables.now().date() - moment.date()).days, 'day')} ago"
    for length_s, noun in ((3600, "hour"), (60, "minute")):
        if age_s >= length_s:
            return f"{counted(int(age_s // length_s), noun)} ago"
    return "just now"


def circumstances(summary: Summary, *, side: bool = True) -> str:
    return ", ".join(filter(None, [summary.side if side else "", *summary.conditions.values()]))
