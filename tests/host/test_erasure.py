"""Correcting a result, erasing a subject on the host and on a unit, and retiring a unit."""

import json
import re

import sqlalchemy as sa

from evoka.unit.system import sole_use
from evoka_host import accounts, audit, erasure, health, planning, review, tables, units
from evoka_host.live import LiveBoard
from evoka_host.web import create_app
from evoka_summary.topics import Live
from tests.helpers.home_unit import HomeUnit, ingest_of
from tests.helpers.host import client_of, in_order, message, notices, on_both, result, submit
from tests.helpers.support import ROOT

CODE = "leaver_7"


def files_holding(folder, text):
    files = (path for path in folder.rglob("*") if path.is_file())
    return [path.name for path in files if text in path.name or text.encode() in path.read_bytes()]


@on_both
def test_a_correction_moves_the_result_and_keeps_the_original(database, client):
    database.add("u1", result("r1", level=1))
    page = submit(
        client, "/results/u1/r1", action="correct", subject="S2", side="right", why="Typo."
    )
    assert "The unit gave the subject S1 and the side left" in page.text
    assert "from S1 to S2 and the side from left to right: Typo." in page.text
    assert notices(database) == {("S2", "out_of_range")}
    assert json.loads(client.get("/export/summaries.jsonl?subject=S2").text)["side"] == "right"
    assert json.loads(database.rows(tables.results.select())[0]["summary"])["subject"] == "S1"
    assert len(ingest_of(database).take([message(result("r1", level=1))])) == 1
    assert in_order(database, "S1") == []


@on_both
def test_an_erased_subject_is_in_no_table_and_no_file(database, client, tmp_path):
    for number in range(20):
        database.add("u1", result(f"r{number}", subject=(CODE, "stays")[number % 2], level=1))
    review.add_note(database, database.get("u1", "r0"), "me", f"{CODE} was tired.")
    review.rate(database, database.get("u1", "r0"), "me", "MAS", 1)
    review.correct(database, database.get("u1", "r1"), "me", CODE, "left", "Mixed up.")
    planning.set_interval(database, CODE, 7)
    accounts.set_membership(database, "ward", [CODE], is_in=True)
    unreadable = message(result("new", subject=CODE).to_json().replace('"schema":1', '"schema":9'))
    ingest_of(database).take([unreadable])
    assert submit(client, f"/subject?code={CODE}", action="erase", code="other").status_code == 400
    page = submit(client, f"/subject?code={CODE}", action="erase", code=CODE)
    assert "Results erased: 11." in page.text
    assert "--result r1" in page.text
    assert "traces" not in page.text
    assert len(ingest_of(database).take([unreadable, message(result("r0", subject=CODE))])) == 1
    assert CODE not in str([database.rows(sa.select(t)) for t in tables.metadata.sorted_tables])
    assert files_holding(tmp_path, CODE) == []
    assert (len(in_order(database, "stays")), notices(database)) == (9, {("stays", "out_of_range")})
    assert "erase: /subject" in [event.text for event in audit.events(database, count=9).values()]


@on_both
def test_an_erasure_leaves_no_date_of_an_exam(database, tmp_path):
    (unit := HomeUnit(tmp_path)).examine("r1")
    unit.talk(ingest_of(database))
    dates = sa.select(tables.holdings.c.taken_at)
    assert database.rows(dates)[0]["taken_at"]
    erasure.erase(database, "S1")
    assert database.rows(dates) == [{"taken_at": None}]
    unit.talk(ingest_of(database))
    assert database.rows(dates) == [{"taken_at": None}]


def test_an_erased_subject_leaves_the_live_view(database):
    database.add("u1", result("r1", subject=CODE))
    exam = Live(
        exam="grip",
        title="Grip",
        subject=CODE,
        side=None,
        simulated=False,
        progress=0.5,
        detail="",
        figures=[],
    )
    (live := LiveBoard()).take(message(exam, kind="live"))
    assert CODE in client_of(create_app(database, live=live)).get("/live.json").text
    erasure.erase(database, CODE)
    assert CODE not in client_of(create_app(database, live=live)).get("/live.json").text
    assert audit.events(database, subject=CODE, count=9) == {}


def test_a_subject_can_withdraw_before_their_results_arrive(database):
    accounts.set_membership(database, "ward", ["S1"], is_in=True)
    assert erasure.erase(database, "S1").count == 0
    ingest_of(database).take([message(result("r1"))])
    assert (in_order(database), accounts.groups(database)) == ([], {})


def test_the_hosts_command_wants_confirmation(evoka, database, host_dir):
    database.add("u1", result("r1"))
    assert "--yes" in evoka("host", "erase", "S1", "--dir", host_dir).refusal
    assert "no result has" in evoka("host", "erase", "S2", "--yes", "--dir", host_dir).refusal
    assert evoka("host", "erase", "S1", "--yes", "--dir", host_dir).status == 0
    assert erasure.is_erased(database, "S1")


def test_a_unit_erases_one_subject_and_the_host_keeps_its_copies(evoka, database, tmp_path):
    data = tmp_path / "data"
    config = (ROOT / "tests/stored/format_1/unit.toml").read_text()
    config = re.sub(r"(?m)^data_dir = .*$", "", config)
    (tmp_path / "unit.toml").write_text(f'data_dir = "{data}"\n{config}')
    unit = HomeUnit(data)
    (data / "recordings").mkdir()
    for key, unit.subject in enumerate([CODE, "leaver", "mistyped", CODE]):
        unit.examine(f"r{key}")
        (data / f"recordings/20260101T000000Z_{unit.subject}_grip_r{key}.bdf").write_text("samples")
        if key < 3:
            unit.talk(ingest_of(database))
    erase = ("unit", "erase", CODE, "--config", "unit.toml", "--result", "r2")
    assert "--yes" in evoka(*erase).refusal
    with sole_use(data):
        assert "stop that one first" in evoka(*erase, "--yes").refusal
    assert "recordings: 3; results: 3, of which no host has 1" in evoka(*erase, "--yes").out
    assert files_holding(data, CODE) == files_holding(data, "mistyped") == []
    assert [path.name[-6:] for path in (data / "recordings").iterdir()] == ["r1.bdf"]
    unit.talk(ingest_of(database))
    assert (in_order(database, CODE), unit.outbox.waiting_ids()) == (["r0"], [])
    assert list(health.of_the_database(database)) == []


def test_a_retired_unit_keeps_its_results_and_is_still_heard(evoka, database, host_dir):
    database.add("u1", result("r1"))
    assert "knows no unit" in evoka("host", "retire", "u2", "--dir", host_dir).refusal
    assert "revoke u1" in evoka("host", "retire", "u1", "--dir", host_dir).out
    assert [(u.state, u.result_count) for u in units.all_units(database)] == [("Retired", 1)]
    assert ingest_of(database).take([message(result("r2"))])
    assert "is retired, but" in evoka("host", "alerts", "--dismiss", "--dir", host_dir).out
    assert evoka("host", "alerts", "--dir", host_dir).out == ""
