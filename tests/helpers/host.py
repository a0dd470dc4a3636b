"""What the host's tests and its benchmark share."""

import asyncio
import csv
import io
import json
import re
import subprocess
import sys
import time
from datetime import timedelta

import httpx
import pytest

from evoka_host import subjects, tables
from evoka_host.notices import all_notices
from evoka_host.subscriber import Message
from evoka_summary.summary import Score, Verdict
from tests.helpers.support import make_summary

on_both = pytest.mark.parametrize("database", ["sqlite", "postgres"], indirect=True)

LIMIT_S = 120
PASSWORD = "correct horse battery"
MARKUP = '</script><img src=x onerror="console.error(1)"><a href="/x">y</a>'


def wait_for(condition, limit_s=LIMIT_S):
    end_s, pause_s = time.monotonic() + limit_s, 0.002
    while not (found := condition()):
        assert time.monotonic() < end_s, "waited in vain"
        time.sleep(pause_s := min(1.5 * pause_s, 0.04))
    return found


def start_host(command, *options, log):
    """`evoka host COMMAND` in a process of its own, whose messages go to the file `log`."""
    with log.open("a") as errors:
        arguments = [sys.executable, "-m", "evoka", "host", command, *map(str, options)]
        return subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=errors, text=True)


def kill(process):
    with process:
        process.kill()


def result(key, force=10.0, *, days_ago=0, level=None, metric=None, **fields):
    """A grip result of S1's left side. With a `level`, it was judged by the range 8 to 12."""
    defaults = {"subject": "S1", "side": "left", "time": tables.now() - timedelta(days_ago)}
    summary = make_summary({"force": force}, id=key, **(defaults | fields))
    changes, verdict = dict(metric or {}), None
    if level is not None:
        changes["score"] = Score(level=level, grade="graded", low=8, high=12)
        verdict = Verdict(
            reference="Controls", reference_sha256="0", level=level, grade="graded", metrics=[]
        )
    metrics = {"force": summary.metrics["force"].model_copy(update=changes)}
    return summary.model_copy(update={"metrics": metrics, "verdict": verdict})


def message(payload, unit_id="u1", kind="summary", *, retained=False):
    if not isinstance(payload, str | bytes):
        payload = payload.model_dump_json()
    return Message(
        unit_id, kind, payload.encode() if isinstance(payload, str) else payload, retained
    )


def notices(database):
    return {(each.subject, each.kind) for each in all_notices(database)}


def in_order(database, subject="S1"):
    """The ids, by the time of the exam."""
    return [each.summary.id for each in database.numbered(subjects.history(database, subject))]


def client_of(app, base_url="http://127.0.0.1", address="127.0.0.1"):
    """A browser without a socket."""
    transport = httpx.ASGITransport(app, client=(address, 1))

    async def fetch(request):
        answer = await transport.handle_async_request(request)
        body = b"".join([part async for part in answer.aiter_raw()])
        return httpx.Response(answer.status_code, headers=answer.headers, content=body)

    direct = httpx.MockTransport(lambda request: asyncio.run(fetch(request)))
    client = httpx.Client(transport=direct, base_url=base_url, follow_redirects=True)
    client.app = app
    return client


def submit(client, path, /, *, form_at=None, headers=None, **fields):
    """Open a page and send its form, as a browser does."""
    token = re.search(r'name="csrf" value="(\w+)"', client.get(form_at or path).text)[1]
    return client.post(path, data={"csrf": token} | fields, headers=headers)


def plots(page):
    """The figures in a page's HTML, by title."""
    pattern = r'aria-label="([^"]*)"></div>\s*<script type="application/json">(.*?)</script>'
    return [(title, json.loads(text)) for title, text in re.findall(pattern, page.text)]


def table(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))
