"""Roles, groups of subjects, the audit log, and what a user typed."""

import html
import re
from datetime import timedelta

import pytest

from evoka_host import accounts, audit, review, subjects, tables
from evoka_host.accounts import Rights
from evoka_host.web import create_app
from evoka_summary.topics import Live
from tests.helpers.home_unit import ingest_of
from tests.helpers.host import MARKUP, PASSWORD, client_of, message, on_both, result, submit

OWN, OTHER = "/results/u1/own", "/results/hidden-unit/other"


@pytest.fixture
def sign_in(database, quick_hashes):
    ingest = ingest_of(database)
    database.add("u1", result("own", subject="mine"))
    database.add("hidden-unit", result("other", subject="hidden", exam="hidden", title="Hidden"))
    database.add("u1", result("nobodys", subject=None, title="Hidden"))
    review.rate(database, database.get("hidden-unit", "other"), "me", "Hidden scale", 1)
    accounts.set_membership(database, "ward", ["mine"], is_in=True)
    live = Live(exam="grip", title="Grip", subject="hidden", simulated=False, progress=0)
    ingest.take([message(live, "hidden-unit", "live"), message('{"subject": "hidden"}')])
    app = create_app(database, live=ingest._live)

    def as_user(name, role, *groups):
        accounts.add_user(database, name, PASSWORD, Rights(role, groups))
        submit(client := client_of(app), "/login", name=name, password=PASSWORD)
        return client

    return as_user


def shown(answer):
    return re.sub(r'type="hidden"| hidden(?=>)', "", answer.text).lower()


@on_both
def test_a_confined_user_finds_no_trace_of_another_subject_at_any_address(database, sign_in):
    confined, free = sign_in("ann", "clinician", "ward"), sign_in("bob", "clinician")
    paths = [r.path for r in confined.app.routes if "{" not in r.path]
    paths += [
        OWN,
        OTHER,
        *(f"/subject?code=mine&view={view}" for view in ("", "history", "plan")),
        "/subject?code=hidde%6E",
        "/compare?result=1&result=2",
    ]
    paths += [f"/export/{name}" for name in ("results.csv", "summaries.jsonl", "records.jsonl")]
    assert [path for path in paths if "hidden" in shown(confined.get(path))] == []
    assert len([path for path in paths if "hidden" in shown(free.get(path))]) >= 13
    assert "mine" in confined.get("/export/results.csv").text
    for path, fields in (
        (OTHER, {"action": "note", "text": "x"}),
        ("/subject?code=hidden", {"action": "interval", "days": "7"}),
        (OWN, {"action": "correct", "subject": "hidden", "side": "left", "why": "x"}),
    ):
        assert submit(confined, path, form_at="/", **fields).status_code in (400, 404)
    assert subjects.history(database, "hidden") == [2]
    accounts.set_membership(database, "ward", ["mine"], is_in=False)
    assert "mine" not in confined.get("/results").text
    assert "hidden" not in shown(confined.get("/results"))


def test_each_role_may_do_only_its_own(sign_in):
    forms = [
        (OWN, {"action": "note", "text": "Seen."}),
        ("/units", {"action": "retire", "unit": "u1"}),
        ("/alerts", {"action": "dismiss"}),
        ("/subject?code=mine", {"action": "join_group", "group": "more"}),
        ("/subject?code=mine", {"action": "erase", "code": "mine"}),
    ]
    for role, allowed in (("read-only", 0), ("clinician", 1), ("administrator", 6)):
        client = sign_in(role, role)
        answers = [submit(client, path, form_at="/", **fields) for path, fields in forms]
        statuses = [each.status_code for each in (*answers, client.get("/audit"))]
        assert statuses == [200] * allowed + [403] * (6 - allowed)
        assert submit(client, "/logout", form_at="/").url.path == "/login"


