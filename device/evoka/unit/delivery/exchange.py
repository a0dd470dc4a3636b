"""All that the unit says and hears over one connection to the broker."""

import asyncio
import contextlib
import logging
import math
import time
from collections import deque

import aiomqtt
from pydantic import ValidationError

from evoka.unit.delivery.bookkeeping import Bookkeeper
from evoka.unit.delivery.outbox import Outbox
from evoka.unit.delivery.resending import Schedule
from evoka.unit.regimen import Regimen
from evoka_summary import topics
from evoka_summary.kinds import Kind
from evoka_summary.ledger import LEDGER_PERIOD_S, Ledger, Request
from evoka_summary.prescription import Prescription

TICK_S = 0.1
FIRST_RESEND_S = 2.0
LAST_RESEND_S = 300.0
ACKNOWLEDGED_S = 60.0  # by the broker, after the last byte
SLOWEST_BYTES_PER_S = 1000.0
LIVE_KEEPS_S = 2.0

log = logging.getLogger(__name__)


def allowance_s(size_bytes: int) -> float:
    """For a message to reach the broker."""
    return ACKNOWLEDGED_S + size_bytes / SLOWEST_BYTES_PER_S


def is_cancelled() -> bool:
    """aiomqtt can swallow a cancellation that meets an answer, or raise its own error over it."""
    task = asyncio.current_task()
    return task is not None and task.cancelling() > 0


