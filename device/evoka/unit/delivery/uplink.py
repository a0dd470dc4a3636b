"""Send each waiting summary again and again, until the host's receipt for it comes.

Receipts are all that the unit listens to, so nothing on the network can arm or fire.
"""

import asyncio
import contextlib
import logging
import math
import random
import secrets
import socket
import time
from collections import deque

import aiomqtt
from pydantic import ValidationError

from evoka.errors import EvokaError
from evoka.unit.delivery.broker import Broker
from evoka.unit.delivery.outbox import Outbox
from evoka.unit.delivery.resending import Schedule
from evoka_summary import topics
from evoka_summary.credentials import CredentialError

TICK_S = 0.1
RECONNECT_S = (0.5, 4.0)  # the first wait and the longest
FIRST_RESEND_S = 2.0
LAST_RESEND_S = 300.0
ANSWER_S = 10.0  # to a login or a subscription
SLOW_LINE_S = 300.0  # for one summary to reach the broker
LIVE_KEEPS_S = 2.0
FAILURES = (aiomqtt.MqttError, CredentialError, OSError, UnicodeError)  # the last: a bad host name

log = logging.getLogger(__name__)


class Uplink:
    def __init__(self, outbox: Outbox, unit_id: str, broker: Broker) -> None:
        self._outbox, self._unit_id, self._broker = outbox, unit_id, broker
        self.is_connected = False
        self._live: deque[tuple[float, topics.Live]] = deque(maxlen=1)
        # Kept, so that a reconnection replaces a dead one; secret, so that nobody else's does.
        self._client_id = secrets.token_hex(11)

    def show_live(self, live: topics.Live) -> None:
        """From any thread. It replaces one that has not gone yet."""
        self._live.append((time.monotonic(), live))

    async def run(self) -> None:
        """Until cancelled. No trouble here may end an exam, so it only ever tries again."""
        complaint, wait_s = "", RECONNECT_S[0]
        while not _is_cancelled():
            started_s, trouble = time.monotonic(), complaint
            try:
                await self._connect_and_deliver()
            except FAILURES as error:
                trouble = _explain(error, self._broker)
            except Exception as error:  # noqa: BLE001
                trouble = str(error) or repr(error)
            if _is_cancelled():
                break
            if time.monotonic() - started_s > topics.STATUS_PERIOD_S:
                complaint, wait_s = "", RECONNECT_S[0]
            if trouble != complaint:
                log.warning("Results wait here: %s", complaint := trouble)
            await asyncio.sleep(wait_s * random.uniform(0.5, 1))  # not all units at once
            wait_s = min(2 * wait_s, RECONNECT_S[1])
        raise asyncio.CancelledError

    async def _connect_and_deliver(self) -> None:
        offline = topics.Status(online=False).model_dump_json()
        will = aiomqtt.Will(topics.topic(self._unit_id, "status"), offline, qos=1, retain=True)
        # A new client each time: a reused one replays what failed to publish.
        async with await _client(self._broker, self._unit_id, self._client_id, will) as client:
            await client.subscribe(topics.topic(self._unit_id, "receipt"), qos=1)
            delivery = _Delivery(client, self._outbox, self._unit_id)
            jobs = (delivery.take_receipts(), delivery.send(), self._send_live(client))
            tasks = [asyncio.create_task(job) for job in jobs]
            self.is_connected = True
            try:
                if not _is_cancelled():
                    done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                    done.pop().result()
            finally:
                self.is_connected = False
                for task in tasks:
                    task.cancel()
                await asyncio.gather(*tasks, return_exceptions=True)
                with contextlib.suppress(aiomqtt.MqttError):  # a clean goodbye drops the will
                    await client.publish(will.topic, offline, qos=1, retain=True, timeout=1)

    async def _send_live(self, client: aiomqtt.Client) -> None:
        topic = topics.topic(self._unit_id, "live")
        while not _is_cancelled():
            if self._live:
                made_s, live = self._live.pop()
                with contextlib.suppress(aiomqtt.MqttError, ValueError):
                    payload = live.model_dump_json().encode()
                    is_fresh = time.monotonic() - made_s < LIVE_KEEPS_S
                    if is_fresh and len(payload) <= topics.MAX_LIVE_BYTES:
                        await client.publish(topic, payload, qos=0, timeout=SLOW_LINE_S)
            else:
                await asyncio.sleep(TICK_S)


