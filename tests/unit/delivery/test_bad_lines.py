"""The real uplink on a line that is slow, or that breaks, and at a broker that refuses it."""

import asyncio
import contextlib
import logging
import struct

import pytest

from evoka.demo.run import running
from evoka.errors import EvokaError
from evoka.unit.delivery import exchange
from evoka.unit.delivery.broker import Broker
from evoka.unit.delivery.outbox import Outbox
from evoka.unit.delivery.uplink import Uplink, probe_broker
from evoka_summary import topics
from tests.helpers.host import LIMIT_S, result

CONNECT, PUBLISH, SUBSCRIBE = 1, 3, 8


class SmallBroker:
    """As much of MQTT 3.1.1 as a unit needs. It hangs up on a packet over `largest_bytes`."""

    def __init__(self, *, granted=b"\1\1", largest_bytes=10**7):
        self.granted, self.largest_bytes = granted, largest_bytes
        self.keepalive_s, self.summaries = None, asyncio.Queue()

    async def serve(self, reader, writer):
        with contextlib.closing(writer), contextlib.suppress(EOFError, ConnectionError):
            while True:
                kind, size, shift = (await reader.readexactly(1))[0] >> 4, 0, 0
                while (byte := (await reader.readexactly(1))[0]) & 128:
                    size, shift = size | (byte & 127) << shift, shift + 7
                if (size := size | byte << shift) > self.largest_bytes:
                    return
                writer.write(self._answer(kind, await reader.readexactly(size)))

    def _answer(self, kind, body):
        if kind == CONNECT:
            (self.keepalive_s,) = struct.unpack(">H", body[8:10])
            return b"\x20\2\0\0"
        if kind == SUBSCRIBE:
            return b"\x90\4" + body[:2] + self.granted
        if kind == PUBLISH:
            end = 2 + int.from_bytes(body[:2])
            if body[:end].endswith(b"/summary"):
                self.summaries.put_nowait(body[end + 2 :])
            return b"\x40\2" + body[end : end + 2]
        return b""

    @contextlib.asynccontextmanager
    async def listening(self):
        async with await asyncio.start_server(self.serve, "127.0.0.1", 0) as server:
            yield Broker(host="127.0.0.1", port=server.sockets[0].getsockname()[1])


def first_summary(small, outbox):
    async def deliver():
        async with small.listening() as broker, running(Uplink(outbox, "u1", broker).run()):
            return await asyncio.wait_for(small.summaries.get(), LIMIT_S)

    return asyncio.run(deliver())


def test_neither_the_keep_alive_nor_the_wait_ends_the_largest_summary_at_2_kb_a_second(tmp_path):
    (outbox := Outbox(tmp_path)).add(result("r1"))
    first_summary(small := SmallBroker(), outbox)
    needed_s = topics.MAX_PAYLOAD_BYTES / 2000
    assert min(small.keepalive_s, exchange.allowance_s(topics.MAX_PAYLOAD_BYTES)) > needed_s


def test_a_summary_that_the_line_cannot_carry_blocks_no_other(tmp_path, monkeypatch):
    monkeypatch.setattr(exchange, "SLOWEST_BYTES_PER_S", 10**9)
    outbox = Outbox(tmp_path)
    outbox.add(result("large", warnings=["x" * 316_000]))
    outbox.add(result("small"))
    assert b'"id":"small"' in first_summary(SmallBroker(largest_bytes=100_000), outbox)


@pytest.mark.parametrize(
    ("granted", "words"),
    [(b"\x80\1", "u1/receipt; check its ACL"), (b"\1\x80", "cannot be resent")],
)
def test_a_refused_subscription_is_told_and_results_still_go(tmp_path, caplog, granted, words):
    (outbox := Outbox(tmp_path)).add(result("r1"))
    with caplog.at_level(logging.WARNING):
        first_summary(SmallBroker(granted=granted), outbox)
    assert words in caplog.text


def test_the_doctors_probe_fails_without_receipts():
    async def probe():
        async with SmallBroker(granted=b"\x80\1").listening() as broker:
            await probe_broker(broker, "u1")

    with pytest.raises(EvokaError, match="refuses the subscription"):
        asyncio.run(probe())