class Exchange:
    """The disk is used off the event loop."""

    def __init__(
        self,
        client: aiomqtt.Client,
        outbox: Outbox,
        unit_id: str,
        stalled: set[str],
        regimen: Regimen | None,
    ) -> None:
        """`stalled` outlasts the connection. It holds the summaries during which one broke."""
        self._client, self._outbox, self._unit_id = client, outbox, unit_id
        self._stalled, self._bookkeeper = stalled, Bookkeeper(outbox)
        self._regimen, self._uptake_s = regimen, -math.inf
        self._schedule = Schedule(FIRST_RESEND_S, LAST_RESEND_S)
        self._in_step = asyncio.Lock()  # keeps the schedule and the outbox in step
        self._answered = asyncio.Event()
        self._read_s = self._told_s = self._ledger_s = -math.inf
        self._told_backlog = 0
        self._is_ledger_due = False
        self._list_after: int | None = None
        self._live_bytes = 0  # that may still be on the line, ahead of the next message

    async def listen(self) -> None:
        requests = topics.topic(self._unit_id, "request")
        prescriptions = topics.topic(self._unit_id, "prescription")
        async for message in self._client.messages:
            # amqtt can deliver retained messages that nobody here asked for.
            with contextlib.suppress(ValidationError):
                if message.topic.value == topics.topic(self._unit_id, "receipt"):
                    await self._take_receipt(topics.Receipt.model_validate_json(message.payload))
                elif message.topic.value == requests and not message.retain:  # its time is stale
                    await self._take_request(Request.model_validate_json(message.payload))
                elif message.topic.value == prescriptions and self._regimen:
                    new = Prescription.model_validate_json(message.payload)
                    before = self._regimen.uptake()
                    await asyncio.to_thread(self._regimen.consider, new)
                    if self._regimen.uptake() != before:
                        self._uptake_s = -math.inf
            self._answered.set()

    async def send(self) -> None:
        while not is_cancelled():
            self._answered.clear()
            await self._read_outbox()
            await self._tell_status()
            await self._tell_ledger()
            await self._tell_uptake()
            if summary_id := self._schedule.next_due(time.monotonic()):
                text = await asyncio.to_thread(self._outbox.payload, summary_id)
                self._stalled.add(summary_id)
                # Enough for the host to show why it is refused; more, and a broker hangs up.
                await self._publish("summary", text.encode()[: topics.MAX_PAYLOAD_BYTES + 1])
                self._stalled.remove(summary_id)
                self._schedule.sent(summary_id, time.monotonic())
            elif not is_cancelled():
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(TICK_S):
                        await self._answered.wait()

    async def send_live(self, newest: deque[tuple[float, topics.Live]]) -> None:
        topic = topics.topic(self._unit_id, "live")
        while not is_cancelled():
            if newest:
                made_s, live = newest.pop()
                with contextlib.suppress(aiomqtt.MqttError, ValueError):
                    payload = live.model_dump_json().encode()
                    is_fresh = time.monotonic() - made_s < LIVE_KEEPS_S
                    if is_fresh and len(payload) <= topics.MAX_LIVE_BYTES:
                        self._live_bytes = min(
                            self._live_bytes + len(payload), topics.MAX_PAYLOAD_BYTES
                        )
                        await self._client.publish(
                            topic, payload, timeout=allowance_s(len(payload))
                        )
            else:
                await asyncio.sleep(TICK_S)

    async def _take_receipt(self, receipt: topics.Receipt) -> None:
        async with self._in_step:
            await asyncio.to_thread(self._outbox.mark_received, receipt.id)
            self._schedule.received(receipt.id, time.monotonic())

    async def _take_request(self, request: Request) -> None:
        async with self._in_step:
            if not await asyncio.to_thread(self._bookkeeper.take, request):
                return
        if request.list_after is not None:
            self._list_after = request.list_after
        if request.resend:
            self._read_s = -math.inf
        self._is_ledger_due |= bool(request.withdrawn)

    async def _read_outbox(self) -> None:
        """The longer the list, the more it costs to read and the less a new entry is urgent."""
        if time.monotonic() - self._read_s >= min(0.5 + len(self._schedule) / 200, 15):
            async with self._in_step:
                waiting_ids = await asyncio.to_thread(self._outbox.waiting_ids)
                self._read_s, before = time.monotonic(), len(self._schedule)
                # One that the line cannot carry must not keep the others from going.
                waiting_ids.sort(key=lambda key: key in self._stalled)
                self._schedule.update(waiting_ids, self._read_s)
                self._is_ledger_due |= len(self._schedule) > before

    async def _tell_status(self) -> None:
        backlog, age_s = len(self._schedule), time.monotonic() - self._told_s
        is_news = backlog != self._told_backlog and (age_s >= 1 or not backlog)
        if is_news or age_s >= topics.STATUS_PERIOD_S:
            if backlog < self._told_backlog:
                log.info("The host has stored a result; %d still waiting", backlog)
                self._is_ledger_due = True
            self._told_backlog, self._told_s = backlog, time.monotonic()
            status = topics.Status(online=True, backlog=backlog)
            await self._publish("status", status.model_dump_json().encode(), retain=True)

    async def _tell_ledger(self) -> None:
        """Its brief form is retained, so that a restored host sees a gap while the unit is off."""
        ledger: Ledger | None = None
        if self._list_after is not None:
            list_after, self._list_after = self._list_after, None
            ledger = await asyncio.to_thread(self._bookkeeper.ledger, list_after)
        elif self._is_ledger_due or time.monotonic() - self._ledger_s >= LEDGER_PERIOD_S:
            self._is_ledger_due, self._ledger_s = False, time.monotonic()
            ledger = await asyncio.to_thread(self._bookkeeper.ledger)
        if ledger:
            payload = ledger.model_dump_json().encode()
            await self._publish("ledger", payload, retain=not ledger.holdings)

    async def _tell_uptake(self) -> None:
        if self._regimen and time.monotonic() - self._uptake_s >= LEDGER_PERIOD_S:
            self._uptake_s = time.monotonic()
            await self._publish("uptake", self._regimen.uptake().model_dump_json().encode())

    async def _publish(self, kind: Kind, payload: bytes, *, retain: bool = False) -> None:
        limit_s, self._live_bytes = allowance_s(len(payload) + self._live_bytes), 0
        topic = topics.topic(self._unit_id, kind)
        await self._client.publish(topic, payload, qos=1, retain=retain, timeout=limit_s)
