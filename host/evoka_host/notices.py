"""What needs attention, as a list for programs and terminals."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from evoka_host import subjects
from evoka_host.database import Database, Stored
from evoka_host.entries import metrics_outside
from evoka_host.subjects import Standing, Witness
from evoka_summary import trust, wording

SUBJECTS_AT_ONCE = 50


@dataclass(frozen=True)
class Notice:
    subject: str
    kind: Literal["out_of_range", "quality", "overdue"]
    exam: str | None  # None where it is about the subject as a whole
    text: str
    side: str | None = None
    simulated: bool = False
    result: str | None = None  # the page's address


def all_notices(database: Database) -> Iterator[Notice]:
    """In the order of the first page."""
    needy = [each for each in subjects.standings(database) if each.needs_attention]
    for start in range(0, len(needy), SUBJECTS_AT_ONCE):
        part = needy[start : start + SUBJECTS_AT_ONCE]
        witnesses = subjects.witnesses(database, part)
        for standing in part:
            yield from _of_a_subject(standing, witnesses[standing.code])


def _of_a_subject(standing: Standing, witnesses: list[Witness]) -> Iterator[Notice]:
    def about(stored: Stored, kind: Literal["out_of_range", "quality"], text: str) -> Notice:
        summary = stored.summary
        what = ", ".join(filter(None, [summary.title, summary.side, _day(stored.taken_at)]))
        text = f"{what} {stored.basis.doubt}".strip() + f": {text}"
        return Notice(
            standing.code, kind, summary.exam, text, summary.side, summary.simulated, stored.path
        )

    for each in witnesses:
        if each.outside:
            summary = each.stored.summary
            metrics = (summary.metrics[name] for name in metrics_outside(summary))
            values = ", ".join(f"{m.label} {wording.quantity(m)}" for m in metrics)
            text = f"out of range in {values}." if values else wording.verdict(summary)
            yield about(each.stored, "out_of_range", text)
    if standing.overdue:
        last = f"The last was on {_day(standing.last_at)}" if standing.last_at else "There is none"
        text = f"A usable result is due every {standing.interval_days} d. {last}."
        yield Notice(standing.code, "overdue", None, text, simulated=standing.simulated)
    for each in witnesses:
        if each.warned:
            summary = each.stored.summary
            yield about(
                each.stored, "quality", " ".join([trust.judge(summary).text, *summary.warnings[:1]])
            )


def _day(moment: datetime) -> str:
    return wording.local(moment).date().isoformat()
