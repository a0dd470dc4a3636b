"""A host that cannot do its work says so, on its pages and at /health."""

import asyncio
import os
import signal
import sqlite3
import subprocess
from contextlib import closing
from datetime import timedelta

import httpx
import psycopg
import pytest
import sqlalchemy as sa

from evoka.unit.delivery.broker import Broker
from evoka.unit.delivery.uplink import Uplink
from evoka_host import accounts, audit, backup, broker_watch, erasure, health, units
from evoka_host.cli import serving
from evoka_host.database import Database
from evoka_host.errors import HostError
from evoka_host.ingest import Ingest
from evoka_host.server import Host
from evoka_host.web import create_app
from evoka_summary import topics
from evoka_summary.credentials import Credentials
from tests.helpers.home_unit import HomeUnit, ingest_of
from tests.helpers.host import (
    LIMIT_S,
    PASSWORD,
    client_of,
    in_order,
    message,
    on_both,
    result,
    submit,
    wait_for,
)
from tests.helpers.support import ROOT

NEW_TOPICS = ("/ledger", "/request", "/database", "/uptake", "/prescription")


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch, quick_hashes):
    monkeypatch.setattr(audit, "RETRY_S", 0)
    monkeypatch.setattr(audit, "WAIT_S", 0.05)
    monkeypatch.setattr(serving, "SERVE_STARTS_S", 0)
    monkeypatch.setattr(broker_watch, "ECHO_S", 0.5)


@pytest.fixture
def serve(site, database, background):
    def start(account="evoka.host"):
        own = site.brokers[account]
        login = Credentials(ca_file=own.ca_file, password_file=own.password_file, username=account)
        host = Host(database, "127.0.0.1", site.port, 0, credentials=login)
        background(host.run())
        wait_for(host.ingest.subscribed.is_set)
        return lambda path="health": httpx.get(host.url + path, trust_env=False, timeout=LIMIT_S)

    return start


def without(site, *endings):
    lines = (site.folder / "acl").read_text().splitlines()
    (site.folder / "acl").write_text("".join(f"{n}\n" for n in lines if not n.endswith(endings)))
    site.process.send_signal(signal.SIGHUP)


def refuse_writes(database):
    """As a full disk or a standby server would. Gives the function that ends it."""

    def refuse(link):
        is_sqlite = link.dialect.name == "sqlite"
        link.exec_driver_sql("PRAGMA query_only = ON" if is_sqlite else "SET TRANSACTION READ ONLY")

    def allow():
        sa.event.remove(database.engine, "begin", refuse)
        database.engine.dispose()

    sa.event.listen(database.engine, "begin", refuse)
    return allow


@on_both
def test_with_writes_failing_one_can_sign_in_and_read_and_is_told(database):
    database.add("u1", result("r1"))
    accounts.add_user(database, "ann", PASSWORD)
    client = client_of(
        create_app(database, monitor=health.Monitor(database, ingest := ingest_of(database)))
    )
    assert client.get("/health").json() == {"status": "ok", "problems": []}
    allow = refuse_writes(database)
    assert ingest.take([message(result("r2"))]) == []
    page = submit(client, "/login?next=/results/u1/r1", name="ann", password=PASSWORD)
    assert (page.status_code, "takes no writes" in page.text, "Force" in page.text) == (
        200,
        True,
        True,
    )
    unsaved = submit(client, "/results/u1/r1", action="note", text="A long note.")
    assert (unsaved.status_code, ">A long note.</textarea>" in unsaved.text) == (503, True)
    stranger = client_of(client.app)
    assert [submit(stranger, "/login", name="ann", password="x").status_code for _ in range(6)][
        -1
    ] == 429
    assert (answer := stranger.get("/health")).status_code == 503
    assert answer.json() == {"status": "failing", "problems": ["writing"]}
    allow()
    assert ingest.take([message(result("r2"))])
    assert client.get("/health").status_code == 200
    assert "signed in" in [event.text for event in audit.events(database, count=99).values()]


