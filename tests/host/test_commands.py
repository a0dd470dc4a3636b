import csv
import io
import json
import socket
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import jsonschema
import pytest

from evoka.demo import history as demo_history
from evoka.exams import EXAMS
from evoka_host import review, subjects
from evoka_host.cli.options import split_address
from evoka_host.database import Database
from evoka_host.logins import Logins
from evoka_summary.topics import Status
from tests.helpers.host import PASSWORD, plots, result
from tests.helpers.support import ROOT, free_port, make_summary

pytestmark = pytest.mark.usefixtures("quick_new_databases")

SCHEMA = ROOT / "docs/summary.schema.json"


def test_the_host_loads_no_numerics():
    code = "import sys, evoka.cli.main, evoka_host.server\n"
    code += "print({'numpy', 'scipy', 'cffi'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_refusals(evoka, tmp_path):
    (tmp_path / "text").write_text("no backup")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        serve = ("serve", "--broker", f"127.0.0.1:{port}", "--port", port)
        for words, arguments in {
            "holds no host.sqlite": ("export", "--dir", tmp_path),
            "not UTF-8": ("export", "--subject", "\udcff"),
            "HOST:PORT": ("serve", "--broker", "127.0.0.1:x"),
            "choose another": serve,
            "add-user": (*serve, "--listen", "0.0.0.0"),
            "https://NAME": (*serve, "--public-url", "clinic.example"),
            "no certificate": (*serve, "--ca-file", "text"),
            "host enrol": (*serve, "--password-file", "absent"),
            "PEM": (*serve, "--web-cert", "text"),
            "Europe/Paris": (*serve, "--time-zone", "Tokyo"),
            "'../x' is unknown": (*serve, "--time-zone", "../x"),
            "--group": (*serve, "--group", "a/b"),
            "postgresql://USER": ("export", "--database", "mysql://127.0.0.1/x"),
            "is no backup": ("restore", "text", "--dir", "new"),
            "set-up.sh": ("enrol", "u1", "--broker", "localhost", "--broker-dir", tmp_path),
        }.items():
            assert words in evoka("host", *arguments).refusal
    url = f"postgresql://me:hidden@127.0.0.1:{free_port()}/x"
    refusal = evoka("host", "export", "--database", url).refusal
    assert "server is running" in refusal
    assert "hidden" not in refusal


def test_an_export_of_nothing_says_so(evoka, tmp_path):
    with closing(Database(tmp_path)) as database:
        database.add("u1", make_summary())
    assert evoka("host", "export", "--dir", tmp_path, "--json").summary
    run = evoka("host", "export", "--dir", tmp_path, "--json", "--exam", "other")
    assert (run.status, run.out) == (0, "")
    assert "no stored result matches" in run.err


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("broker", ("broker", 1883, False)),
        ("mqtts://broker", ("broker", 8883, True)),
        ("[::1]:99", ("::1", 99, False)),
    ],
)
def test_broker_addresses(text, parts):
    assert split_address(text, has_ca=False) == parts


@pytest.mark.usefixtures("quick_hashes")
def test_users(evoka, database, host_dir, monkeypatch):
    def run(command, name, typed=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed + "\n"))
        return evoka("host", command, name, "--dir", host_dir)

    assert "too short" in run("add-user", "ann", "short").refusal
    assert [run("add-user", name, PASSWORD).status for name in ("ann", "bob", "ANN")] == [0, 0, 2]
    assert run("password", "bob", "another password").status == 0
    Logins(database).check_password("bob", "another password", "")
    assert run("remove-user", "ann").status == 0
    assert evoka("host", "users", "--dir", host_dir).out == "bob\n"


