"""Send each waiting summary again and again, until the host's receipt for it comes.

The unit listens only to receipts, to requests about stored summaries, and at home to prescriptions,
which fill its menu. So nothing on the network can arm or fire.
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

from evoka.errors import EvokaError
from evoka.unit.delivery.broker import Broker
from evoka.unit.delivery.exchange import Exchange, allowance_s, is_cancelled
from evoka.unit.delivery.outbox import Outbox
from evoka.unit.regimen import Regimen
from evoka_summary import topics
from evoka_summary.credentials import CredentialError

RECONNECT_S = (0.5, 4.0)  # the first wait and the longest
ANSWER_S = 10.0  # to a login or a subscription
REFUSED = 0x80  # and above, as MQTT answers a subscription
FAILURES = (aiomqtt.MqttError, CredentialError, OSError, UnicodeError)  # the last: a bad host name

log = logging.getLogger(__name__)


class Uplink:
    def __init__(
        self, outbox: Outbox, unit_id: str, broker: Broker, regimen: Regimen | None = None
    ) -> None:
        self._regimen = regimen
        self._outbox, self._unit_id, self._broker = outbox, unit_id, broker
        self.is_connected = False
        self._live: deque[tuple[float, topics.Live]] = deque(maxlen=1)
        self._stalled: set[str] = set()
        # Kept, so that a reconnection replaces a dead one; secret, so that nobody else's does.
        self._client_id = secrets.token_hex(11)

    def show_live(self, live: topics.Live) -> None:
        """From any thread. It replaces one that has not gone yet."""
        self._live.append((time.monotonic(), live))

    async def run(self) -> None:
        """Until cancelled. No trouble here may end an exam, so it only ever tries again."""
        complaint, wait_s = "", RECONNECT_S[0]
        while not is_cancelled():
            started_s, trouble = time.monotonic(), complaint
            try:
                await self._connect_and_deliver()
            except FAILURES as error:
                trouble = _explain(error, self._broker)
            except Exception as error:  # noqa: BLE001
                trouble = str(error) or repr(error)
            if is_cancelled():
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
            if refusal := await _subscribe(client, self._unit_id):
                log.warning("Results are sent, but stay here too: %s", refusal)
            if self._regimen:
                await client.subscribe(topics.topic(self._unit_id, "prescription"), qos=1)
            exchange = await asyncio.to_thread(
                Exchange, client, self._outbox, self._unit_id, self._stalled, self._regimen
            )
            jobs = (exchange.listen(), exchange.send(), exchange.send_live(self._live))
            tasks = [asyncio.create_task(job) for job in jobs]
            self.is_connected = True
            try:
                if not is_cancelled():
                    done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                    done.pop().result()
            finally:
                self.is_connected = False
                for task in tasks:
                    task.cancel()
                await asyncio.gather(*tasks, return_exceptions=True)
                with contextlib.suppress(aiomqtt.MqttError):  # a clean goodbye drops the will
                    await client.publish(will.topic, offline, qos=1, retain=True, timeout=1)


async def probe_broker(broker: Broker, unit_id: str) -> None:
    """Log in as another client, with no will and nothing published: a daemon notices nothing."""
    try:
        async with await _client(broker, unit_id, secrets.token_hex(11), None) as client:
            refusal = await _subscribe(client, unit_id)
    except FAILURES as error:
        refusal = _explain(error, broker)
    if refusal:
        raise EvokaError(refusal)


async def _subscribe(client: aiomqtt.Client, unit_id: str) -> str:
    """Why no receipt can come, if so. Delivery works without requests, which an older ACL lacks."""
    receipts, requests = topics.topic(unit_id, "receipt"), topics.topic(unit_id, "request")
    answers = await client.subscribe([(receipts, 1), (requests, 1)])
    refused = [getattr(answer, "value", answer) >= REFUSED for answer in answers]
    if refused[1:] == [True]:
        log.warning("The broker refuses %s, so lost results cannot be resent", requests)
    return f"the broker refuses the subscription to {receipts}; check its ACL" * refused[0]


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
        # A ping waits behind the summary that is being sent, so it must outlast the longest.
        keepalive=math.ceil(allowance_s(topics.MAX_PAYLOAD_BYTES)),
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )


def _explain(error: Exception, broker: Broker) -> str:
    if isinstance(error, CredentialError):
        return str(error)
    address = f"{broker.host}:{broker.port}"
    return f"no connection to the broker at {address} ({error}); {broker.remedy(str(error))}"
