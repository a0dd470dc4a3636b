"""Units' uplinks, a real Mosquitto and the host."""

import asyncio
import json
import shutil
import sqlite3
import subprocess
from contextlib import ExitStack, closing

import pytest
import sqlalchemy as sa
from paho.mqtt import publish

from evoka.unit.delivery import exchange, uplink
from evoka.unit.delivery.broker import Broker
from evoka.unit.delivery.outbox import FILE_NAME as OUTBOX_NAME
from evoka.unit.delivery.outbox import Outbox
from evoka_host import tables, units
from evoka_host.database import Database
from evoka_host.entries import EVERYTHING
from evoka_summary import topics
from tests.helpers.host import LIMIT_S, kill, result, start_host, wait_for

COUNT = sa.select(sa.func.count().label("stored")).select_from(tables.entries)


def outbox_of(folder, summaries):
    """Filled in one commit, which is far quicker than one each."""
    outbox = Outbox(folder)
    with closing(sqlite3.connect(folder / OUTBOX_NAME)) as link, link:
        rows = [(summary.id, summary.to_json()) for summary in summaries]
        link.executemany("INSERT INTO outbox (id, summary) VALUES (?, ?)", rows)
    return outbox


def uplink_to(mosquitto, outbox, unit_id="u1"):
    return uplink.Uplink(outbox, unit_id, Broker(host="127.0.0.1", port=mosquitto.port))


@pytest.mark.long
def test_two_thousand_summaries_outlast_a_killed_broker_and_host(
    tmp_path, mosquitto, database, host_dir, background, fork_host
):
    def stored():
        return database.rows(COUNT)[0]["stored"]

    def serve():
        options = ("--broker", f"127.0.0.1:{mosquitto.port}", "--dir", host_dir, "--port", 0)
        return fork_host("serve", *options, log=tmp_path / "log")

    async def run_units():
        links = (uplink_to(mosquitto, outbox, name) for name, outbox in outboxes.items())
        await asyncio.gather(*(link.run() for link in links), return_exceptions=True)

    def queue(numbers):  # in parts, so that there is always something to interrupt
        for unit, name in enumerate(outboxes):
            outbox_of(tmp_path / name, [result(f"r{n}", 100 * unit + n) for n in numbers])

    outboxes = {f"u{unit}": Outbox(tmp_path / f"u{unit}") for unit in range(20)}
    with ExitStack() as stack:
        for outbox in outboxes.values():  # or SQLite makes and removes its log at every call
            stack.enter_context(outbox.connection()).execute("SELECT 1 FROM outbox").fetchall()
        kill_host = stack.callback(serve())
        wait_for(lambda: "Listening" in (tmp_path / "log").read_text())
        queue(range(50))
        background(run_units())
        wait_for(lambda: stored() >= 100)
        mosquitto.stop()
        assert any(outbox.waiting_ids() for outbox in outboxes.values())
        mosquitto.start()
        queue(range(50, 100))
        wait_for(lambda: stored() >= 1100)
        kill_host()
        assert any(outbox.waiting_ids() for outbox in outboxes.values())
        stack.callback(serve())
        wait_for(lambda: stored() >= 2000 and not any(o.waiting_ids() for o in outboxes.values()))
    found = [each.summary for each in database.everything()]
    assert sorted((s.metrics["force"].value, s.unit_id, s.id) for s in found) == [
        (100 * unit + n, f"u{unit}", f"r{n}") for unit in range(20) for n in range(100)
    ]
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_processes_share_the_summaries_on_postgresql(
    tmp_path, mosquitto, postgres_url, background, fork_host
):
    shared = ("--broker", f"127.0.0.1:{mosquitto.port}", "--database", postgres_url, "--group", "g")
    logs = [tmp_path / name for name in ("serve.log", "ingest.log")]
    with ExitStack() as stack:
        stack.callback(fork_host("serve", *shared, "--port", 0, log=logs[0]))
        stack.callback(fork_host("ingest", *shared, log=logs[1]))
        wait_for(lambda: all("Listening" in log.read_text() for log in logs))
        outbox = outbox_of(tmp_path / "unit", [result(f"r{n}") for n in range(60)])
        background(uplink_to(mosquitto, outbox).run())
        wait_for(lambda: not outbox.waiting_ids())
    counts = [log.read_text().count("Stored") for log in logs]
    assert sum(counts) == 60
    assert min(counts) >= 15
    with closing(Database(tmp_path, url=postgres_url)) as database:
        assert len(database.numbers(EVERYTHING)) == 60


