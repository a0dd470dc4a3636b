"""The host's lists, addresses and forms, and what they make of odd content."""

import json
import math
from datetime import UTC, datetime
from functools import reduce
from html import unescape
from itertools import pairwise, product
from operator import getitem
from zoneinfo import ZoneInfo

import pytest

from evoka_host import tables
from evoka_host.ingest import Ingest
from evoka_host.intake import Intake
from evoka_host.web import create_app
from evoka_host.web import subjects as subject_pages
from evoka_summary import wording
from tests.helpers.host import MARKUP, client_of, message, on_both, plots, result, submit, table
from tests.helpers.support import make_summary


def test_the_subjects_page_says_why_a_result_needs_attention(database, client):
    database.add("u1", result("a", level=1, metric={"headline": False}, clock_synchronised=False))
    database.add("u1", result("b", level=0, side="right"))
    latest = client.get("/").text.partition("Last received")[0]
    assert "or so: out of range in Force (10 N)." in latest


def test_pages_say_whether_a_result_can_be_trusted_before_its_numbers(database, client):
    warnings = ["The sensor clipped. Lower the gain. [clipped]"]
    marked = {"reliable": False, "note": "see [clipped]"}
    database.add("u1", result("a", 4321.0, metric=marked, warnings=warnings))
    overview = client.get("/subject?code=S1").text
    assert ("Do not rely on this result" in overview, "4321" in overview) == (True, False)
    for path, words in {
        "/": "Do not rely on this result",
        "/results": "Not reliable",
        "/subject?code=S1&view=history": "Do not rely on this result",
        "/results/u1/a": "Do not rely on this result",
    }.items():
        page = client.get(path).text
        assert page.index(words) < page.index("4321"), path


def test_the_pages_keep_the_clinics_calendar(database, monkeypatch):
    """23:30 UTC is 08:30 of the next day in Tokyo."""
    monkeypatch.setattr(tables, "now", lambda: datetime(2024, 3, 9, 10, tzinfo=UTC))
    database.add("u1", result("r1", time=datetime(2024, 3, 1, 23, 30, tzinfo=UTC)))
    database.add("u1", result("r2", subject="S2", time=datetime.max.replace(tzinfo=UTC)))
    client = client_of(create_app(database, zone=ZoneInfo("Asia/Tokyo")))
    page = submit(client, "/subject?code=S1", action="interval", days="7")
    assert "2024-03-02 08:30 JST (7 days ago)" in page.text
    assert "Overdue" not in page.text
    assert plots(client.get("/subject?code=S1&view=history"))[0][1]["data"][0]["x"] == [
        "2024-03-02 08:30:00"
    ]
    (row,) = table(client.get("/export/results.csv?from=2024-03-02&to=2024-03-02"))
    assert row["taken_at"] == "2024-03-01T23:30:00+00:00"
    assert "2024-03-02 08:30<" in client.get("/results?from=0001-01-01&to=9999-12-31").text
    submit(client, "/results/u1/r2", action="time", time="2024-03-05T09:00")
    assert database.get("u1", "r2").taken_at == datetime(2024, 3, 5, tzinfo=UTC)
    assert wording.ZONE.get() is UTC


@on_both
def test_the_subjects_page_sorts_and_filters_by_attention(database, client):
    assert "No results" in client.get("/").text
    database.add("u1", result("a", subject="A-fine", level=0))
    database.add("u1", result("b", subject="B-warned", warnings=["noisy"]))
    database.add("u1", result("c", subject="C-late", days_ago=10))
    database.add("u1", result("d", subject="D-outside", level=2))
    submit(client, "/subject?code=C-late", action="interval", days="7")

    def listed(query):
        parts = client.get(f"/?{query}").text.split('class="code" href="/subject?code=')
        return "".join(part[0] for part in parts[1:])

    queries = ("", "show=attention", "show=overdue", "show=outside", "show=warned", "q=FINE")
    assert [listed(query) for query in queries] == ["DCBA", "DCB", "C", "D", "B", "A"]


@on_both
def test_every_page_keeps_markup_as_text(database, client):
    texts = {"subject": MARKUP, "title": MARKUP, "warnings": [MARKUP], "conditions": {"c": MARKUP}}
    for key, days_ago in (("r1", 1), ("r2", 0)):
        metric = {"label": MARKUP, "unit": MARKUP}
        database.add("u1", result(key, days_ago=days_ago, metric=metric, **texts))
    Ingest(database, "", 1).take([message(MARKUP, "<img>")])
    subject = str(client.build_request("GET", "/subject", params={"code": MARKUP}).url)
    submit(client, "/results/u1/r1", action="note", text=MARKUP)
    submit(client, subject, action="treatment", day=str(tables.now().date()), label=MARKUP)
    for path in (
        "/",
        subject,
        "/results",
        "/results/u1/r1",
        "/compare?result=1&result=2",
        "/set-aside",
        "/export",
    ):
        page = client.get(path).raise_for_status()
        assert "<img" not in page.text
        assert MARKUP in unescape(page.text)
        assert "<" not in json.dumps(plots(page)).replace("<br>", "").replace("<extra></extra>", "")


