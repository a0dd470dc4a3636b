"""Store each summary that arrives, and only then send its receipt."""

import asyncio
import logging

import aiomqtt
import sqlalchemy as sa
from pydantic import TypeAdapter, ValidationError

from evoka_host.database import Database
from evoka_summary import topics
from evoka_summary.base import Code, ContractError
from evoka_summary.summary import Summary

RECONNECT_S = 1.0
SUMMARIES = topics.topic(topics.ANY_UNIT, "summary")
UNIT_ID: TypeAdapter[str] = TypeAdapter(Code)

log = logging.getLogger(__name__)


class Ingest:
    def __init__(self, database: Database, broker_host: str, broker_port: int) -> None:
        self._database = database
        self._broker = (broker_host, broker_port)
        self.subscribed = asyncio.Event()

    async def run(self) -> None:
        """Until cancelled. Units resend whatever a lost connection drops."""
        complained = False
        while True:
            try:
                async with aiomqtt.Client(*self._broker) as client:
                    await client.subscribe(SUMMARIES, qos=1)
                    self.subscribed.set()
                    complained = False
                    async for message in client.messages:
                        # amqtt can deliver retained messages that nobody here asked for.
                        if message.topic.matches(SUMMARIES):
                            await self._take(client, message)
            except aiomqtt.MqttError as error:
                self.subscribed.clear()
                if not complained:
                    log.warning("No broker at %s:%d (%s); still trying", *self._broker, error)
                complained = True
                await asyncio.sleep(RECONNECT_S)

    async def _take(self, client: aiomqtt.Client, message: aiomqtt.Message) -> None:
        try:
            unit_id, summary = _parse(message.topic.value, message.payload)
            is_new = await asyncio.to_thread(self._database.add, unit_id, summary)
        except ContractError as error:
            log.warning("Refused a message on %r: %s", message.topic.value, error)
            return
        except sa.exc.DBAPIError as error:
            log.error("Could not store a summary (%s); its unit will send it again", error.orig)
            return
        if is_new:
            log.info("Stored %s result %s from %s", summary.exam, summary.id, unit_id)
        receipt = topics.Receipt(id=summary.id).model_dump_json()
        await client.publish(topics.topic(unit_id, "receipt"), receipt, qos=1)


def _parse(topic: str, payload: bytes) -> tuple[str, Summary]:
    if len(payload) > topics.MAX_PAYLOAD_BYTES:
        raise ContractError(f"{len(payload)} bytes is over the limit of {topics.MAX_PAYLOAD_BYTES}")
    try:
        unit_id = UNIT_ID.validate_python(topics.unit_of(topic))
    except ValidationError:
        raise ContractError("the topic holds no valid unit id") from None
    return unit_id, Summary.from_json(payload)
