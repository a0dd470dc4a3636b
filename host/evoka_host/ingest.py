"""Store each summary that arrives, and only then send its receipt."""

import asyncio
import contextlib
import logging
from collections import defaultdict
from collections.abc import Iterator
from typing import TypeVar

import sqlalchemy as sa
from pydantic import ValidationError

from evoka_host import engines, prescribing, reconciling, tables, units
from evoka_host.alerts import raise_alert
from evoka_host.broker_watch import ANNOUNCEMENTS, CONTACT, NO_RESULT, BrokerWatch
from evoka_host.database import Database
from evoka_host.entries import Selection
from evoka_host.intake import Intake
from evoka_host.live import LiveBoard
from evoka_host.reading import is_code, read_message
from evoka_host.subscriber import Message, Replies, Subscriber
from evoka_summary import topics
from evoka_summary.base import ContractError, Model
from evoka_summary.credentials import Credentials
from evoka_summary.kinds import Kind
from evoka_summary.ledger import Ledger
from evoka_summary.prescription import Uptake

ANONYMOUS = Credentials()

Parsed = TypeVar("Parsed", bound=Model)

log = logging.getLogger(__name__)


class _Arrival:
    """A checked summary. Its figures stay JSON, which takes a tenth of the memory."""

    def __init__(self, message: Message) -> None:
        summary = read_message(message.unit_id, message.payload)
        self.message, self.unit_id = message, message.unit_id
        self.brief = summary.model_copy(update={"figures": [], "series": {}})
        if summary.unit_id == self.unit_id:
            self.text = message.payload.decode()
        else:
            self.text = summary.model_copy(update={"unit_id": self.unit_id}).model_dump_json()