def test_an_exam_that_the_host_never_heard_of_is_listed_and_shown(database, client):
    database.add("u1", make_summary({"force": 312.5}, unit_id="u2"))
    assert 'href="/results/u1/r1"' in client.get("/").text
    page = client.get("/results/u1/r1").text
    assert "312.5" in page
    assert "itself named unit u2" in page


def test_long_lists_are_paged(database, client, monkeypatch):
    monkeypatch.setattr(subject_pages, "HISTORY_COUNT", 30)
    with database.writing() as link:
        for number in range(51):
            Intake(link).store("u1", result(f"r{number}", number, days_ago=60 - number))
    first, second = (client.get(f"/?page={page}").text for page in (1, 2))
    assert first.index("/r50") < first.index('/r1"') < first.index("Older")
    assert '/r0"' in second
    assert "Older" not in second
    for query, values in (("", range(21, 51)), ("start=30", range(21)), ("more=1", range(51))):
        ((_, plot),) = plots(client.get(f"/subject?code=S1&view=history&{query}"))
        assert plot["data"][0]["y"] == list(values)


@on_both
def test_addresses(database, client):
    database.add("u1", result("r1"))
    database.add("u1", result("r2", exam="pinch"))
    for path, status in {
        "/results/u1/' OR 1=1--": 404,
        "/results/u1/%00": 404,
        "/subject?code=%00": 404,
        "/subject?code=S1&course=x&start=999999999": 200,
        "/static/..%2Fpages.py": 404,
        "/static/host.css": 200,
        "/results?page=-x&exam=%00": 200,
        "/results?page=999999999&from=0001-01-01&to=9999-12-31": 200,
        "/results?from=soon": 400,
        "/compare?result=1": 400,
        "/compare?result=1&result=2": 400,
        "/compare?result=1&result=3": 404,
        "/export/results.csv?subject=nobody": 400,
        "/units": 200,
    }.items():
        assert (path, client.get(path).status_code) == (path, status)


@on_both
def test_every_change_leaves_a_line_and_a_refused_one_keeps_what_was_typed(database, client):
    database.add("u1", result("r1", clock_synchronised=False))
    path = "/results/u1/r1"
    for fields in (
        {"action": "rate", "scale": "MAS", "score": "1+"},
        {"action": "rate", "scale": "=MAS", "score": "1"},
        {"action": "rate", "scale": "MAS", "score": "nan"},
        {"action": "note", "text": "n" * 4001},
        {"action": "exclude", "reason": " "},
        {"action": "time", "time": "2999-01-01T00:00"},
    ):
        page = submit(client, path, **fields)
        assert page.status_code == 400
        assert all(text in page.text for text in fields.values())
    submit(client, path, action="rate", scale="MAS", score="1")
    submit(client, path, action="rate", scale="mas", score="1,5")
    submit(client, path, action="exclude", reason="moved")
    submit(client, path, action="include")
    submit(client, path, action="time", time="2020-02-03T04:05")
    record = client.get("/export/records.jsonl").json()
    assert (record["ratings"], record["excluded"]) == ({"MAS": 1.5}, False)
    assert (record["taken_at"], record["dated_by"]) == ("2020-02-03T04:05:00+00:00", "clinician")
    assert [n["text"][:5] for n in record["notes"]] == ["Rated", "Rated", "Exclu", "Inclu", "Dated"]


ODD_VALUES = [None, "", MARKUP, "\0", 0, -1, 1e308, -1e308, 10**30, math.nan, [], {}, [[[1]]], True]


def places(value, path=()):
    children = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    for key, child in children:
        yield (*path, key)
        yield from places(child, (*path, key))


def test_whatever_is_stored_can_be_shown_and_exported(database, client):
    """Each key of a summary in turn gets odd values. It is set aside, or every page works."""
    metric = {"interval": (9, 11)}
    sound = result("r", level=1, metric=metric, settings={"a": 1}, conditions={"b": "c"}).to_json()
    messages = []
    for number, (path, odd) in enumerate(product(places(json.loads(sound)), ODD_VALUES)):
        fields = json.loads(sound) | {"id": f"r{number}"}
        reduce(getitem, path[:-1], fields)[path[-1]] = odd
        messages.append(message(json.dumps(fields)))
    receipts = Ingest(database, "", 1).take(messages)
    stored = list(database.everything())
    assert 50 < len(stored) == len(receipts) < len(messages) / 2
    paths = [
        "/",
        "/subject?code=S1",
        "/subject?code=S1&view=history",
        "/export/results.csv",
        *(each.path for each in stored),
    ]
    for first, second in pairwise(each for each in stored if each.summary.exam == "grip"):
        paths.append(f"/compare?result={first.number}&result={second.number}")
    for path in paths:
        json.dumps(plots(client.get(path).raise_for_status()), allow_nan=False)
    lines = client.get("/export/summaries.jsonl").text.splitlines()
    assert len([json.loads(line, parse_constant=pytest.fail) for line in lines]) == len(stored)
