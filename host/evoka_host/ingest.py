"""Store each summary that arrives, and only then send its receipt."""

import asyncio
import contextlib
import logging
import time
from collections import defaultdict
from datetime import UTC

import sqlalchemy as sa
from pydantic import TypeAdapter, ValidationError

from evoka_host import engines, tables, units
from evoka_host.database import Database
from evoka_host.entries import Selection
from evoka_host.live import LiveBoard
from evoka_host.subscriber import Message, Replies, Subscriber
from evoka_summary import topics
from evoka_summary.base import Code, ContractError
from evoka_summary.credentials import Credentials
from evoka_summary.summary import Summary

CODE: TypeAdapter[str] = TypeAdapter(Code)
MAX_SUBJECT_LETTERS = 200
MAX_SIZE = 1e100  # differences and chart ranges must not overflow
CONTACT_S = 10.0  # noting every summary as a contact would cost a second commit
ANONYMOUS = Credentials()

log = logging.getLogger(__name__)


class _Arrival:
    """A checked summary. Its figures stay JSON, which takes a tenth of the memory."""

    def __init__(self, message: Message) -> None:
        summary = read_summary(message)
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
        a `live` board, and it alone takes statuses, whose order matters."""
        self._database, self._live = database, live
        filters = [(f"$share/{group}/" if group else "") + topics.topic(topics.ANY_UNIT, "summary")]
        if live:
            filters += [topics.topic(topics.ANY_UNIT, kind) for kind in ("status", "live")]
        self.subscriber = Subscriber((broker_host, broker_port), credentials, filters)
        self.subscribed = asyncio.Event()
        self._contacts: set[str] = set()  # the units whose contact was noted since `_contacts_s`
        self._contacts_s = time.monotonic()

    async def run(self) -> None:
        """Until cancelled. Units resend whatever a lost connection drops."""
        await self.subscriber.run(self.take, self.subscribed)

    def take(self, messages: list[Message]) -> Replies:
        """The receipts for what is now on disk."""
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
        receipts: Replies = []
        try:
            receipts = self._store(good, bad) if good else []
            self._keep_records(messages, bad)
            receipts += self._greetings(messages)
        except sa.exc.SQLAlchemyError as error:
            cause = engines.cause(error)
            log.error("Could not write to the database (%s); units will send again", cause)
        return receipts

    def _store(self, good: list[_Arrival], bad: list[tuple[Message, str]]) -> Replies:
        try:
            with self._database.writing() as link:
                new = [a for a in good if self._database.add(a.unit_id, a.brief, link, a.text)]
                units.forget_stored(link, [(each.unit_id, each.message.payload) for each in new])
        except (sa.exc.DataError, ValueError) as error:  # one summary's fault, not the database's
            if len(good) > 1:
                return [receipt for each in good for receipt in self._store([each], bad)]
            bad.append((good[0].message, f"it cannot be stored ({type(error).__name__})"))
            return []
        for each in new:
            log.info("Stored %s result %s from %s", each.brief.exam, each.brief.id, each.unit_id)
        receipts = []
        for each in good:
            if each in new or self._is_repeat(each):
                receipts.append(_receipt(each.unit_id, each.brief.id))
            else:
                bad.append((each.message, f"another recording is stored as {each.brief.id}"))
        return receipts

    def _is_repeat(self, arrival: _Arrival) -> bool:
        """A receipt for another recording with the same id would lose this one."""
        stored = self._database.get(arrival.unit_id, arrival.brief.id, whole=False)
        return stored is not None and stored.summary.sha256 == arrival.brief.sha256

    def _greetings(self, messages: list[Message]) -> Replies:
        """Retained statuses come when the host subscribes. A unit with a backlog then gets its last
        receipt again, which tells it that the host is back."""
        waiting = [
            message.unit_id
            for message in messages
            if message.retained and (status := _status(message)) and status.backlog
        ]
        return [
            _receipt(unit_id, stored.summary.id)
            for unit_id in filter(is_code, waiting)
            for stored in self._database.newest(1, selection=Selection(unit_id=unit_id))
        ]

    def _keep_records(self, messages: list[Message], bad: list[tuple[Message, str]]) -> None:
        news: dict[str, dict[str, object]] = defaultdict(dict)
        if time.monotonic() - self._contacts_s > CONTACT_S:
            self._contacts, self._contacts_s = set(), time.monotonic()
        for message in messages:
            if message.kind == "summary":
                if not message.retained and message.unit_id not in self._contacts:
                    self._contacts.add(message.unit_id)
                    news[message.unit_id]["contact_at"] = tables.now()
            elif self._live and (status := _status(message)):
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


def _receipt(unit_id: str, summary_id: str) -> tuple[str, str]:
    return topics.topic(unit_id, "receipt"), topics.Receipt(id=summary_id).model_dump_json()


def _status(message: Message) -> topics.Status | None:
    if message.kind == "status":
        with contextlib.suppress(ValidationError):
            return topics.Status.model_validate_json(message.payload)
    return None


def is_code(text: str) -> bool:
    try:
        return bool(CODE.validate_python(text))
    except ValidationError:
        return False


def read_summary(message: Message) -> Summary:
    if len(message.payload) > topics.MAX_PAYLOAD_BYTES:
        raise ContractError(f"it is over the limit of {topics.MAX_PAYLOAD_BYTES:,} bytes")
    if not is_code(message.unit_id):
        raise ContractError("the topic holds no valid unit id")
    summary = Summary.from_json(message.payload)
    subject = summary.subject or ""
    if len(subject) > MAX_SUBJECT_LETTERS or any(letter in subject for letter in "\0\r\n"):
        raise ContractError(
            f"the subject is not one line of up to {MAX_SUBJECT_LETTERS} characters"
        )
    for name, metric in summary.metrics.items():
        ends = (metric.score.low, metric.score.high) if metric.score else ()
        if any(abs(n or 0) > MAX_SIZE for n in (metric.value, *(metric.interval or ()), *ends)):
            raise ContractError(f"the metric {name[:40]!r} holds a number beyond {MAX_SIZE:g}")
    try:
        if summary.time:
            summary.time.astimezone(UTC)
    except OverflowError:
        raise ContractError("its time lies outside the calendar") from None
    return summary
