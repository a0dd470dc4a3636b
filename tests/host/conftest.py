import asyncio
import getpass
import os
import secrets
import shutil
import socket
import sqlite3
import subprocess
import tempfile
import threading
import tomllib
import uuid
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import httpx
import psycopg
import pytest
import sqlalchemy as sa

from evoka.unit.delivery.broker import Broker
from evoka_host import accounts, tables
from evoka_host.database import FILE_NAME, Database
from evoka_host.server import Host
from evoka_host.web import create_app
from tests.helpers import warm_hosts
from tests.helpers.host import LIMIT_S, client_of, wait_for
from tests.helpers.support import ROOT, free_port


class CompiledStatements(dict):
    """SQLAlchemy's key begins with the dialect, of which each engine has an object of its own."""

    def get(self, key):
        return super().get((key[0].name, *key[1:]))

    def __setitem__(self, key, compiled):
        super().__setitem__((key[0].name, *key[1:]), compiled)


SHARING_ENGINE = partial(
    sa.create_engine, execution_options={"compiled_cache": CompiledStatements()}
)


@pytest.fixture(autouse=True)
def _compile_each_statement_once(monkeypatch):
    """As a host does, which keeps its one engine."""
    monkeypatch.setattr(sa, "create_engine", SHARING_ENGINE)


@pytest.fixture(scope="session")
def postgres_server():
    """A real one, on loopback. It will not run as root, so root starts it as nobody."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    if not found[-1]:
        pytest.skip("PostgreSQL is not installed")
    programs, port = Path(found[-1]).parent, free_port()
    with tempfile.TemporaryDirectory() as folder:
        who = {"user": "nobody"} if os.geteuid() == 0 else {}
        if who:
            shutil.chown(folder, "nobody")

        def run(program, *arguments):
            command = [programs / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL, **who)

        run("initdb", "-U", "evoka", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")
        options = f"-p {port} -h 127.0.0.1 -k {folder} -F -c autovacuum=off"
        options += " -c dynamic_shared_memory_type=mmap"  # in the folder, and gone with it
        run("pg_ctl", "-o", options, "-l", f"{folder}/log", "-w", "start")
        yield f"postgresql://evoka@127.0.0.1:{port}"
        run("pg_ctl", "-m", "immediate", "stop")


def _new_postgres_url(server, name=None, template="template1"):
    name = name or f"test_{uuid.uuid4().hex}"
    with psycopg.connect(f"{server}/postgres", autocommit=True) as link:
        link.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    return f"{server}/{name}"


@pytest.fixture
def postgres_url(postgres_server):
    """Of a database without tables."""
    return _new_postgres_url(postgres_server)


@pytest.fixture(scope="session")
def migrated_postgres(postgres_server):
    Database(Path(), url=_new_postgres_url(postgres_server, "migrated")).close()
    return partial(_new_postgres_url, postgres_server, template="migrated")


@pytest.fixture(scope="session")
def migrated_sqlite(tmp_path_factory):
    folder = tmp_path_factory.mktemp("migrated") / "odd ?%name"
    Database(folder).close()
    return folder


@pytest.fixture
def database(request, tmp_path):
    """A copy of a new one. SQLite, unless the test is marked with `on_both`."""
    folder, url = tmp_path / "odd ?%name", None
    if getattr(request, "param", None) == "postgres":
        url = request.getfixturevalue("migrated_postgres")()
    else:
        shutil.copytree(request.getfixturevalue("migrated_sqlite"), folder)
    with closing(Database(folder, url=url)) as database:
        yield database


@pytest.fixture
def quick_new_databases(monkeypatch, migrated_sqlite):
    """An empty SQLite file gets a copy of what the migrations made, with a name of its own."""
    migrate = Database._migrate

    def copy_or_migrate(database):
        engine = database.engine
        if engine.dialect.name != "sqlite" or sa.inspect(engine).get_table_names():
            migrate(database)
            return
        with closing(sqlite3.connect(migrated_sqlite / FILE_NAME)) as made, engine.connect() as new:
            made.backup(new.connection.driver_connection)
        with database.writing() as link:
            tables.put(link, tables.facts, name="database", value=secrets.token_hex(8))

    monkeypatch.setattr(Database, "_migrate", copy_or_migrate)


@pytest.fixture(scope="session")
def fork_host():
    with warm_hosts.forking() as start:
        yield start


@pytest.fixture
def host_dir(tmp_path, database):
    return tmp_path / "odd ?%name"


@pytest.fixture
def quick_hashes(monkeypatch):
    monkeypatch.setattr(accounts, "SCRYPT", (16, 8, 1))


@pytest.fixture
def client(database):
    return client_of(create_app(database))


@pytest.fixture
def background():
    """Runs coroutines on a loop in another thread. Each start gives a function that ends it."""
    with ExitStack() as stack:

        def start(work):
            own = stack.enter_context(ExitStack())
            own.enter_context(_running(work))
            return own.close

        yield start


@contextmanager
def _running(work):
    loop = asyncio.new_event_loop()
    task = loop.create_task(work)

    def run():
        with suppress(asyncio.CancelledError):
            loop.run_until_complete(task)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    yield
    loop.call_soon_threadsafe(task.cancel)
    thread.join(LIMIT_S)
    assert not thread.is_alive(), "it did not end when cancelled"
    loop.close()


@pytest.fixture
def host(database, mosquitto, background):
    host = Host(database, "127.0.0.1", mosquitto.port, 0)
    background(host.run())
    wait_for(host.ingest.subscribed.is_set)
    with httpx.Client(base_url=host.url, trust_env=False, timeout=LIMIT_S) as host.client:
        yield host


@pytest.fixture
def site(tmp_path, evoka):
    """The shipped config, but on a loopback port and as the present user."""
    program = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
    if not program:
        pytest.skip("Mosquitto is not installed")
    script, port = ROOT / "deploy/mosquitto/set-up.sh", free_port()
    subprocess.run([script, "127.0.0.1", tmp_path / "etc"], check=True, capture_output=True)
    config = tmp_path / "etc/conf.d/evoka.conf"
    text = config.read_text().replace("listener 8883", f"listener {port} 127.0.0.1")
    config.write_text(f"user {getpass.getuser()}\n{text}")
    where = ("--broker-dir", tmp_path / "etc/evoka")
    brokers = {}
    for name in ("u1", "u2", "evoka.host", "evoka.reader"):
        printed = evoka("host", "enrol", name, "--broker", f"127.0.0.1:{port}", *where).out
        if "[broker]" in printed:
            table = tomllib.loads(printed.partition("\n\n")[2])["broker"]
        brokers[name] = Broker(**table).relative_to(tmp_path / name)

    def is_up():
        """It listens before it handles SIGHUP, which until then kills it. So it must answer."""
        with socket.socket() as probe:
            probe.settimeout(LIMIT_S)
            if probe.connect_ex(("127.0.0.1", port)):
                return False
            probe.shutdown(socket.SHUT_WR)
            with suppress(ConnectionResetError):
                probe.recv(1)
            return True

    with subprocess.Popen([program, "-c", config], stderr=subprocess.DEVNULL) as process:
        try:
            wait_for(is_up)
            yield SimpleNamespace(
                brokers=brokers, port=port, process=process, where=where, folder=where[1]
            )
        finally:
            process.kill()