def test_export_backup_and_restore(evoka, database, host_dir, postgres_url):
    database.add("u1", result("old", days_ago=400))
    database.add("u1", result("excluded"))
    database.add("u1", result("simulated", simulated=True))
    review.exclude(database, database.get("u1", "excluded"), "me", "moved")
    assert evoka("host", "backup", "copy", "--dir", host_dir).status == 0
    assert evoka("host", "restore", "copy", "--database", postgres_url).status == 0

    def export(*options):
        return evoka("host", "export", "--database", postgres_url, *options)

    def ids(*options):
        text = export("--csv", *options).out.removeprefix("\ufeff")
        return [row["id"] for row in csv.DictReader(io.StringIO(text))]

    everything = export("--json")
    assert [each["id"] for each in everything.summaries] == ["old", "excluded", "simulated"]
    assert "excluded 1" in everything.err
    assert export("--json", "--real", "--without-excluded").summary["id"] == "old"
    assert ids() == ["old", "simulated"]
    since = database.get("u1", "excluded").taken_at.date()
    assert ids("--with-excluded", "--real", "--from", since) == ["excluded"]


def test_the_published_schema_is_current_and_strict(evoka):
    published = json.loads(SCHEMA.read_text())
    assert published == json.loads(evoka("host", "schema").out), f"evoka host schema > {SCHEMA}"
    validator = jsonschema.Draft202012Validator(published)
    validator.check_schema(published)
    text = (ROOT / "tests/stored/format_1/summary.json").read_text()
    validator.validate(json.loads(text))
    good = json.loads(result("r1", None).to_json())
    validator.validate(good)
    no_reason = {"force": good["metrics"]["force"] | {"reason": None}}
    for change in ({"schema": 2}, {"id": "a/b"}, {"more": 1}, {"metrics": no_reason}):
        assert not validator.is_valid(good | change)
    status = json.loads(evoka("host", "schema", "status").out)
    jsonschema.validate(json.loads(Status(online=True).model_dump_json()), status)


@pytest.mark.parametrize("exam", ["tms", "emg"])  # the tests around this have the others
def test_real_summaries_fit_the_schema(evoka, exam):
    evoka("simulate", "recording", exam, "-o", "a.bdf")
    summary = evoka("analyze", exam, "a.bdf", "--json").summary
    jsonschema.validate(summary, json.loads(SCHEMA.read_text()))


def test_the_demos_history_resumes_and_shows_what_a_clinic_would_see(database, client, monkeypatch):
    def interrupt(done, _):
        if done == 3:
            raise KeyboardInterrupt

    # Fewer controls and visits and no F-waves, for speed.
    stories = [
        (exam, replace(story, left=story.left[-2:], right=story.right[-2:]))
        for exam, story in demo_history.STORIES
        if exam != "fwave"
    ]
    monkeypatch.setattr(demo_history, "STORIES", stories)
    for name in ("tapping", "pendulum"):
        fewer = replace(EXAMS[name].demo, control_count=3)
        monkeypatch.setitem(EXAMS, name, replace(EXAMS[name], demo=fewer))
    with pytest.raises(KeyboardInterrupt):
        demo_history.seed_history(database, interrupt)
    progress = []
    for _ in range(2):
        demo_history.seed_history(database, lambda *counts: progress.append(counts))
    stored = list(database.everything())
    assert progress[-1] == (len(stored), len(stored))
    assert all(each.summary.simulated and each.dated_by == "unit" for each in stored)
    for summary in {each.summary.exam: each.summary for each in stored}.values():
        jsonschema.validate(json.loads(summary.to_json()), json.loads(SCHEMA.read_text()))
    standings = {each.code: each for each in subjects.standings(database)}
    assert [code for code, each in standings.items() if each.overdue] == ["sim-lapsed"]
    assert standings["sim-stroke"].outside
    page = client.get("/subject?code=sim-stroke&view=history")
    assert page.text.count("Simulated note") == 1
    plot = dict(plots(page))["Relaxation index"]
    assert [trace.get("name") for trace in plot["data"][:2]] == ["Left", "Right"]
    assert [shape["type"] for shape in plot["layout"]["shapes"]] == ["line", "rect"]
