"""Faults of which a broker says nothing, since it drops in silence what its ACL denies."""

import contextlib
import time
from datetime import datetime, timedelta

import sqlalchemy as sa
from pydantic import ValidationError

from evoka_host import alerts, tables
from evoka_host.database import Database
from evoka_host.errors import HostError
from evoka_host.subscriber import Message, Replies
from evoka_summary import topics
from evoka_summary.ledger import Announcement

ECHO_S = 5.0
CONTACT = timedelta(seconds=10)  # noting every summary as a contact would cost a second commit
NO_RESULT = "none"  # the id in a receipt that stands for no result
ANNOUNCEMENTS = topics.topic(topics.HOST_ACCOUNT, "database")


class BrokerWatch:
    def __init__(self, database: Database, account: str, group: str | None) -> None:
        self._database = database
        self._own = Announcement(database=database.fact("database"), group=group)
        self.echo_topic = topics.topic(account, "receipt")  # no unit has this id
        self._opened_s: float | None = None
        self._heard: set[str] = set()  # the kinds of message, on this connection
        self._others: set[str] = set()
        self._waiting_since: dict[str, datetime] = {}
        self.stuck: frozenset[str] = frozenset()  # units whose waiting results do not come

    def open(self) -> Replies:
        """Two messages that a broker which is rightly set up sends straight back."""
        self._opened_s, self._heard = time.monotonic(), set()
        return [
            self._announcement(),
            (self.echo_topic, topics.Receipt(id=NO_RESULT).model_dump_json()),
        ]

    @property
    def has_wrong_account(self) -> bool:
        return self._is_missing("receipt", "summary")

    @property
    def has_old_acl(self) -> bool:
        return self._is_missing("database", "ledger") and not self.has_wrong_account

    def hear(self, messages: list[Message]) -> Replies:
        self._heard |= {message.kind for message in messages}
        others = {each.database for each in _announced(messages)} - {self._own.database}
        if not (new := others - self._others):
            return []
        self._others |= new
        text = (
            "Another database has been giving receipts to the units. If this host was started on "
            "the wrong folder or URL, stop it now. Units resend what this database lacks, "
            "but those of release 0.1.0 only once they are upgraded."
        )
        with self._database.writing() as link:
            # What the broker has retained for a restored database is of the one that it replaces.
            is_restored = link.scalar(sa.select(tables.alerts.c.kind).filter_by(kind="restored"))
            fresh = _announced([each for each in messages if not each.retained])
            is_running = any(each.database in new for each in fresh)
            if is_running or not is_restored:
                alerts.raise_alert(link, "other_database", "", text)
        return [self._announcement()]

    def refuse_another_groups_database(self, messages: list[Message]) -> None:
        for each in _announced(messages):
            if each.group == self._own.group and each.database != self._own.database:
                raise HostError(
                    f"the `serve` of group {each.group} uses another database than "
                    f"{self._database.name}; give this process the same one"
                )

    def note_backlog(self, link: sa.Connection, unit_id: str, backlog: int) -> None:
        """A unit sends no status while a summary is on its way, however slow its line. So two with
        a backlog, and nothing delivered between them, mean that its summaries were dropped."""
        now = tables.now()
        since = self._waiting_since.setdefault(unit_id, now)
        if backlog and now - since < timedelta(seconds=topics.STATUS_PERIOD_S / 2):
            return
        delivered_at = link.scalar(
            sa.select(tables.units.c.delivered_at).filter_by(unit_id=unit_id)
        )
        is_explained = link.scalar(sa.select(tables.set_aside.c.times).filter_by(unit_id=unit_id))
        if not backlog or is_explained or (delivered_at and delivered_at > since - CONTACT):
            del self._waiting_since[unit_id]
            self.stuck -= {unit_id}
        else:
            self.stuck |= {unit_id}

    def _announcement(self) -> tuple[str, str]:
        return ANNOUNCEMENTS, self._own.model_dump_json()

    def _is_missing(self, *kinds: str) -> bool:
        is_late = self._opened_s is not None and time.monotonic() - self._opened_s > ECHO_S
        return is_late and not self._heard.intersection(kinds)


def _announced(messages: list[Message]) -> list[Announcement]:
    found = []
    for message in messages:
        if (message.unit_id, message.kind) == (topics.HOST_ACCOUNT, "database"):
            with contextlib.suppress(ValidationError):
                found.append(Announcement.model_validate_json(message.payload))
    return found