def test_a_refused_summary_holds_up_nothing_and_the_unit_is_followed(
    tmp_path, mosquitto, database, host, background, monkeypatch
):
    def unit():
        return next(iter(units.all_units(database)), None)

    monkeypatch.setattr(topics, "STATUS_PERIOD_S", 0.3)
    outbox = outbox_of(tmp_path, [result("huge", warnings=["x" * 3_000_000]), result("good")])
    link = uplink_to(mosquitto, outbox)
    stop = background(link.run())
    wait_for(lambda: outbox.waiting_ids() == ["huge"] and unit() and unit().backlog == 1)
    assert (link.is_connected, unit().state) == (True, "Online")
    assert "over the limit of 1,000,000 bytes" in host.client.get("/set-aside").text
    heard_at = unit().contact_at
    wait_for(lambda: unit().contact_at > heard_at)
    stop()
    wait_for(lambda: unit().state == "Offline")
    assert not link.is_connected
    mosquitto.stop()
    wait_for(lambda: "No new results can arrive" in host.client.get("/").text)


def test_only_the_newest_live_view_is_kept_and_none_harms_delivery(
    tmp_path, mosquitto, host, background, monkeypatch
):
    def live(detail):
        fields = {"exam": "grip", "title": "Grip", "subject": "S1", "simulated": True}
        return topics.Live(**fields, progress=0.5, detail=detail)

    def shown():
        return [exam["detail"] for exam in host.client.get("/live.json").json()["exams"]]

    monkeypatch.setattr(exchange, "LIVE_KEEPS_S", LIMIT_S)
    link = uplink_to(mosquitto, outbox := Outbox(tmp_path))
    for number in range(1000):
        link.show_live(live(str(number)))
    background(link.run())
    assert wait_for(shown) == ["999"]
    for harmful in ("x" * 10**6, "\ud800"):
        link.show_live(live("").model_copy(update={"detail": harmful}))
        publish.single("evoka/v1/u2/live", "{", hostname="127.0.0.1", port=mosquitto.port)
        outbox.add(result(f"r{len(harmful)}"))
        wait_for(lambda: not outbox.waiting_ids())
    assert shown() == ["999"]


def test_any_subscriber_can_follow_and_only_the_host_answers(tmp_path, mosquitto, background):
    if not shutil.which("mosquitto_sub"):
        pytest.skip("mosquitto_sub is not installed")
    address = ("--broker", f"127.0.0.1:{mosquitto.port}")
    log = tmp_path / "log"
    watcher = start_host("watch", *address, "--json", "--count", 2, log=log)
    command = ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(mosquitto.port), "-v", "-C", "1"]
    try:
        wait_for(lambda: "Listening" in log.read_text())
        publish.single("evoka/v1/u1/summary", "[]", 1, hostname="127.0.0.1", port=mosquitto.port)
        outbox = outbox_of(tmp_path, [summary := result("r1", unit_id="claimed")])
        background(uplink_to(mosquitto, outbox).run())
        first = json.loads(watcher.stdout.readline())
        heard = {
            kind: subprocess.check_output(
                [*command, "-t", f"evoka/v1/+/{kind}"], text=True, timeout=LIMIT_S
            ).split(" ", 1)
            for kind in ("summary", "status")  # the summary is a repeat, which `watch` leaves out
        }
        outbox.add(result("r2"))
        second = json.loads(watcher.stdout.readline())
        assert watcher.wait(LIMIT_S) == 0
    finally:
        kill(watcher)
    assert heard["summary"] == ["evoka/v1/u1/summary", summary.to_json() + "\n"]
    assert json.loads(heard["status"][1]) == {"schema": 1, "online": True, "backlog": 1}
    assert [(each["unit_id"], each["id"]) for each in (first, second)] == [
        ("u1", "r1"),
        ("u1", "r2"),
    ]
    assert "no schema number" in log.read_text()
    assert outbox.waiting_ids() == ["r1", "r2"]
