"""A unit's real outbox and bookkeeping, with a clock that the test can spoil."""

import random
import threading
from datetime import UTC, datetime, timedelta

from evoka.unit.delivery.bookkeeping import Bookkeeper
from evoka.unit.delivery.outbox import Outbox
from evoka.unit.delivery.timekeeping import Clocks
from evoka_host.ingest import Ingest
from evoka_host.live import LiveBoard
from evoka_summary.ledger import Request
from evoka_summary.topics import Receipt, Status
from tests.helpers.host import message, result


def ingest_of(database, **options):
    return Ingest(database, "127.0.0.1", 1, live=LiveBoard(), **options)


class HomeUnit:
    def __init__(self, folder, unit_id="u1", subject="S1", *, error=timedelta(), is_set=False):
        self.unit_id, self.subject, self.error, self.is_set = unit_id, subject, error, is_set
        self.boot, self.true_times = 0, {}
        self._past = threading.local()  # an uplink beside the test stays in the present
        self.outbox = Outbox(folder, self._clocks)

    def _clocks(self):
        now = datetime.now(UTC) - getattr(self._past, "ago", timedelta())
        return Clocks(now + self.error, str(self.boot), now.timestamp() + 1000 * self.boot)

    def examine(self, key, days_ago=0, **fields):
        self._past.ago = timedelta(days_ago)
        self.outbox.begin(name := f"20260101T000000Z_{self.subject}_grip_{key}.bdf")
        time, self._past.ago = self._clocks().wall, timedelta()
        self.true_times[key] = time - self.error
        labels = {"subject": self.subject, "source": name, "unit_id": self.unit_id}
        self.outbox.add(result(key, time=time, clock_synchronised=self.is_set, **labels | fields))

    def talk(self, ingest, chance=None, loss=0.0, rounds=3):
        """As over MQTT, until nothing is left to say. Summaries come in any order, and with a
        `loss` each message may vanish."""
        chance, keeper = chance or random.Random(0), Bookkeeper(self.outbox)

        def say(payload, kind):
            if chance.random() < loss:
                return
            for topic, reply in ingest.take([message(payload, self.unit_id, kind)]):
                if chance.random() < loss:
                    continue
                if topic.endswith("receipt"):
                    self.outbox.mark_received(Receipt.model_validate_json(reply).id)
                    continue
                request = Request.model_validate_json(reply)
                if keeper.take(request) and request.list_after is not None:
                    say(keeper.ledger(request.list_after), "ledger")

        for _ in range(rounds):
            waiting = self.outbox.waiting_ids()
            say(Status(online=True, backlog=len(waiting)), "status")
            steps = [(self.outbox.payload(key), "summary") for key in waiting]
            steps.append((keeper.ledger(), "ledger"))
            chance.shuffle(steps)
            for step in steps:
                say(*step)
