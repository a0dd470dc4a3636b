import asyncio
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

import httpx
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from evoka_host.database import FILE_NAME, Database
from evoka_host.errors import HostError
from evoka_host.tables import metadata
from evoka_host.web import create_app
from tests.support import make_summary


@pytest.fixture
def database(tmp_path):
    with closing(Database(tmp_path / "odd ?%name")) as database:
        yield database


@pytest.fixture
def get(database):
    transport = httpx.ASGITransport(create_app(database))

    async def fetch(path, **options):
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as session:
            return await session.get(path, **options)

    return lambda path, **options: asyncio.run(fetch(path, **options))


def test_the_migrations_build_the_tables_that_the_code_uses(database):
    with database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_one_unit_cannot_shadow_anothers_result(database):
    added = [database.add(unit, make_summary()) for unit in ("a", "a", "b")]
    assert added == [True, False, True]


def test_a_newer_or_damaged_database_is_refused(tmp_path):
    Database(tmp_path).close()
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '999'")
    with pytest.raises(HostError, match="newer evoka"):
        Database(tmp_path)
    (tmp_path / "bad").mkdir()
    (tmp_path / "bad" / FILE_NAME).write_text("no database" * 100)
    with pytest.raises(HostError, match="cannot be opened"):
        Database(tmp_path / "bad")


def test_an_exam_that_the_host_never_heard_of_is_listed_and_shown(database, get):
    assert "No results" in get("/").text
    database.add("u1", make_summary({"force": 312.5}, subject="<b>S1</b>"))
    listing = get("/results").text
    assert 'href="/results/u1/r1"' in listing
    for text in (listing, get("/results/u1/r1").text):
        assert "312.5" in text
        assert "&lt;b&gt;S1" in text
        assert "<b>S1" not in text


def test_the_list_pages_through_everything_newest_first(database, get):
    for number in range(51):
        database.add("u1", make_summary(id=f"r{number}"))
    first, second = (get(f"/?page={page}").text for page in (1, 2))
    assert first.index("/r50") < first.index('/r1"') < first.index("Older")
    assert '/r0"' in second
    assert "Older" not in second
    assert get("/?page=-x").text == first


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/results/u1/' OR 1=1--", 404),
        ("/static/..%2Fpages.py", 404),
        ("/static/plotly.min.js", 200),
    ],
)
def test_addresses(get, path, status):
    assert get(path).status_code == status


def test_only_loopback_names_are_served(get):
    assert get("/", headers={"Host": "rebound.example"}).status_code == 400


def test_the_host_loads_no_numerics():
    code = "import sys, evoka_host.server; print({'numpy', 'scipy', 'cffi'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_command_errors(evoka, tmp_path):
    assert "holds no host.sqlite" in evoka("host", "export", "--dir", tmp_path).refusal
    assert "HOST:PORT" in evoka("host", "serve", "--broker", "127.0.0.1:x").refusal
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        serve = evoka("host", "serve", "--broker", f"127.0.0.1:{port}", "--port", port)
    assert "choose another" in serve.refusal
