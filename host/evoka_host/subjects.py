"""Each subject's standing, and the results and trends behind it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from evoka_host import tables
from evoka_host.database import Database, Stored
from evoka_host.progress import PROGRESS, Progress
from evoka_host.tables import acknowledgements, entries, plans, progress
from evoka_summary import wording


@dataclass(frozen=True, slots=True)
class Standing:
    """By the notices that nobody has acknowledged. Where a subject has real results, simulated
    ones do not count."""

    code: str
    simulated: bool
    last_at: datetime | None  # of the last usable result
    outside: bool
    warned: bool
    interval_days: int | None
    is_late: bool  # whether or not that is acknowledged
    overdue: bool
    changes: frozenset[str | None]  # worse, better, or None where the metric does not say

    @property
    def needs_attention(self) -> bool:
        return self.outside or self.warned or self.overdue or bool(self.changes)

    @property
    def rank(self) -> tuple[object, ...]:
        news = ("worse" in self.changes, None in self.changes, self.outside, self.overdue)
        return (*(not each for each in (*news, self.warned, self.changes)), self.code.lower())


@dataclass(frozen=True)
class Witness:
    """A result by which a subject stands, and the notices that it still raises."""

    stored: Stored
    outside: bool
    warned: bool
    outside_seen: bool
    warned_seen: bool


@dataclass(frozen=True)
class Followed:
    progress: Progress
    changed: bool
    seen: bool


class _News(NamedTuple):
    last_at: datetime | None = None
    outside: int = 0
    warned: int = 0


class _Plan(NamedTuple):
    interval_days: int | None = None
    registered_at: datetime | None = None
    excused_at: datetime | None = None  # when being overdue was acknowledged


def _any_unseen(name: str) -> sa.ColumnElement[int]:
    columns = tables.standings.c
    return sa.func.max(sa.case((columns[name] & ~columns[f"{name}_seen"], 1), else_=0))


_NEWS = (
    sa.select(*tables.standings.c["subject", "simulated"])
    .add_columns(sa.func.max(tables.standings.c.measured_at))
    .add_columns(_any_unseen("outside"), _any_unseen("warned"))
    .group_by("subject", "simulated")
)
_PLANS = sa.select(
    *plans.c["subject", "interval_days", "registered_at"],
    sa.select(sa.func.max(acknowledgements.c.at))
    .filter_by(subject=plans.c.subject, kind="overdue")
    .scalar_subquery(),
)
_ALL_SIMULATED = sa.select(
    entries.c.subject, sa.func.min(sa.cast(entries.c.simulated, sa.Integer))
).group_by("subject")
_CHANGES = sa.select(*progress.c["subject", "simulated", "meaning"]).filter_by(
    changed=True, seen=False
)


def standings(database: Database, code: str | None = None) -> list[Standing]:
    """The worsened first."""

    def rows(query: sa.Select[*tuple[Any, ...]]) -> Sequence[sa.Row[*tuple[Any, ...]]]:
        subject = query.selected_columns.subject
        which = subject.is_not(None) if code is None else subject == code
        return link.execute(query.where(which, database.shows(subject))).all()

    with database.engine.connect() as link:
        planned = {subject: _Plan(*plan) for subject, *plan in rows(_PLANS)}
        origins = {subject: False for subject, plan in planned.items() if plan.registered_at}
        origins |= {subject: bool(is_all) for subject, is_all in rows(_ALL_SIMULATED)}
        news = {(subject, simulated): _News(*rest) for subject, simulated, *rest in rows(_NEWS)}
        changes: dict[tuple[str, bool], set[str | None]] = defaultdict(set)
        for subject, simulated, meaning in rows(_CHANGES):
            changes[subject, simulated].add(meaning)
    today = wording.local(tables.now()).date()
    found = [
        _standing(*key, news.get(key, _News()), planned.get(key[0], _Plan()), changes[key], today)
        for key in origins.items()
    ]
    return sorted(found, key=lambda each: each.rank)


def _standing(
    code: str, simulated: bool, news: _News, plan: _Plan, changes: set[str | None], today: date
) -> Standing:
    def has_lapsed(since: datetime | None) -> bool:
        days = plan.interval_days
        return days is not None and (not since or (today - wording.local(since).date()).days > days)

    is_late = has_lapsed(news.last_at or plan.registered_at)
    return Standing(
        *(code, simulated, news.last_at, bool(news.outside), bool(news.warned)),
        interval_days=plan.interval_days,
        is_late=is_late,
        overdue=is_late and has_lapsed(plan.excused_at),
        changes=frozenset(changes),
    )


def witnesses(database: Database, of: Sequence[Standing]) -> dict[str, list[Witness]]:
    """By code."""
    rows = {row["number"]: row for row in _rows_of(database, tables.standings, of)}
    found: dict[str, list[Witness]] = defaultdict(list)
    newest_first = database.numbered(list(rows))[::-1]
    for stored in sorted(newest_first, key=lambda s: (s.summary.title, s.summary.side or "")):
        row = rows[stored.number]
        flags = (row[name] for name in ("outside", "warned", "outside_seen", "warned_seen"))
        found[row["subject"]].append(Witness(stored, *flags))
    return found


def followed(database: Database, of: Sequence[Standing]) -> dict[str, list[Followed]]:
    """By code."""
    found: dict[str, list[Followed]] = defaultdict(list)
    for row in sorted(_rows_of(database, progress, of), key=lambda r: (r["exam"], r["place"])):
        each = Followed(PROGRESS.validate_json(row["json"]), row["changed"], row["seen"])
        found[row["subject"]].append(each)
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


def _rows_of(database: Database, table: sa.Table, of: Sequence[Standing]) -> list[sa.RowMapping]:
    simulated = {standing.code: standing.simulated for standing in of}
    rows = database.rows(table.select().where(table.c.subject.in_(simulated)))
    return [row for row in rows if row["simulated"] == simulated[row["subject"]]]
