"""Whatever comes from the network, at whatever step, the unit gives the same pulses: only those
that a held button asked for."""

import asyncio
import json
import random
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from evoka.unit.delivery.exchange import Exchange
from evoka.unit.steps.visit import Step
from tests.helpers.unit_bench import Bench, home_config

PROTOCOL = {"stimulus_count": 10, "interval_s": 1.0, "sample_rate_hz": 4000}
TASKS = [("fwave", "left"), ("tapping", "right")]
EXTRAS = ({"arm": True}, {"fwave": {"protocol": {"stimulus_count": 999}}}, {"every_days": -1})
KINDS = ("prescription",) * 5 + ("request", "receipt", "summary", "arm")


def network(bench, chance):
    """Through the unit's real listener, with a message for each half second."""
    client, regimen = SimpleNamespace(), bench.machine.visit.regimen
    exchange = Exchange(client, bench.unit.outbox, "u1", set(), regimen)

    async def one(topic, payload):
        yield SimpleNamespace(topic=SimpleNamespace(value=topic), payload=payload, retain=False)

    for number in range(10**6):
        exams = chance.choices(
            ["tapping", "fwave", "tms", "emg"], [5, 2, 1, 1], k=chance.randint(0, 2)
        )
        fields = {
            "id": f"p{number}",
            "issued_at": str(datetime.now(UTC) + timedelta(number)),
            "subject": chance.choice(["H1", "H1", "H2"]),
            "tasks": [{"exam": exam, "side": chance.choice(["left", "right"])} for exam in exams],
            "every_days": 1,
        } | chance.choice([{}, {}, {}, *EXTRAS])
        payload = json.dumps(fields).encode()[: chance.choice([None] * 9 + [40])]
        client.messages = one(f"evoka/v1/u1/{chance.choice(KINDS)}", payload)
        asyncio.run(exchange.listen())
        tasks = regimen.tasks(regimen.following)
        assert [(t.exam, t.side) for t in tasks if t.exam != "tapping"] == [("fwave", "left")]
        yield 0.5


@pytest.mark.parametrize("seed", range(3))
def test_nothing_from_the_network_arms_fires_or_changes_a_limit(tmp_path, seed):
    config = home_config(tmp_path, TASKS, fwave={"protocol": PROTOCOL})
    bench, before = Bench(tmp_path, config=config), config.model_dump()
    operator, flood = bench.operator, network(bench, random.Random(seed))
    pulses_by_step = []
    bench.gpio.watch(
        config.pins.trigger, lambda level: level and pulses_by_step.append(bench.machine.step)
    )

    def flood_then_hold():
        operator.follow(flood)
        yield 60.0
        assert (bench.machine.step, pulses_by_step) == (Step.ARM, before_the_flood)
        yield from operator.hold()

    before_the_flood = []
    bench.play(
        operator.press("select"),
        operator.set_up(),
        bench.do(lambda: before_the_flood.extend(pulses_by_step)),
        flood_then_hold(),
        operator.conclude(),
        [30.0],
    )
    assert pulses_by_step[len(before_the_flood) :] == [Step.RUN] * PROTOCOL["stimulus_count"]
    assert (
        min(b - a for a, b in zip(bench.edges_s[::2], bench.edges_s[2::2], strict=False)) >= 0.999
    )
    assert bench.machine.visit.regimen.following  # or the flood would have shown nothing
    assert bench.emulated.rig.config.model_dump() == before