def test_the_fault_ends_even_if_only_a_repeat_was_waiting(database, monkeypatch):
    (ingest := ingest_of(database)).take([sent := message(result("r1"))])
    with monkeypatch.context() as away:
        away.setattr(database, "engine", sa.create_engine(f"sqlite:///{database.name}/gone"))
        assert (ingest.take([sent]), bool(ingest.trouble)) == ([], True)
    assert (len(ingest.take([sent])), ingest.trouble) == (1, "")


def test_a_read_only_file_gets_its_own_remedy(database, client):
    refuse_writes(database)
    assert "host.sqlite-wal and host.sqlite-shm writable, and restart" in client.get("/").text


@pytest.mark.parametrize("pages", [2, 80])
def test_a_backup_that_finds_no_room_blames_its_own_disk(database, tmp_path, pages):
    database.add("u1", result("r1", series={"x": [0.123] * 50_000}))

    def limit(link):
        if link.engine.url != database.engine.url:
            link.exec_driver_sql(f"PRAGMA max_page_count = {pages}")
            link.rollback()

    sa.event.listen(sa.Engine, "engine_connect", limit)
    try:
        with pytest.raises(HostError, match=r"out/copy was not written.*free space there"):
            backup.back_up(database, tmp_path / "out/copy")
    finally:
        sa.event.remove(sa.Engine, "engine_connect", limit)
    assert list((tmp_path / "out").iterdir()) == []


