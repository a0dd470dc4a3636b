"""Who signed in, looked, exported and changed something."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, TypeAlias

import sqlalchemy as sa

from evoka_host import engines, tables
from evoka_host.database import Database
from evoka_host.tables import audit, audit_subjects
from evoka_host.units import shown

Kind: TypeAlias = Literal["login", "view", "export", "change"]

WAIT_S = 1.0  # a page must not wait long for a database that is locked
RETRY_S = 3.0
KEPT_UNWRITTEN = 10_000

_INSERT = audit.insert().returning(audit.c.number)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Event:
    actor: str
    address: str
    kind: Kind
    text: str
    subjects: Iterable[str] = ()
    at: datetime = field(default_factory=lambda: tables.now())


class AuditLog:
    """An event that cannot be written waits here, and goes to the process's log meanwhile."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._unwritten: deque[Event] = deque(maxlen=KEPT_UNWRITTEN)
        self._lock = threading.Lock()
        self._tried_s = -math.inf
        self.trouble = ""  # why the last write failed

    def record(self, event: Event) -> None:
        with self._lock:
            self._unwritten.append(event)
            if not self.trouble or time.monotonic() - self._tried_s > RETRY_S:
                self._write()
            if self.trouble:
                what = shown(f"{event.actor}, {event.kind}: {event.text}", 300)
                log.warning("Not yet in the audit log (%s): %s", self.trouble, what)

    def probe(self) -> None:
        """Find out whether the database takes writes, unless that was seen a moment ago."""
        with self._lock:
            if time.monotonic() - self._tried_s > RETRY_S:
                self._write()

    def _write(self) -> None:
        try:
            with self._database.writing(WAIT_S) as link:
                tables.put(link, tables.facts, name="written_at", value=tables.now().isoformat())
                for event in self._unwritten:
                    _insert(link, event)
        except sa.exc.SQLAlchemyError as error:
            self.trouble = engines.cause(error)
        else:
            self._unwritten.clear()
            self.trouble = ""
        self._tried_s = time.monotonic()


def events(
    database: Database,
    *,
    actor: str = "",
    subject: str = "",
    kind: str = "",
    before: int = 0,
    count: int,
) -> dict[int, Event]:
    """By number, the newest first."""
    query = sa.select(audit).filter_by(**{k: v for k, v in (("actor", actor), ("kind", kind)) if v})
    if subject:
        about = sa.select(audit_subjects.c.event).filter_by(subject=subject)
        query = query.where(audit.c.number.in_(about))
    if before:
        query = query.where(audit.c.number < before)
    rows = database.rows(query.order_by(audit.c.number.desc()).limit(count))
    subjects: dict[int, list[str]] = {row["number"]: [] for row in rows}
    named = sa.select(audit_subjects).where(audit_subjects.c.event.in_(subjects))
    for row in database.rows(named.order_by(audit_subjects.c.subject)):
        subjects[row["event"]].append(row["subject"])
    return {
        r["number"]: Event(
            r["actor"], r["address"], r["kind"], r["text"], subjects[r["number"]], r["at"]
        )
        for r in rows
    }


def _insert(link: sa.Connection, event: Event) -> None:
    texts = {name: shown(getattr(event, name), 400) for name in ("actor", "address", "text")}
    row = texts | {"at": event.at, "kind": event.kind}
    number = link.scalar(_INSERT, row)
    if named := [{"event": number, "subject": code} for code in set(event.subjects)]:
        link.execute(audit_subjects.insert(), named)