@on_both
def test_the_audit_log_has_logins_views_exports_and_changes(database, sign_in):
    client = sign_in("ann", "administrator")
    submit(client_of(client.app), "/login", name="a password by mistake", password="x")
    submit(client, OWN, action="exclude", reason="Moved.")
    client.get("/export/results.csv?subject=hidden")
    for _ in range(3):
        client.get("/live.json")
    events = [*audit.events(database, count=99).values()][::-1]
    assert [(e.actor, e.kind, e.text, e.subjects) for e in events] == [
        ("ann", "login", "signed in", []),
        ("ann", "view", "/", ["hidden", "mine"]),
        ("unknown name", "login", "wrong password", []),
        ("ann", "view", OWN, ["mine"]),
        ("ann", "change", f"exclude: {OWN}", ["mine"]),
        ("ann", "view", OWN, ["mine"]),
        ("ann", "export", "results.csv, results: 1", ["hidden"]),
        ("ann", "view", "/live", ["hidden"]),
    ]
    page = client.get("/audit?subject=hidden").text
    assert ("results.csv" in page, "exclude:" in page) == (True, False)


def test_the_commands_set_roles_and_groups(evoka, database, host_dir, sign_in):
    def run(*arguments):
        return evoka("host", *arguments, "--dir", host_dir)

    sign_in("ann", "clinician")
    assert "no group 'wards'" in run("access", "ann", "--group", "wards").refusal
    assert run("group", "home", "S1", "S2").out == "home: S1, S2\n"
    assert run("access", "ann", "--group", "home").out == "ann: clinician, groups home\n"
    assert "every subject" in run("access", "ann", "--role", "administrator").refusal
    run("access", "ann", "--role", "read-only", "--all-subjects")
    assert run("users", "--rights").out == "ann: read-only, all subjects\n"
    assert run("groups").out == "home: S1, S2\nward: mine\n"
    assert run("audit", "--subject", "S2", "--json").summary["text"] == "join_group: home"


def test_a_note_outlasts_the_end_of_its_login(database, sign_in, monkeypatch):
    def send(page, **typed):
        """The page's last form, with what it holds."""
        form = page.text.rpartition("<form")[2]
        pattern = (
            r'type="hidden" name="([^"]+)" value="([^"]*)"|<textarea name="(\w+)"[^>]*>([^<]*)'
        )
        held = {m[0] or m[2]: html.unescape(m[1] or m[3]) for m in re.findall(pattern, form)}
        return client.post(html.unescape(re.search('action="([^"]+)"', form)[1]), data=held | typed)

    client, note = sign_in("ann", "clinician"), f"一行目\n{MARKUP}"
    token = re.search(r'name="csrf" value="(\w+)"', client.get(OWN).text)[1]
    later = tables.now() + timedelta(hours=2)
    monkeypatch.setattr(tables, "now", lambda: later)
    page = client.post(OWN, data={"csrf": token, "action": "note", "text": note})
    page = send(send(page, name="ann", password="mistyped"), name="ann", password=PASSWORD)
    assert ">Add note</button>" in page.text
    assert (MARKUP in page.text, send(page).url.path) == (False, OWN)
    assert [each.text for each in review.reviews(database, database.numbered([1]))[1].notes] == [
        note
    ]


def test_the_plans_forms_refuse_the_read_only_and_the_confined(database, sign_in):
    viewer, confined = sign_in("rae", "read-only"), sign_in("ann", "clinician", "ward")
    fields = {"day": tables.now().date(), "days": 7, "label": "x", "unit": "u1", "notices": "x"}
    for action in ("acknowledge", "interval", "treatment", "baseline", "prescribe", "register"):
        for client, code, status in ((viewer, "mine", 403), (confined, "hidden", 404)):
            is_new = action == "register"
            path = "/" if is_new else f"/subject?code={code}"
            answer = submit(client, path, form_at="/account", action=action, code=code, **fields)
            assert answer.status_code == (403 if is_new else status), action
    assert submit(confined, "/", action="acknowledge", code="hidden").status_code == 404
    planned = (tables.plans, tables.treatments, tables.baselines, tables.acknowledgements)
    assert not any(database.rows(table.select()) for table in planned)