def test_notices_under_cron_name_the_user_and_what_was_set_aside(
    evoka, database, host_dir, monkeypatch
):
    for name in ("USER", "SUDO_USER"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LOGNAME", "nightly")
    ingest_of(database).take([message("{}")])
    assert "could not be stored" in evoka("host", "notices", "--dir", host_dir).err
    assert [event.actor for event in audit.events(database, count=9).values()] == ["nightly"]


def test_a_locked_database_does_not_hold_up_the_pages(database, client):
    database.add("u1", result("r1"))
    with closing(sqlite3.connect(database.name, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "database is locked" in client.get("/").raise_for_status().text


def test_an_account_that_is_not_the_hosts(serve):
    get = serve("u1")
    wait_for(lambda: get().json() == {"status": "failing", "problems": ["account"]})
    assert "Connect as evoka.host" in get("").text


def test_an_account_that_may_not_read_summaries(site, serve, tmp_path, background, monkeypatch):
    monkeypatch.setattr(topics, "STATUS_PERIOD_S", 0.3)
    without(site, "+/summary")
    get, unit = serve(), HomeUnit(tmp_path / "unit")
    unit.examine("r1")
    background(Uplink(unit.outbox, "u1", site.brokers["u1"]).run())
    wait_for(lambda: get().json() == {"status": "failing", "problems": ["not_arriving"]})
    assert "waiting on u1 and do not arrive" in get("").text


def test_the_first_releases_acl_delivers_and_the_script_upgrades_it(
    site, serve, database, tmp_path, background
):
    without(site, *NEW_TOPICS)
    get, unit = serve(), HomeUnit(tmp_path / "unit")
    unit.examine("r1")
    stop = background(Uplink(unit.outbox, "u1", site.brokers["u1"]).run())
    wait_for(lambda: not unit.outbox.waiting_ids())
    wait_for(lambda: get().json() == {"status": "warning", "problems": ["acl"]})
    stop()
    script = [ROOT / "deploy/mosquitto/set-up.sh", "127.0.0.1", site.folder.parent]
    for _ in range(2):
        subprocess.run(script, check=True, capture_output=True)
    assert (site.folder / "acl").read_text().count("/ledger") == 2
    site.process.send_signal(signal.SIGHUP)
    background(Uplink(unit.outbox, "u1", site.brokers["u1"]).run())
    wait_for(lambda: units.all_units(database)[0].has_ledger)
    wait_for(lambda: get().json()["status"] == "ok")


def test_a_certificate_is_warned_of_before_it_ends(serve, monkeypatch):
    get = serve()
    wait_for(lambda: get().json()["status"] == "ok")
    monkeypatch.setattr(health, "EXPIRY_NOTICE", timedelta(days=1826))
    assert get().json() == {"status": "warning", "problems": ["certificate"]}


def test_ingest_refuses_a_database_that_is_not_its_groups(
    evoka, database, host_dir, postgres_url, tmp_path
):
    ingest = ("host", "ingest", "--broker", "127.0.0.1:1", "--group", "g")
    assert "holds no host's database" in evoka(*ingest, "--database", postgres_url).refusal
    with psycopg.connect(postgres_url) as link:
        assert not link.execute("SELECT * FROM pg_tables WHERE schemaname = 'public'").fetchall()
    Host(database, "127.0.0.1", 1, 0, group="g")
    database.add("u1", result("r1"))
    backup.back_up(database, tmp_path / "copy")
    assert evoka("host", "restore", "copy", "--dir", "trial").status == 0
    assert "not the database of the group g" in evoka(*ingest, "--dir", "trial").refusal


def test_a_database_that_a_group_has_left_is_refused_and_a_second_host_is_noticed(
    database, tmp_path, mosquitto, background, evoka
):
    address = ("127.0.0.1", mosquitto.port)
    with closing(Database(tmp_path / "left")) as left:
        stop = background((old := Host(left, *address, 0, group="g")).run())
        wait_for(lambda: "database" in old.ingest.watch._heard)
        stop()
        background((host := Host(database, *address, 0, group="g")).run())
        wait_for(lambda: [p.kind for p in health.of_the_database(database)] == ["other_database"])
        assert host.ingest.subscribed.is_set()
        unit = HomeUnit(tmp_path / "unit")
        unit.examine("r1")
        background(Uplink(unit.outbox, "u1", Broker(host=address[0], port=address[1])).run())
        wait_for(lambda: in_order(database))
        with pytest.raises(HostError, match="uses another database"):
            asyncio.run(asyncio.wait_for(Ingest(left, *address, group="g").run(), LIMIT_S))
        assert in_order(left) == []


def test_a_new_database_must_hold_any_text(postgres_server, evoka):
    with psycopg.connect(f"{postgres_server}/postgres", autocommit=True) as link:
        link.execute("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    run = evoka(
        "host", "serve", "--broker", "127.0.0.1:1", "--database", f"{postgres_server}/latin"
    )
    assert "LATIN1" in run.refusal


def test_an_old_sqlite_is_named(evoka, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    assert "3.35 or later" in evoka("host", "serve", "--broker", "127.0.0.1:1").refusal


def test_what_root_restores_belongs_to_the_owner_of_the_folder(
    database, tmp_path, evoka, monkeypatch
):
    owners = {}
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    database.add("u1", result("r1"))
    backup.back_up(database, tmp_path / "copy")
    (folder := tmp_path / "service").mkdir()
    if os.getuid() == 0:
        os.chown(folder, 4321, 4321)
    monkeypatch.setattr(os, "chown", lambda path, uid, _: owners.update({path: uid}))
    assert evoka("host", "restore", "copy", "--dir", folder).status == 0
    assert owners[folder / "host.sqlite"] == folder.stat().st_uid


def test_tables_that_an_administrator_makes_belong_to_the_databases_owner(
    postgres_server, tmp_path
):
    with psycopg.connect(f"{postgres_server}/postgres", autocommit=True) as link:
        link.execute('CREATE ROLE "the-service" LOGIN')
        link.execute('CREATE DATABASE owned OWNER "the-service"')
    Database(tmp_path, url=f"{postgres_server}/owned").close()
    url = f"{postgres_server}/owned".replace("evoka@", "the-service@")
    with closing(Database(tmp_path, url=url)) as database:
        assert database.add("u1", result("r1"))
        assert "traces" not in str(erasure.erase(database, "S1").advice)
