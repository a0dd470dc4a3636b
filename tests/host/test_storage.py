"""Each test that is marked so runs on SQLite and on a real PostgreSQL."""

import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import date, timedelta

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from evoka_host import (
    accounts,
    alerts,
    audit,
    backup,
    planning,
    prescribing,
    review,
    subjects,
    tables,
    units,
)
from evoka_host.database import FILE_NAME, Database
from evoka_host.errors import HostError
from evoka_host.ingest import Ingest
from evoka_host.intake import Intake
from evoka_host.live import LiveBoard
from evoka_host.logins import Logins
from evoka_host.web import create_app
from evoka_summary.topics import Status
from tests.helpers.host import PASSWORD, client_of, in_order, message, notices, on_both, result
from tests.helpers.support import ROOT


def ingest(database):
    return Ingest(database, "127.0.0.1", 1, live=LiveBoard())


def contents(database):
    return {t.name: database.rows(sa.select(t).order_by(*t.primary_key)) for t in backup.KEPT}


def restored_sample(folder, sample):
    with closing(sqlite3.connect(folder / FILE_NAME)) as link:
        link.executescript((ROOT / "tests/stored" / sample / "host.sql").read_text())
    return closing(Database(folder))


@on_both
def test_the_migrations_build_the_tables_that_the_code_uses(database):
    with database.engine.connect() as link:
        context = MigrationContext.configure(link)
        assert compare_metadata(context, tables.metadata) == []
        assert context.get_current_revision() == tables.REVISION


@on_both
def test_each_unit_keeps_its_own_copy_and_the_topic_names_it(database):
    summary = result("r1", unit_id="a")
    receipts = ingest(database).take([message(summary, unit) for unit in ("a", "a", "b")])
    assert [topic for topic, _ in receipts] == [f"evoka/v1/{u}/receipt" for u in "aab"]
    first, second = database.everything()
    assert (first.summary, first.claimed_unit) == (summary, None)
    assert (second.summary.unit_id, second.claimed_unit) == ("b", "a")


@on_both
def test_another_recording_with_a_stored_id_gets_no_receipt(database):
    take = ingest(database).take
    first, other = message(result("r1", 10)), message(result("r1", 11))
    assert [len(take(batch)) for batch in ([first, other], [other], [first])] == [1, 0, 1]
    (row,) = units.messages_aside(database, 9)
    assert (row["reason"], row["times"]) == ("another recording is stored as r1", 2)


@on_both
def test_a_host_that_is_back_repeats_a_receipt_to_each_unit_with_a_backlog(database):
    for unit_id in ("waiting", "done", "fresh"):
        for key in ("first", "last"):
            database.add(unit_id, result(key))
    statuses = [
        message(Status(online=True, backlog=backlog), unit_id, "status", retained=is_retained)
        for unit_id, backlog, is_retained in (
            *(("waiting", 2, True), ("done", 0, True)),
            *(("fresh", 2, False), ("unknown", 2, True)),
        )
    ]
    assert ingest(database).take(statuses) == [
        ("evoka/v1/waiting/receipt", '{"schema":1,"id":"last"}'),
        ("evoka/v1/unknown/receipt", '{"schema":1,"id":"none"}'),
    ]


@pytest.mark.parametrize("backend", ["sqlite", "postgres"])
def test_racing_writers_store_one_copy(backend, request, tmp_path):
    url = request.getfixturevalue("postgres_url") if backend == "postgres" else None
    with ThreadPoolExecutor(4) as pool:
        databases = [Database(tmp_path, url=url) for _ in range(4)]
        added = pool.map(lambda d: [d.add("u", result(f"r{n}")) for n in range(20)], databases)
        assert [sum(each) for each in zip(*added, strict=True)] == [1] * 20
    for database in databases:
        database.close()


@on_both
def test_a_subject_stands_by_the_latest_exam_of_each_side(database):
    def flags():
        (standing,) = subjects.standings(database)
        return standing.outside, standing.warned, standing.overdue

    database.add("u1", result("new", days_ago=8, level=0))
    database.add("u1", result("arrived-late", days_ago=20, level=1, warnings=["old"]))
    database.add("u1", result("practice", level=1, simulated=True))
    assert flags() == (False, False, False)
    for days, is_overdue in ((8, False), (7, True), (None, False)):
        planning.set_interval(database, "S1", days)
        assert flags() == (False, False, is_overdue)
    database.add("u1", result("other", days_ago=30, side="right", metric={"reliable": False}))
    assert flags() == (False, True, False)
    review.exclude(database, database.get("u1", "new"), "me", "slipped")
    assert flags() == (True, True, False)
    latest = subjects.witnesses(database, subjects.standings(database))["S1"]
    assert [each.stored.summary.id for each in latest] == ["arrived-late", "other"]


