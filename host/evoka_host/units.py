"""What is known of each unit, and the messages that were set aside."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from evoka_host import reconciling, tables
from evoka_host.alerts import raise_alert
from evoka_host.database import Database
from evoka_host.errors import HostError
from evoka_host.intake import code_hash
from evoka_host.tables import entries, set_aside, units
from evoka_summary import topics
from evoka_summary.language import _, marked

SILENT_AFTER = timedelta(seconds=4 * topics.STATUS_PERIOD_S)
KEPT_BYTES = 1000  # the unit has the whole, and sends it until it is stored
KEPT_A_UNIT = 50
KEPT_IN_ALL = 1000
MAX_BACKLOG = 2**31 - 1
RETIRED = sa.select(units.c.unit_id).where(units.c.retired_at.is_not(None))
SUBJECT = re.compile(r'"subject": ?("(?:[^"\\]|\\.)*")')


@dataclass(frozen=True)
class Unit:
    unit_id: str
    online: bool | None
    backlog: int | None
    contact_at: datetime | None
    retired_at: datetime | None
    lost_count: int  # it has receipts for these, and this database lacks them
    has_ledger: bool
    result_count: int
    set_aside_count: int

    @property
    def state(self) -> str:
        """A broker that dies sends no wills, so "online" lasts only while the unit says it."""
        if self.retired_at:
            return marked("Retired")
        if not self.online:
            return marked("Unknown") if self.online is None else marked("Offline")
        is_heard = self.contact_at and tables.now() - self.contact_at < SILENT_AFTER
        return marked("Online") if is_heard else marked("Silent")


def all_units(database: Database) -> list[Unit]:
    """The retired come last. A confined user has only those that their subjects have used."""

    def counted(table: sa.Table, which: sa.ColumnElement[bool]) -> dict[str, int]:
        query = sa.select(table.c.unit_id, sa.func.count()).where(which).group_by("unit_id")
        return {unit_id: count for unit_id, count in link.execute(query)}  # noqa: C416

    names = ("online", "backlog", "contact_at", "retired_at")
    with database.engine.connect() as link:
        stored = counted(entries, database.shows())
        refused = {} if database.groups else counted(set_aside, sa.true())
        lost = reconciling.lost_by_unit(link)
        heard = {row.unit_id: row._mapping for row in link.execute(sa.select(units))}
    found = []
    for name in stored if database.groups else {*stored, *heard, *lost}:
        facts: dict[str, Any] = {key: heard[name][key] if name in heard else None for key in names}
        counts: dict[str, Any] = {
            "result_count": stored.get(name, 0),
            "set_aside_count": refused.get(name, 0),
        }
        found.append(
            Unit(name, **facts, **counts, lost_count=lost.get(name, 0), has_ledger=name in lost)
        )
    return sorted(found, key=lambda unit: (bool(unit.retired_at), unit.unit_id))


def retire(database: Database, unit_id: str, *, undo: bool = False) -> Unit:
    """Its results stay. Gives the unit as it was."""
    if not (unit := next((u for u in all_units(database) if u.unit_id == unit_id), None)):
        raise HostError(_("the host knows no unit {unit!r}; see its page of units", unit=unit_id))
    with database.writing() as link:
        tables.put(link, units, unit_id=unit_id, retired_at=None if undo else tables.now())
    return unit


def warn_of_retired(link: sa.Connection, senders: set[str]) -> None:
    for unit_id in senders.intersection(link.scalars(RETIRED)):
        text = (
            f"Unit {unit_id} is retired, but has sent a result, which was stored. "
            "Take it back into use, or end its credential with `evoka-host revoke`."
        )
        raise_alert(link, "retired_unit", unit_id, text)


def status_news(status: topics.Status, *, retained: bool) -> dict[str, object]:
    """Neither a will nor the broker's retained copy is a sign of life."""
    news: dict[str, object] = {"online": status.online}
    if status.backlog is not None and 0 <= status.backlog <= MAX_BACKLOG:
        news["backlog"] = status.backlog
    if status.online and not retained:
        news["contact_at"] = tables.now()
        if status.backlog == 0:
            news["emptied_at"] = tables.now()
    return news


def put_aside(link: sa.Connection, unit_id: str, payload: bytes, reason: str) -> bool:
    """False if the same message is there already. The oldest go, so the table stays small."""
    beginning = shown(payload[:KEPT_BYTES].decode(errors="replace"), KEPT_BYTES)
    row = {
        "unit_id": shown(unit_id, 80),
        "sha256": hashlib.sha256(payload).hexdigest(),
        "reason": shown(reason, 300),
        "size_bytes": len(payload),
        "beginning": "" if _names_an_erased_subject(link, beginning) else beginning,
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


def _names_an_erased_subject(link: sa.Connection, beginning: str) -> bool:
    try:
        hashes = [code_hash(json.loads(quoted)) for quoted in SUBJECT.findall(beginning)]
    except ValueError:
        return False
    (column,) = tables.erased_subjects.c
    return bool(hashes and link.scalar(sa.select(column).where(column.in_(hashes))))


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
    """None for a confined user, since these may be about any subject."""
    if database.groups:
        return 0
    return int(database.rows(sa.select(sa.func.count().label("n")).select_from(set_aside))[0]["n"])


def dismiss(database: Database, unit_id: str, sha256: str) -> None:
    with database.writing() as link:
        link.execute(set_aside.delete().filter_by(unit_id=unit_id, sha256=sha256))


def shown(text: str, limit: int) -> str:
    """Safe for a log, a terminal and either database."""
    return "".join(each if each.isprintable() else "\ufffd" for each in text[:limit])
