"""From the button to the host's database, through a real Mosquitto."""

import asyncio
import json
import subprocess
import sys
from itertools import chain

import aiomqtt
import httpx
import numpy as np
import pytest
import sqlalchemy as sa

from evoka.demo.run import running, until
from evoka.demo.web_panel import PacedClock
from evoka.unit.delivery import exchange, uplink
from evoka.unit.delivery.outbox import Outbox
from evoka_host.database import Database
from evoka_host.ingest import Ingest
from evoka_host.intake import Intake
from evoka_host.server import Host
from tests.helpers.support import make_summary, unit_config
from tests.helpers.unit_bench import Bench

LIMIT_S = 120


@pytest.fixture(autouse=True)
def _quick_resends(monkeypatch):
    monkeypatch.setattr(exchange, "FIRST_RESEND_S", 0.2)


def test_a_button_press_reaches_the_hosts_database_and_page(tmp_path, mosquitto):
    config = unit_config(tmp_path / "unit", mosquitto.port)
    bench, database = (
        Bench(tmp_path, config=config, options={"seed": 4}),
        Database(tmp_path / "host"),
    )
    operator = bench.operator
    operator.follow(
        chain(operator.examine("fwave"), operator.await_delivery(), operator.shut_down())
    )
    host = Host(database, "127.0.0.1", mosquitto.port, 0)

    async def examine():
        async with running(host.run()):
            await bench.unit.run()
            (stored,) = database.everything()
            async with httpx.AsyncClient(trust_env=False) as client:
                return stored.summary, await client.get(f"{host.url}results/u1/{stored.summary.id}")

    summary, page = asyncio.run(examine())
    f_uv = np.array([response.f_uv for response in bench.bedside.patient.model.responses[1:]])
    assert len(f_uv) == summary.metrics["sweeps_used"].value == 300
    assert summary.metrics["persistence"].value == pytest.approx(100 * np.mean(f_uv >= 20), abs=3)
    assert summary.metrics["f_amplitude_mean"].value == pytest.approx(
        f_uv[f_uv >= 20].mean(), rel=0.08
    )
    assert summary.warnings == []
    assert "Simulated" in page.text
    assert f"{summary.metrics['type1_share'].value:.3f}" in page.text


def test_a_summary_waits_out_an_absent_broker_host_and_disk(tmp_path, mosquitto, monkeypatch):
    config = unit_config(tmp_path, mosquitto.port)
    Outbox(tmp_path).add(make_summary())
    outbox, database = Outbox(tmp_path), Database(tmp_path)
    attempts, really_add = [], Intake.store

    def add_at_the_third_try(*arguments):
        attempts.append(outbox.waiting_ids())
        if len(attempts) < 3:
            raise sa.exc.OperationalError("", {}, Exception("disk full"))
        return really_add(*arguments)

    monkeypatch.setattr(Intake, "store", add_at_the_third_try)

    async def deliver():
        mosquitto.stop()
        async with running(uplink.Uplink(outbox, "u1", config.broker).run()) as task:
            await asyncio.sleep(0.2)
            mosquitto.start()
            async with aiomqtt.Client("127.0.0.1", mosquitto.port) as bystander:
                await bystander.subscribe("evoka/v1/u1/summary")
                await asyncio.wait_for(anext(bystander.messages), LIMIT_S)
            async with running(Ingest(database, "127.0.0.1", mosquitto.port).run()):
                await until(lambda: not outbox.waiting_ids(), task, LIMIT_S)

    asyncio.run(deliver())
    assert attempts[:3] == [["r1"]] * 3
    assert [stored.summary.id for stored in database.everything()] == ["r1"]


