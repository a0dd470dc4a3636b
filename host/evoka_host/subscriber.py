"""A subscription that outlasts its broker.

It drives paho itself, in one thread: while that thread stores, nothing is read, so a flood waits in
the broker and not in the host's memory. aiomqtt would acknowledge and queue without limit.
"""

import asyncio
import contextlib
import logging
import secrets
import socket
import ssl
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TypeAlias

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from evoka_summary import topics
from evoka_summary.credentials import CredentialError, Credentials

RECONNECT_S = 1.0
KEEPALIVE_S = 30
STOP_S = 3.0
GAP_S = 0.015
BATCH_S = 0.1
BATCH_BYTES = 3_000_000

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Message:
    unit_id: str  # as the topic has it; not yet checked
    kind: str
    payload: bytes
    retained: bool


Replies: TypeAlias = list[tuple[str, str]]  # topic and payload


class Subscriber:
    def __init__(
        self,
        address: tuple[str, int],
        credentials: Credentials,
        needed: Sequence[str],
        wanted: Sequence[str] = (),
        opening: Callable[[], Replies] = list,
    ) -> None:
        """It goes on without the filters that are only `wanted`, which an older broker may refuse.
        They are asked for first, so that what is retained there comes before any summary."""
        self._address, self._credentials = address, credentials
        self._needed, self._wanted, self._opening = needed, wanted, opening
        self.expiries: dict[str, datetime] = {}  # of the certificates that TLS rests on
        self._stopping = threading.Event()
        self._batch: list[Message] = []
        self._outgoing: deque[tuple[str, str]] = deque(maxlen=1000)
        self._heard_s = 0.0
        self._is_up = False
        self._refusal = ""
        self.trouble = ""  # why there is no subscription, with the remedy

    async def run(
        self, take: Callable[[list[Message]], Replies], subscribed: asyncio.Event
    ) -> None:
        """Until cancelled or stopped. `take` runs in the thread."""
        loop = asyncio.get_running_loop()
        self._stopping.clear()
        ended = asyncio.Event()
        failures: list[BaseException] = []

        def tell(action: Callable[[], None]) -> None:
            with contextlib.suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(action)

        def work() -> None:
            try:
                self._keep_listening(
                    take, lambda is_up: tell(subscribed.set if is_up else subscribed.clear)
                )
            except Exception as error:  # noqa: BLE001
                failures.append(error)
            tell(ended.set)

        # A daemon, so that a connection that hangs cannot hold up the end of the program.
        threading.Thread(target=work, name="subscriber", daemon=True).start()
        try:
            await ended.wait()
            if failures:
                raise failures[0]
        finally:
            self._stopping.set()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), STOP_S)

    def send(self, messages: Replies) -> None:
        """From any thread. They go at the next turn, or when the broker is back."""
        self._outgoing.extend(messages)

    def stop(self) -> None:
        self._stopping.set()

    def _keep_listening(
        self, take: Callable[[list[Message]], Replies], on_change: Callable[[bool], None]
    ) -> None:
        while not self._stopping.is_set():
            try:
                self._listen(take, on_change)
            except CredentialError as error:
                self._complain(str(error))
            except (OSError, UnicodeError) as error:
                host, port = self._address
                remedy = self._credentials.remedy(str(error))
                self._complain(f"no connection to the broker at {host}:{port} ({error}); {remedy}")
            if self._is_up:
                self._is_up = False
                on_change(False)
            self._stopping.wait(RECONNECT_S)

    def _listen(
        self, take: Callable[[list[Message]], Replies], on_change: Callable[[bool], None]
    ) -> None:
        client = self._connect(on_change)
        try:
            while not self._stopping.is_set():
                self._turn(client, 0.1)
                while self._is_up and self._outgoing:
                    _publish(client, [self._outgoing.popleft()])
                if self._batch:
                    self._gather(client)
                    batch, self._batch = self._batch, []
                    _publish(client, take(batch))
        finally:
            client.disconnect()

    def _gather(self, client: mqtt.Client) -> None:
        """Read on while messages follow one another closely, so that they share one commit."""
        end_s = time.monotonic() + BATCH_S
        while sum(len(message.payload) for message in self._batch) < BATCH_BYTES:
            if (left_s := min(end_s, self._heard_s + GAP_S) - time.monotonic()) <= 0:
                return
            self._turn(client, left_s)

    def _turn(self, client: mqtt.Client, timeout_s: float) -> None:
        if (code := client.loop(timeout_s)) or self._refusal:
            raise ConnectionError(self._refusal or mqtt.error_string(code).rstrip(".").lower())

    def _connect(self, on_change: Callable[[bool], None]) -> mqtt.Client:
        client = mqtt.Client(
            CallbackAPIVersion.VERSION2, secrets.token_hex(11), reconnect_on_failure=False
        )
        client.max_inflight_messages = 0  # a receipt must not wait for acknowledgements
        client.username_pw_set(*self._credentials.login(topics.HOST_ACCOUNT))
        if context := self._credentials.tls_context():
            client.tls_set_context(context)
        self._refusal = ""

        def connected(is_refused: bool, reason: object) -> None:
            if is_refused:
                self._refusal = str(reason)
            else:
                client.subscribe([(each, 1) for each in (*self._wanted, *self._needed)])

        def subscribed(is_refused: bool) -> None:
            if is_refused:
                self._refusal = "not authorized to subscribe"
                return
            log.info("Listening to the broker at %s:%d", *self._address)
            self._is_up, self.trouble = True, ""
            _publish(client, self._opening())
            on_change(True)

        client.on_connect = lambda _c, _d, _f, code, _p: connected(code.is_failure, code)
        client.on_subscribe = lambda _c, _d, _m, all_, _p: subscribed(
            any(c.is_failure for c in all_[len(self._wanted) :])
        )
        client.on_message = lambda _c, _d, message: self._collect(message)
        client.connect(*self._address, keepalive=KEEPALIVE_S)
        if isinstance(link := client.socket(), socket.socket):
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if isinstance(link, ssl.SSLSocket):
            certificates = {"certificate": [link.getpeercert() or {}]}
            if self._credentials.ca_file:
                certificates["CA certificate"] = link.context.get_ca_certs()
            self.expiries = {
                name: datetime.fromtimestamp(max(ends_s), UTC)
                for name, found in certificates.items()
                if (ends_s := [ssl.cert_time_to_seconds(str(each["notAfter"])) for each in found])
            }
        return client

    def _collect(self, message: mqtt.MQTTMessage) -> None:
        # amqtt can deliver retained messages that nobody here asked for.
        if mqtt.topic_matches_sub(f"{topics.PREFIX}/+/+", message.topic):
            self._heard_s = time.monotonic()
            unit_id, kind = message.topic.split("/")[2:]
            self._batch.append(Message(unit_id, kind, bytes(message.payload), message.retain))

    def _complain(self, trouble: str) -> None:
        if trouble != self.trouble:
            log.warning("Still trying: %s", trouble)
        self.trouble = trouble


def _publish(client: mqtt.Client, replies: Replies) -> None:
    for topic, payload in replies:
        client.publish(topic, payload, qos=1, retain=topic.endswith("/database"))