class Ingest:
    def __init__(
        self,
        database: Database,
        broker_host: str,
        broker_port: int,
        *,
        credentials: Credentials = ANONYMOUS,
        group: str | None = None,
        live: LiveBoard | None = None,
    ) -> None:
        """The processes of one `group` share the summaries. Only the one that serves the pages has
        a `live` board, and it alone takes statuses and ledgers, whose order matters."""
        self._database, self._live = database, live
        account = credentials.username or topics.HOST_ACCOUNT
        self.watch = BrokerWatch(database, account, group)
        needed = [(f"$share/{group}/" if group else "") + topics.topic(topics.ANY_UNIT, "summary")]
        wanted = [ANNOUNCEMENTS]
        if live:
            needed += [topics.topic(topics.ANY_UNIT, kind) for kind in ("status", "live")]
            wanted += [topics.topic(topics.ANY_UNIT, kind) for kind in ("ledger", "uptake")]
            wanted.append(self.watch.echo_topic)
        opening = self.watch.open if live else list
        address = (broker_host, broker_port)
        self.subscriber = Subscriber(address, credentials, needed, wanted, opening)
        self.subscribed = asyncio.Event()
        self.trouble = ""  # why the last summaries could not be stored
        self._contacts: set[str] = set()  # the units whose contact was noted since `_contacts_at`
        self._contacts_at = tables.now()

    async def run(self) -> None:
        """Until cancelled. Units resend whatever a lost connection drops."""
        await self.subscriber.run(self.take, self.subscribed)

    def take(self, messages: list[Message]) -> Replies:
        """The receipts for what is now on disk, and the answers to ledgers."""
        if not self._live:
            self.watch.refuse_another_groups_database(messages)
        good: list[_Arrival] = []
        bad: list[tuple[Message, str]] = []
        for message in messages:
            if message.kind == "summary":
                try:
                    good.append(_Arrival(message))
                except (ContractError, ValueError) as error:
                    bad.append((message, str(error)))
            elif message.kind == "live" and self._live and is_code(message.unit_id):
                self._live.take(message)
        replies: Replies = []
        with self._surviving(is_storing=False):
            replies += self.watch.hear(messages) if self._live else []
        with self._surviving(is_storing=True):
            replies += self._store(good, bad) if good else []
        with self._surviving(is_storing=False):
            self._keep_records(messages, bad)
            replies += self._greetings(messages) + self._requests(messages)
            for message, uptake in _parsed(messages, "uptake", Uptake):
                with self._database.writing() as link:
                    replies += prescribing.hear(link, message.unit_id, uptake)
        return replies

    @contextlib.contextmanager
    def _surviving(self, *, is_storing: bool) -> Iterator[None]:
        """Only a receipt ends the trouble, since a nearly full disk still takes a status."""
        try:
            yield
        except sa.exc.SQLAlchemyError as error:
            cause = engines.cause(error)
            log.error("Could not write to the database (%s); units will send again", cause)
            self.trouble = cause if is_storing else self.trouble

    def _store(self, good: list[_Arrival], bad: list[tuple[Message, str]]) -> Replies:
        try:
            with self._database.writing() as link:
                intake = Intake(link)
                outcomes = {a: intake.store(a.unit_id, a.brief, a.text) for a in good}
                intake.finish()
                new = [each for each in good if outcomes[each] == "stored"]
                units.forget_stored(link, [(each.unit_id, each.message.payload) for each in new])
                units.warn_of_retired(link, {each.unit_id for each in new})
                for unit_id in {each.unit_id for each in good if outcomes[each] == "refused"}:
                    raise_alert(link, "erased_subject", unit_id, _refusal(unit_id))
        except (sa.exc.DataError, ValueError) as error:  # one summary's fault, not the database's
            if len(good) > 1:
                return [receipt for each in good for receipt in self._store([each], bad)]
            bad.append((good[0].message, f"it cannot be stored ({type(error).__name__})"))
            return []
        self.trouble = ""
        for each in new:
            log.info("Stored %s result %s from %s", each.brief.exam, each.brief.id, each.unit_id)
        # A receipt for another recording with a stored id would lose this one.
        clashes = [each for each in good if outcomes[each] == "clash"]
        bad += [(a.message, f"another recording is stored as {a.brief.id}") for a in clashes]
        return [_receipt(each.unit_id, each.brief.id) for each in good if each not in clashes]

    def _greetings(self, messages: list[Message]) -> Replies:
        """Retained statuses come when the host subscribes. A unit with a backlog then gets its last
        receipt again, which tells it that the host is back."""
        greetings = []
        for message, status in _parsed(messages, "status", topics.Status):
            if message.retained and status.backlog:
                last = self._database.newest(1, selection=Selection(unit_id=message.unit_id))
                greetings.append(
                    _receipt(message.unit_id, last[0].summary.id if last else NO_RESULT)
                )
        return greetings

    def _requests(self, messages: list[Message]) -> Replies:
        if not (ledgers := _parsed(messages, "ledger", Ledger)):
            return []
        with self._database.writing() as link:
            return [
                (
                    topics.topic(message.unit_id, "request"),
                    reconciling.answer(
                        link, message.unit_id, ledger, retained=message.retained
                    ).model_dump_json(),
                )
                for message, ledger in ledgers
            ]

    def _deliveries(self, messages: list[Message]) -> dict[str, dict[str, object]]:
        news: dict[str, dict[str, object]] = defaultdict(dict)
        if abs((now := tables.now()) - self._contacts_at) > CONTACT:
            self._contacts, self._contacts_at = set(), now
        for message in messages:
            is_fresh = message.kind == "summary" and not message.retained
            if is_fresh and message.unit_id not in self._contacts:
                self._contacts.add(message.unit_id)
                news[message.unit_id] |= {"contact_at": now, "delivered_at": now}
        return news

    def _keep_records(self, messages: list[Message], bad: list[tuple[Message, str]]) -> None:
        news = self._deliveries(messages)
        statuses = _parsed(messages, "status", topics.Status) if self._live else []
        for message, status in statuses:
            news[message.unit_id] |= units.status_news(status, retained=message.retained)
        if not (news or bad):
            return
        with self._database.writing() as link:
            for unit_id in sorted(filter(is_code, news)):
                tables.put(link, tables.units, unit_id=unit_id, **news[unit_id])
            for message, reason in bad:
                if units.put_aside(link, message.unit_id, message.payload, reason):
                    what = units.shown(f"{message.unit_id[:80]}: {reason}", 400)
                    log.warning("Set aside a message from %s", what)
            for message, status in statuses:
                if status.backlog is not None and not message.retained:
                    self.watch.note_backlog(link, message.unit_id, status.backlog)


def _receipt(unit_id: str, summary_id: str) -> tuple[str, str]:
    return topics.topic(unit_id, "receipt"), topics.Receipt(id=summary_id).model_dump_json()


def _refusal(unit_id: str) -> str:
    return (
        f"Unit {unit_id} sent a new result of a subject who was erased, and it was not stored. "
        "Run `evoka unit erase` there, or `evoka-host reinstate` if the code is in use again."
    )


def _parsed(
    messages: list[Message], kind: Kind, model: type[Parsed]
) -> list[tuple[Message, Parsed]]:
    found = []
    for message in messages:
        if message.kind == kind and is_code(message.unit_id):
            with contextlib.suppress(ValidationError):
                found.append((message, model.model_validate_json(message.payload)))
    return found
