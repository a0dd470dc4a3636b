"""Send each waiting summary again and again, until the host's receipt for it comes.

Receipts are all that the unit listens to, so nothing on the network can arm or fire.
"""

import asyncio
import contextlib
import logging
import math
import time

import aiomqtt
from pydantic import ValidationError

from evoka.errors import EvokaError
from evoka.unit.broker import Broker
from evoka.unit.outbox import Outbox
from evoka_summary import topics

POLL_S = 0.2
RECONNECT_S = 1.0
FIRST_RESEND_S = 2.0
LAST_RESEND_S = 300.0

log = logging.getLogger(__name__)


class Uplink:
    def __init__(self, outbox: Outbox, unit_id: str, broker: Broker) -> None:
        self._outbox, self._unit_id, self._broker = outbox, unit_id, broker

    async def run(self) -> None:
        """Until cancelled. No trouble here may end an exam, so it only ever tries again."""
        complaint = ""
        while True:
            try:
                await self._connect_and_deliver()
            except* (aiomqtt.MqttError, EvokaError) as errors:
                if complaint != str(errors.exceptions[0]):
                    complaint = str(errors.exceptions[0])
                    address = f"{self._broker.host}:{self._broker.port}"
                    log.warning("Cannot deliver to %s (%s); results wait here", address, complaint)
            await asyncio.sleep(RECONNECT_S)

    async def _connect_and_deliver(self) -> None:
        offline = topics.Status(online=False).model_dump_json()
        will = aiomqtt.Will(self._topic("status"), offline, qos=1, retain=True)
        # A new client each time: a reused one replays what failed to publish.
        async with aiomqtt.Client(self._broker.host, self._broker.port, will=will) as client:
            await client.subscribe(self._topic("receipt"), qos=1)
            try:
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(self._take_receipts(client))
                    tasks.create_task(self._send(client))
            except asyncio.CancelledError:
                with contextlib.suppress(aiomqtt.MqttError):  # a clean goodbye drops the will
                    await client.publish(will.topic, offline, qos=1, retain=True, timeout=1)
                raise

    async def _take_receipts(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            if message.topic.value == self._topic("receipt"):
                with contextlib.suppress(ValidationError):
                    receipt = topics.Receipt.model_validate_json(message.payload)
                    self._outbox.mark_received(receipt.id)

    async def _send(self, client: aiomqtt.Client) -> None:
        schedule: dict[str, tuple[float, float]] = {}  # id: when it is due, and the wait after that
        backlog = None
        while True:
            waiting = self._outbox.waiting_ids()
            if backlog is not None and len(waiting) < backlog:
                log.info("The host has stored a result; %d still waiting", len(waiting))
            if len(waiting) != backlog:
                backlog = len(waiting)
                status = topics.Status(online=True, backlog=backlog).model_dump_json()
                await client.publish(self._topic("status"), status, qos=1, retain=True)
            schedule = {key: schedule.get(key, (-math.inf, FIRST_RESEND_S)) for key in waiting}
            for summary_id, (due_s, wait_s) in schedule.items():
                if time.monotonic() >= due_s:
                    payload = self._outbox.payload(summary_id)
                    await client.publish(self._topic("summary"), payload, qos=1)
                    schedule[summary_id] = time.monotonic() + wait_s, min(2 * wait_s, LAST_RESEND_S)
            await asyncio.sleep(POLL_S)

    def _topic(self, kind: topics.Kind) -> str:
        return topics.topic(self._unit_id, kind)