@on_both
def test_bad_messages_are_set_aside_and_block_nothing(database):
    good = result("good").to_json()
    bad = {
        b"\xff\0": "not JSON",
        b"[" * 10**5: "not JSON",
        b"[]": "no schema number",
        good.replace('"schema":1', '"schema":2'): "needs a newer evoka",
        good.replace('"schema":1,', ""): "no schema number",
        good.replace('"left"', '"up"'): "side",
        good + " " * 10**6: "over the limit",
        result("x", subject="a\0b").to_json(): "subject",
        result("x", subject="a" * 3000).to_json(): "subject",
        result("x", time="0001-01-01T00:00:00+05:00").to_json(): "calendar",
    }
    messages = [*map(message, bad), message(good, "no unit"), message(good)]
    for _ in range(2):
        assert ingest(database).take(messages) == [
            ("evoka/v1/u1/receipt", '{"schema":1,"id":"good"}')
        ]
    rows = units.messages_aside(database, 99)[::-1]
    for row, reason in zip(rows, [*bad.values(), "unit id"], strict=True):
        assert reason in row["reason"]
        assert row["times"] == 2
    assert [stored.summary.id for stored in database.everything()] == ["good"]


@on_both
def test_what_is_set_aside_is_bounded_and_leaves_once_stored(database, monkeypatch):
    monkeypatch.setattr(units, "KEPT_A_UNIT", 3)
    monkeypatch.setattr(units, "KEPT_IN_ALL", 5)
    take = ingest(database).take
    take([message("x", "quiet"), *(message(f"{n}" + "x" * 9000, "noisy") for n in range(9))])
    rows = units.messages_aside(database, 99)
    assert [row["beginning"][0] for row in rows] == ["8", "7", "6", "x"]
    assert max(len(row["beginning"]) for row in rows) == units.KEPT_BYTES
    take([message("x", f"u{n}") for n in range(9)])
    assert units.count_aside(database) == 5
    with database.writing() as link:
        units.put_aside(link, "u1", (newer := message(result("r1"))).payload, "too new")
    take([newer])
    assert "too new" not in [row["reason"] for row in units.messages_aside(database, 99)]


@on_both
def test_only_a_fresh_status_is_contact(database, monkeypatch):
    def hear(retained=False, **fields):
        ingest(database).take([message(Status(**fields), kind="status", retained=retained)])
        (unit,) = units.all_units(database)
        return unit

    stale = hear(True, online=True, backlog=10**30)
    assert (stale.state, stale.contact_at, stale.backlog) == ("Silent", None, None)
    fresh, will = hear(online=True, backlog=4), hear(online=False)
    assert (fresh.state, will.state, will.backlog) == ("Online", "Offline", 4)
    assert will.contact_at == fresh.contact_at
    monkeypatch.setattr(tables, "now", lambda: fresh.contact_at + timedelta(minutes=3))
    assert fresh.state == "Silent"


@on_both
def test_a_backup_restores_into_either_database(database, tmp_path, request):
    for number in range(12):
        database.add("u1", result(f"r{number}", subject="患者"))
    stored = database.get("u1", "r3")
    review.rate(database, stored, "me", "MAS", 1.5)
    planning.add_treatment(database, "患者", planning.Treatment(date(2020, 1, 1), "Botox", "me"))
    accounts.add_user(database, "me", PASSWORD)
    assert backup.back_up(database, tmp_path / "copy") == 12
    with pytest.raises(HostError, match="exists"):
        backup.back_up(database, tmp_path / "copy")
    with pytest.raises(HostError, match="not empty"):
        backup.restore(tmp_path / "copy", database)
    is_sqlite = database.engine.dialect.name == "sqlite"
    url = request.getfixturevalue("postgres_url") if is_sqlite else None
    with closing(Database(tmp_path / "new", url=url)) as other:
        assert backup.restore(tmp_path / "copy", other).count == 12
        assert alerts.dismiss(other, kind="restored") == 1
        assert contents(other) == contents(database)
        assert other.add("u1", result("next"))
        review.add_note(other, other.get("u1", "next"), "me", "It numbers on.")


