"""What is known of each unit, and the messages that were set aside."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from evoka_host import tables
from evoka_host.database import Database
from evoka_host.tables import entries, set_aside, units
from evoka_summary import topics

SILENT_AFTER = timedelta(seconds=4 * topics.STATUS_PERIOD_S)
KEPT_BYTES = 1000  # the unit has the whole, and sends it until it is stored
KEPT_A_UNIT = 50
KEPT_IN_ALL = 1000
MAX_BACKLOG = 2**31 - 1


@dataclass(frozen=True)
class Unit:
    unit_id: str
    online: bool | None
    backlog: int | None
    contact_at: datetime | None
    result_count: int
    set_aside_count: int

    @property
    def state(self) -> str:
        """A broker that dies sends no wills, so "online" lasts only while the unit says it."""
        if not self.online:
            return "Unknown" if self.online is None else "Offline"
        is_heard = self.contact_at and tables.now() - self.contact_at < SILENT_AFTER
        return "Online" if is_heard else "Silent"


def all_units(database: Database) -> list[Unit]:
    stored, refused = (
        {
            row["unit_id"]: row["n"]
            for row in database.rows(
                sa.select(table.c.unit_id, sa.func.count().label("n")).group_by(table.c.unit_id)
            )
        }
        for table in (entries, set_aside)
    )
    unheard = {"online": None, "backlog": None, "contact_at": None}
    known: dict[str, dict[str, Any]] = {name: {"unit_id": name, **unheard} for name in stored}
    known |= {row["unit_id"]: dict(row) for row in database.rows(sa.select(units))}
    return [
        Unit(**row, result_count=stored.get(name, 0), set_aside_count=refused.get(name, 0))
        for name, row in sorted(known.items())
    ]


def status_news(status: topics.Status, *, retained: bool) -> dict[str, object]:
    """Neither a will nor the broker's retained copy is a sign of life."""
    news: dict[str, object] = {"online": status.online}
    if status.backlog is not None and 0 <= status.backlog <= MAX_BACKLOG:
        news["backlog"] = status.backlog
    if status.online and not retained:
        news["contact_at"] = tables.now()
    return news


def put_aside(link: sa.Connection, unit_id: str, payload: bytes, reason: str) -> bool:
    """False if the same message is there already. The oldest go, so the table stays small."""
    row = {
        "unit_id": shown(unit_id, 80),
        "sha256": hashlib.sha256(payload).hexdigest(),
        "reason": shown(reason, 300),
        "size_bytes": len(payload),
        "beginning": shown(payload[:KEPT_BYTES].decode(errors="replace"), KEPT_BYTES),
        "first_at": tables.now(),
        "last_at": tables.now(),
        "times": 1,
    }
    again = {"last_at": row["last_at"], "times": set_aside.c.times + 1}
    statement = tables.insert(link, set_aside).on_conflict_do_update(
        index_elements=["unit_id", "sha256"], set_=again
    )
    if link.scalar(statement.returning(set_aside.c.times), row) != 1:
        return False
    own = set_aside.c.unit_id == row["unit_id"]
    for which, kept in ((own, KEPT_A_UNIT), (sa.true(), KEPT_IN_ALL)):
        newest = sa.select(set_aside.c.last_at).where(which).order_by(set_aside.c.last_at.desc())
        if first_too_many := link.scalar(newest.offset(kept).limit(1)):
            link.execute(set_aside.delete().where(which, set_aside.c.last_at <= first_too_many))
    return True


def forget_stored(link: sa.Connection, messages: Sequence[tuple[str, bytes]]) -> None:
    """Those that an older host set aside, now that they are stored."""
    troubled = set(link.scalars(sa.select(set_aside.c.unit_id).distinct()))
    for unit_id, payload in messages:
        if unit_id in troubled:
            digest = hashlib.sha256(payload).hexdigest()
            link.execute(set_aside.delete().filter_by(unit_id=unit_id, sha256=digest))


def messages_aside(database: Database, count: int, skip: int = 0) -> Sequence[sa.RowMapping]:
    query = sa.select(set_aside).order_by(set_aside.c.last_at.desc())
    return database.rows(query.limit(count).offset(skip))


def count_aside(database: Database) -> int:
    return int(database.rows(sa.select(sa.func.count().label("n")).select_from(set_aside))[0]["n"])


def dismiss(database: Database, unit_id: str, sha256: str) -> None:
    with database.writing() as link:
        link.execute(set_aside.delete().filter_by(unit_id=unit_id, sha256=sha256))


def shown(text: str, limit: int) -> str:
    """Safe for a log, a terminal and either database."""
    return "".join(each if each.isprintable() else "\ufffd" for each in text[:limit])