class _Delivery:
    """Summaries, receipts and status over one connection. The disk is used off the event loop."""

    def __init__(self, client: aiomqtt.Client, outbox: Outbox, unit_id: str) -> None:
        self._client, self._outbox, self._unit_id = client, outbox, unit_id
        self._schedule = Schedule(FIRST_RESEND_S, LAST_RESEND_S)
        self._in_step = asyncio.Lock()  # keeps the schedule and the outbox in step
        self._answered = asyncio.Event()
        self._read_s = self._told_s = -math.inf
        self._told_backlog = 0

    async def take_receipts(self) -> None:
        async for message in self._client.messages:
            # amqtt can deliver retained messages that nobody here asked for.
            if message.topic.value == topics.topic(self._unit_id, "receipt"):
                with contextlib.suppress(ValidationError):
                    receipt = topics.Receipt.model_validate_json(message.payload)
                    async with self._in_step:
                        await asyncio.to_thread(self._outbox.mark_received, receipt.id)
                        self._schedule.received(receipt.id, time.monotonic())
                    self._answered.set()

    async def send(self) -> None:
        while not _is_cancelled():
            await self._read_outbox()
            await self._tell_status()
            self._answered.clear()
            if summary_id := self._schedule.next_due(time.monotonic()):
                text = await asyncio.to_thread(self._outbox.payload, summary_id)
                # Enough for the host to show why it is refused; more, and a broker hangs up.
                payload = text.encode()[: topics.MAX_PAYLOAD_BYTES + 1]
                topic = topics.topic(self._unit_id, "summary")
                await self._client.publish(topic, payload, qos=1, timeout=SLOW_LINE_S)
                self._schedule.sent(summary_id, time.monotonic())
            elif not _is_cancelled():
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(TICK_S):
                        await self._answered.wait()

    async def _read_outbox(self) -> None:
        """The longer the list, the more it costs to read and the less a new entry is urgent."""
        if time.monotonic() - self._read_s >= min(0.5 + len(self._schedule) / 200, 15):
            async with self._in_step:
                waiting_ids = await asyncio.to_thread(self._outbox.waiting_ids)
                self._read_s = time.monotonic()
                self._schedule.update(waiting_ids, self._read_s)

    async def _tell_status(self) -> None:
        backlog, age_s = len(self._schedule), time.monotonic() - self._told_s
        is_news = backlog != self._told_backlog and (age_s >= 1 or not backlog)
        if is_news or age_s >= topics.STATUS_PERIOD_S:
            if backlog < self._told_backlog:
                log.info("The host has stored a result; %d still waiting", backlog)
            self._told_backlog, self._told_s = backlog, time.monotonic()
            status = topics.Status(online=True, backlog=backlog).model_dump_json()
            topic = topics.topic(self._unit_id, "status")
            await self._client.publish(topic, status, qos=1, retain=True, timeout=SLOW_LINE_S)


async def probe_broker(broker: Broker, unit_id: str) -> None:
    """Log in as another client, with no will and nothing published: a daemon notices nothing."""
    try:
        async with await _client(broker, unit_id, secrets.token_hex(11), None) as client:
            await client.subscribe(topics.topic(unit_id, "receipt"), qos=1)
    except FAILURES as error:
        raise EvokaError(_explain(error, broker)) from None


async def _client(
    broker: Broker, unit_id: str, client_id: str, will: aiomqtt.Will | None
) -> aiomqtt.Client:
    username, password = broker.login(unit_id)
    return aiomqtt.Client(
        broker.host,
        broker.port,
        identifier=client_id,
        username=username,
        password=password,
        tls_context=await asyncio.to_thread(broker.tls_context),
        will=will,
        timeout=ANSWER_S,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )


def _explain(error: Exception, broker: Broker) -> str:
    if isinstance(error, CredentialError):
        return str(error)
    address = f"{broker.host}:{broker.port}"
    return f"no connection to the broker at {address} ({error}); {broker.remedy(str(error))}"


def _is_cancelled() -> bool:
    """aiomqtt can swallow a cancellation that meets an answer, or raise its own error over it."""
    task = asyncio.current_task()
    return task is not None and task.cancelling() > 0
