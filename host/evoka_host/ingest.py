"""Store each summary that arrives, and only then send its receipt."""

import asyncio
import contextlib
import logging
from collections import defaultdict
from datetime import UTC

import sqlalchemy as sa
from pydantic import TypeAdapter, ValidationError

from evoka_host import engines, tables, units
from evoka_host.database import Database
from evoka_host.live import LiveBoard
from evoka_host.subscriber import Message, Replies, Subscriber
from evoka_summary import topics
from evoka_summary.base import Code, ContractError
from evoka_summary.credentials import Credentials
from evoka_summary.summary import Summary

CODE: TypeAdapter[str] = TypeAdapter(Code)
MAX_SUBJECT_LETTERS = 200
ANONYMOUS = Credentials()

log = logging.getLogger(__name__)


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

    async def run(self) -> None:
        """Until cancelled. Units resend whatever a lost connection drops."""
        await self.subscriber.run(self.take, self.subscribed)

    def take(self, messages: list[Message]) -> Replies:
        """The receipts for what is now on disk."""
        good: list[tuple[Message, Summary]] = []
        bad: list[tuple[Message, str]] = []
        for message in messages:
            if message.kind == "summary":
                try:
                    good.append((message, read_summary(message)))
                except ContractError as error:
                    bad.append((message, str(error)))
            elif message.kind == "live" and self._live and is_code(message.unit_id):
                self._live.take(message)
        receipts: Replies = []
        try:
            receipts = self._store(good, bad) if good else []
            self._keep_records(messages, bad)
        except sa.exc.SQLAlchemyError as error:
            cause = engines.cause(error)
            log.error("Could not write to the database (%s); units will send again", cause)
        return receipts

    def _store(
        self, good: list[tuple[Message, Summary]], bad: list[tuple[Message, str]]
    ) -> Replies:
        try:
            with self._database.writing() as link:
                new = [(m, s) for m, s in good if self._database.add(m.unit_id, s, link)]
                units.forget_stored(link, [(m.unit_id, m.payload) for m, _ in new])
        except (sa.exc.DataError, ValueError) as error:  # one summary's fault, not the database's
            if len(good) > 1:
                return [receipt for pair in good for receipt in self._store([pair], bad)]
            bad.append((good[0][0], f"it cannot be stored ({type(error).__name__})"))
            return []
        for message, summary in new:
            log.info("Stored %s result %s from %s", summary.exam, summary.id, message.unit_id)
        return [
            (topics.topic(m.unit_id, "receipt"), topics.Receipt(id=s.id).model_dump_json())
            for m, s in good
        ]

    def _keep_records(self, messages: list[Message], bad: list[tuple[Message, str]]) -> None:
        news: dict[str, dict[str, object]] = defaultdict(dict)
        for message in messages:
            if message.kind == "summary" and not message.retained:
                news[message.unit_id]["contact_at"] = tables.now()
            elif message.kind == "status" and self._live:
                with contextlib.suppress(ValidationError):
                    status = topics.Status.model_validate_json(message.payload)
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
    try:
        if summary.time:
            summary.time.astimezone(UTC)
    except OverflowError:
        raise ContractError("its time lies outside the calendar") from None
    return summary