def test_the_host_outlives_bad_messages_and_answers_repeats(tmp_path, mosquitto):
    database = Database(tmp_path)
    ingest = Ingest(database, "127.0.0.1", mosquitto.port)
    good = make_summary(unit_id="another").to_json()
    newer = good.replace('"schema":1', '"schema":2')
    huge = make_summary(id="huge", warnings=["x" * 10**6]).to_json()

    async def send():
        async with (
            running(ingest.run()) as task,
            aiomqtt.Client("127.0.0.1", mosquitto.port) as client,
        ):
            await until(ingest.subscribed.is_set, task, LIMIT_S)
            await client.subscribe("evoka/v1/+/receipt", qos=1)
            await client.publish("evoka/v1/<b>/summary", good, qos=1)
            for payload in (b"", b"\xff", b"[]", b"[" * 10**5, newer, huge, good, good):
                await client.publish("evoka/v1/u1/summary", payload, qos=1)
            return [await asyncio.wait_for(anext(client.messages), LIMIT_S) for _ in range(2)]

    for receipt in asyncio.run(send()):
        assert receipt.topic.value == "evoka/v1/u1/receipt"
        assert json.loads(receipt.payload) == {"schema": 1, "id": "r1"}
    assert [stored.summary.unit_id for stored in database.everything()] == ["u1"]


def test_the_network_cannot_stimulate_and_the_status_follows_the_unit(tmp_path, mosquitto):
    config = unit_config(tmp_path, mosquitto.port)
    bench = Bench(tmp_path, config=config, options={"clock": PacedClock()})
    unit = bench.unit
    unit.outbox.add(make_summary())

    async def status():
        async with aiomqtt.Client("127.0.0.1", mosquitto.port) as client:
            await client.subscribe("evoka/v1/u1/status")
            return json.loads((await asyncio.wait_for(anext(client.messages), LIMIT_S)).payload)

    async def prod():
        async with (
            running(unit.run()) as task,
            aiomqtt.Client("127.0.0.1", mosquitto.port) as client,
        ):
            during = await status()
            for kind in ("receipt", "start", "summary", "live"):
                await client.publish(f"evoka/v1/u1/{kind}", '{"fire": true}', qos=1)
            await client.publish("evoka/v1/u1/receipt", '{"schema": 1, "id": "r1"}', qos=1)
            await until(lambda: not unit.outbox.waiting_ids(), task, LIMIT_S)
        return during, await status()

    during, after = asyncio.run(prod())
    assert (during["online"], during["backlog"], after["online"]) == (True, 1, False)
    assert bench.bedside.trigger_edges_s == []


@pytest.mark.long
def test_the_headless_demo_and_its_export(tmp_path, evoka):
    command = [sys.executable, "-m", "evoka", "demo", "--headless", "--dir", tmp_path / "demo"]
    demo = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True)
    assert "[SIMULATED]" in demo.stdout
    assert "Traceback" not in demo.stderr
    exported = evoka("host", "export", "--dir", tmp_path / "demo", "--json")
    assert [s["exam"] for s in exported.summaries] == ["fwave", "tms", "pendulum", "tapping", "emg"]
    for summary in exported.summaries:
        assert summary["simulated"]
        assert all(m["value"] is not None for m in summary["metrics"].values() if m["headline"])


@pytest.mark.long
def test_the_headless_demo_with_a_motion_sensor(tmp_path, evoka):
    options = ["--headless", "--sensors", "imu", "--patient", "mild", "--dir", tmp_path / "demo"]
    command = [sys.executable, "-m", "evoka", "demo", *options]
    subprocess.run(command, capture_output=True, timeout=300, check=True)
    drops, taps = evoka("host", "export", "--dir", tmp_path / "demo", "--json").summaries
    assert len(drops["series"]["trial_first_swing"]) == 3
    assert taps["metrics"]["amplitude_mean"]["unit"] == "deg"
    assert drops["warnings"] == taps["warnings"] == []


def test_the_demo_keeps_out_of_a_real_units_folder(tmp_path, evoka):
    Outbox(tmp_path)
    assert "real unit" in evoka("demo", "--headless", "--dir", tmp_path).refusal
