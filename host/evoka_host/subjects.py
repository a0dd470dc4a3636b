"""Each subject's standing, and what a clinician has planned for them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

import sqlalchemy as sa

from evoka_host import tables
from evoka_host.database import Database, Stored
from evoka_host.entries import EARLIEST
from evoka_host.errors import HostError
from evoka_host.review import typed_text
from evoka_host.tables import entries, plans, treatments
from evoka_summary import wording

MAX_INTERVAL_DAYS = 3650
MAX_LABEL_LETTERS = 80


@dataclass(frozen=True, slots=True)
class Standing:
    """By the latest result of each course and side that is not excluded.

    Where a subject has real results, simulated ones do not count.
    """

    code: str
    simulated: bool
    last_at: datetime | None  # None if all are excluded
    outside: bool
    warned: bool
    interval_days: int | None
    overdue: bool

    @property
    def needs_attention(self) -> bool:
        return self.outside or self.warned or self.overdue


@dataclass(frozen=True)
class Treatment:
    day: date
    label: str
    author: str


def standings(database: Database, code: str | None = None) -> list[Standing]:
    """Out of range first, then overdue, then warned; otherwise by code."""
    latest = _latest(entries.c.subject.is_not(None) if code is None else entries.c.subject == code)
    counts = sa.not_(entries.c.excluded)
    query = (
        sa.select(
            entries.c.subject,
            entries.c.simulated,
            sa.func.max(sa.case((counts, entries.c.taken_at))),
            sa.func.max(sa.case((counts & entries.c.outside, 1), else_=0)),
            sa.func.max(sa.case((counts & entries.c.warned, 1), else_=0)),
        )
        .select_from(latest)
        .group_by(entries.c.subject, entries.c.simulated)
    )
    today = wording.local(tables.now()).date()
    found: dict[str, Standing] = {}
    with database.engine.connect() as link:
        intervals = {row.subject: row.interval_days for row in link.execute(sa.select(plans))}
        for subject, simulated, last_at, outside, warned in link.execute(query):
            if not (simulated and subject in found):
                days = intervals.get(subject)
                overdue = days is not None and (
                    not last_at or (today - wording.local(last_at).date()).days > days
                )
                found[subject] = Standing(
                    subject, simulated, last_at, bool(outside), bool(warned), days, overdue
                )
    return sorted(
        found.values(), key=lambda s: (not s.outside, not s.overdue, not s.warned, s.code.lower())
    )


def latest_results(database: Database, of: Sequence[Standing]) -> dict[str, list[Stored]]:
    """Those by which each subject stands, by code."""
    simulated = {standing.code: standing.simulated for standing in of}
    query = sa.select(entries.c.number, entries.c.subject, entries.c.simulated)
    query = query.select_from(_latest(entries.c.subject.in_(simulated))).where(~entries.c.excluded)
    numbers = [
        row["number"]
        for row in database.rows(query)
        if row["simulated"] == simulated[row["subject"]]
    ]
    found: dict[str, list[Stored]] = defaultdict(list)
    for stored in sorted(
        database.numbered(numbers), key=lambda s: (s.summary.title, s.course, s.summary.side or "")
    ):
        found[stored.summary.subject or ""].append(stored)
    return found


def history(database: Database, code: str, course: str | None = None) -> list[int]:
    """The numbers of a subject's results, by the time of the exam, oldest first."""
    query = sa.select(entries.c.number).where(entries.c.subject == code)
    if course:
        query = query.where(entries.c.course == course)
    rows = database.rows(query.order_by(entries.c.taken_at, entries.c.number))
    return [row["number"] for row in rows]


def courses(database: Database, code: str) -> list[Stored]:
    """One result from each."""
    query = sa.select(sa.func.max(entries.c.number).label("last")).where(entries.c.subject == code)
    found = database.numbered([row["last"] for row in database.rows(query.group_by("course"))])
    return sorted(found, key=lambda s: (s.summary.simulated, s.summary.title, s.course))


def previous(database: Database, stored: Stored) -> int | None:
    """The number of the last like result before this one."""
    query = sa.select(entries.c.number).where(
        entries.c.subject == (stored.summary.subject or ""),
        entries.c.course == stored.course,
        entries.c.side == (stored.summary.side or ""),
        entries.c.taken_at < stored.taken_at,
        ~entries.c.excluded,
    )
    rows = database.rows(query.order_by(entries.c.taken_at.desc()).limit(1))
    return rows[0]["number"] if rows else None


def set_interval(database: Database, code: str, days: int | None) -> None:
    if days is not None and not 1 <= days <= MAX_INTERVAL_DAYS:
        raise HostError(
            f"{days} days is no interval; give 1 to {MAX_INTERVAL_DAYS}, or leave it empty"
        )
    with database.writing() as link:
        tables.put(link, plans, subject=code, interval_days=days)


def treatments_of(database: Database, code: str) -> list[Treatment]:
    query = sa.select(treatments).where(treatments.c.subject == code).order_by(treatments.c.day)
    return [Treatment(row["day"], row["label"], row["author"]) for row in database.rows(query)]


def add_treatment(database: Database, code: str, treatment: Treatment) -> None:
    label = typed_text(treatment.label, "treatment's name", MAX_LABEL_LETTERS)
    if not EARLIEST.year <= treatment.day.year <= tables.now().year + 1:
        raise HostError(f"{treatment.day} is far from today; check the year")
    with database.writing() as link:
        row = {"subject": code, "day": treatment.day, "label": " ".join(label.split())}
        tables.put(link, treatments, **row, author=treatment.author)


def remove_treatment(database: Database, code: str, day: date, label: str) -> None:
    with database.writing() as link:
        link.execute(treatments.delete().filter_by(subject=code, day=day, label=label))


def _latest(which: sa.ColumnElement[bool]) -> sa.Join:
    """The newest entry of each course and side, and the newest excluded one. The index has all."""
    keys = [entries.c[name] for name in ("subject", "course", "side", "excluded")]
    newest = sa.select(*keys, sa.func.max(entries.c.taken_at).label("taken_at"))
    found = newest.where(which).group_by(*keys).subquery()
    return found.join(entries, sa.and_(*(entries.c[each.name] == each for each in found.c)))
