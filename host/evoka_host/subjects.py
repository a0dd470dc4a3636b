"""Each subject's standing, and what a clinician has planned for them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

import sqlalchemy as sa

from evoka_host import tables
from evoka_host.database import Database, Stored
from evoka_host.dating import EARLIEST
from evoka_host.errors import HostError
from evoka_host.review import typed_text
from evoka_host.tables import entries, plans, treatments
from evoka_summary import wording

MAX_INTERVAL_DAYS = 3650
MAX_LABEL_LETTERS = 80


@dataclass(frozen=True, slots=True)
class Standing:
    """Where a subject has real results, simulated ones do not count."""

    code: str
    simulated: bool
    last_at: datetime | None  # None if all failed or are excluded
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


@dataclass(frozen=True)
class Witness:
    """A result by which a subject stands, and the notices that it still raises."""

    stored: Stored
    outside: bool
    warned: bool


def standings(database: Database, code: str | None = None) -> list[Standing]:
    """Out of range first, then overdue, then warned; otherwise by code."""
    table = tables.standings
    news = sa.select(
        *(table.c.subject, table.c.simulated, sa.func.max(table.c.measured_at)),
        *(sa.func.max(sa.cast(table.c[name], sa.Integer)) for name in ("outside", "warned")),
    ).group_by(table.c.subject, table.c.simulated)
    known = sa.select(entries.c.subject, sa.func.min(sa.cast(entries.c.simulated, sa.Integer)))
    known = known.where(database.shows(), entries.c.subject.is_not(None)).group_by("subject")
    if code is not None:
        news, known = news.where(table.c.subject == code), known.where(entries.c.subject == code)
    today = wording.local(tables.now()).date()
    found = []
    with database.engine.connect() as link:
        intervals = {row.subject: row.interval_days for row in link.execute(sa.select(plans))}
        by_origin = {(row[0], row[1]): row[2:] for row in link.execute(news)}
        for subject, simulated in link.execute(known):
            last_at, outside, warned = by_origin.get((subject, bool(simulated)), (None, 0, 0))
            days = intervals.get(subject)
            overdue = days is not None and (
                not last_at or (today - wording.local(last_at).date()).days > days
            )
            flags = (bool(outside), bool(warned))
            found.append(Standing(subject, bool(simulated), last_at, *flags, days, overdue))
    return sorted(found, key=lambda s: (not s.outside, not s.overdue, not s.warned, s.code.lower()))


def witnesses(database: Database, of: Sequence[Standing]) -> dict[str, list[Witness]]:
    """By code."""
    simulated = {standing.code: standing.simulated for standing in of}
    query = sa.select(tables.standings).where(tables.standings.c.subject.in_(simulated))
    rows = {
        r["number"]: r for r in database.rows(query) if r["simulated"] == simulated[r["subject"]]
    }
    found: dict[str, list[Witness]] = defaultdict(list)
    newest_first = database.numbered(list(rows))[::-1]
    for stored in sorted(newest_first, key=lambda s: (s.summary.title, s.summary.side or "")):
        row = rows[stored.number]
        found[row["subject"]].append(Witness(stored, row["outside"], row["warned"]))
    return found


def history(database: Database, code: str, course: str | None = None) -> list[int]:
    """The numbers of a subject's results, by the time of the exam, oldest first."""
    query = sa.select(entries.c.number).where(entries.c.subject == code)
    if course:
        query = query.where(entries.c.course == course)
    rows = database.rows(query.order_by(entries.c.taken_at, entries.c.number))
    return [row["number"] for row in rows]


def courses(database: Database, code: str) -> list[Stored]:
    """One result from each. Failed exams make no course beside one that has measurements."""
    measured = sa.func.max(sa.case((entries.c.measured, entries.c.number)))
    query = sa.select(sa.func.coalesce(measured, sa.func.max(entries.c.number)).label("last"))
    query = query.where(entries.c.subject == code).group_by(entries.c.course)
    found = database.numbered([row["last"] for row in database.rows(query)])
    exams = {each.summary.exam for each in found if each.measured}
    found = [each for each in found if each.measured or each.summary.exam not in exams]
    return sorted(found, key=lambda s: (s.summary.simulated, s.summary.title, s.course))


def previous(database: Database, stored: Stored) -> int | None:
    """The number of the last like result before this one."""
    query = sa.select(entries.c.number).where(
        entries.c.subject == (stored.summary.subject or ""),
        entries.c.course == stored.course,
        entries.c.side == (stored.summary.side or ""),
        entries.c.taken_at < stored.taken_at,
        entries.c.measured,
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