def test_a_first_revision_database_gains_its_subjects_and_units(tmp_path):
    with restored_sample(tmp_path, "format_1") as database:
        client = client_of(create_app(database))
        (stored,) = database.everything()
        assert (stored.taken_at, stored.dated_by) == (stored.summary.time, "unit")
        assert [each.code for each in subjects.standings(database)] == ["S1"]
        assert [(u.unit_id, u.result_count) for u in units.all_units(database)] == [("u1", 1)]
        assert stored.path in client.get("/subject?code=S1").text


def test_what_a_first_revision_host_stores_after_the_migration_is_found(tmp_path):
    columns = "received_at, brief, summary"
    with restored_sample(tmp_path, "format_1") as database, database.writing() as link:
        link.exec_driver_sql(
            f"INSERT INTO results (unit_id, id, {columns}) SELECT 'u2', id, {columns} FROM results"
        )
        Intake(link).store("u1", result("later"))
    with closing(Database(tmp_path)) as database:
        assert [stored.number for stored in database.everything()] == [1, 2, 3]


def test_a_second_revision_database_keeps_what_clinicians_added(tmp_path, evoka):
    with restored_sample(tmp_path, "host_2") as database:
        Logins(database).check_password("sample", PASSWORD, "")
        assert subjects.standings(database)[0].interval_days == 7
        assert planning.treatments_of(database, "S1")[0].label == "Injection"
        database.add("u1", result("new"))
        assert len(subjects.courses(database, "S1")) == 1
    record = json.loads(evoka("host", "export", "--dir", tmp_path, "--records").out.split("\n")[0])
    assert (record["excluded"], record["ratings"]) == (True, {"MAS": 1.5})
    assert [note["text"] for note in record["notes"]] == [
        "Tired.",
        "Rated MAS 1.5.",
        "Excluded: moved",
    ]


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


def test_an_older_databases_users_keep_their_rights_and_its_backlog_gets_its_order(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as link, link:
        link.executescript((ROOT / "tests/stored/host_2/host.sql").read_text())
        arrival = f"{tables.now():%Y-%m-%d %H:%M:%S.%f}"
        for number, days_ago in enumerate([3, 1, 2], start=2):
            fields = {"subject": "S2", "unit_id": "u2", "clock_synchronised": False}
            text = result(f"d{days_ago}", days_ago=days_ago, level=days_ago % 2, **fields).to_json()
            row = (number, "u2", f"d{days_ago}", arrival, text, text)
            link.execute("INSERT INTO results VALUES (?, ?, ?, ?, ?, ?)", row)
            link.execute(
                "INSERT INTO entries VALUES (?, 'u2', 'grip', 'left', 'c', 'arrival', "
                "0, ?, 0, 0, ?, 'S2', NULL)",
                (number, days_ago % 2, arrival),
            )
    with closing(Database(tmp_path)) as database:
        assert accounts.rights_of(database, "sample") == accounts.Rights("clinician", [])
        assert in_order(database, "S2") == ["d3", "d2", "d1"]
        assert notices(database) == {("S1", "overdue"), ("S2", "out_of_range")}


def test_a_third_revision_database_keeps_its_corrections_erasures_groups_and_log(tmp_path):
    with restored_sample(tmp_path, "host_3") as database:
        assert accounts.rights_of(database, "sample") == accounts.Rights("read-only", ["ward"])
        (stored,) = database.confined_to(["ward"]).everything()
        assert (stored.original, stored.dated_by) == ({"subject": "S1"}, "timer")
        assert notices(database) == {("S2", "out_of_range")}
        assert not database.add("u1", result("new", subject="S3"))
        assert [event.text for event in audit.events(database, count=9).values()] == ["signed in"]


def test_a_fourth_revision_database_keeps_its_plans_and_what_was_acknowledged(tmp_path):
    with restored_sample(tmp_path, "host_4") as database:
        (home,) = prescribing.homes_of(database, "S1")
        assert (home.state, home.prescription.every_days, home.author) == ("waiting", 3, "sample")
        assert planning.baselines_of(database, "S1") == {date(2026, 1, 5): "sample"}
        database.add("u1", result("new", level=1))
        assert ("S1", "out_of_range") not in notices(database)
        assert {each.code for each in subjects.standings(database)} == {"S1", "S2"}
