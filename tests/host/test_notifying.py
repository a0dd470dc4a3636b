"""Digests, to a mail server and a webhook that these tests start on loopback."""

import email
import email.policy
import json
import socketserver
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler
from types import SimpleNamespace

import pytest

from evoka_host import notices, subjects, tables, units
from evoka_host.channels import Mail, Webhook
from evoka_host.errors import HostError
from evoka_host.health import Problem
from evoka_host.notifying import Notifier, Settings
from evoka_summary.topics import Status
from tests.helpers.home_unit import ingest_of
from tests.helpers.host import kill, message, result, start_host, wait_for


class Smtp(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 here\r\n" if self.server.is_up else b"421 later\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.heard.append(
                    email.message_from_bytes(text, policy=email.policy.default)
                )
            answer = b"550 unknown" if b"<nobody@" in line else b"250 ok"
            is_end = line.upper().startswith(b"QUIT")
            self.wfile.write((self.server.farewell if is_end else answer) + b"\r\n")


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.heard += [json.loads(body)] * self.server.is_up
        self.send_response(204 if self.server.is_up else 302)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def servers():
    mail, hook = (socketserver.TCPServer(("127.0.0.1", 0), each) for each in (Smtp, Hook))
    for server in (mail, hook):
        server.heard, server.is_up, server.farewell = [], True, b"221 bye"
        server.address = f"127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    with mail, hook:
        yield SimpleNamespace(mail=mail, hook=hook)
        mail.shutdown()
        hook.shutdown()


def notifier(database, servers, problems=list):
    mail = Mail(servers.mail.address, "host@example.org", ["ward@example.org"], None)
    settings = Settings([mail, Webhook(f"http://{servers.hook.address}/in")], timedelta())
    return Notifier(database, settings, "https://clinic.example/", problems)


def test_each_is_told_once_even_across_a_restart_with_no_subject_or_value(database, servers):
    notifier(database, servers).check()
    database.add("u1", result("a", 7.125, subject="secret", level=1, days_ago=1))
    for number in range(3):
        notifier(database, servers).check()
        database.add("u1", result(f"still{number}", 7.125, subject="secret", level=1))
    (mail,), (post,) = servers.mail.heard, servers.hook.heard
    assert post["text"] == "New on evoka:\nOut of range: 1\nhttps://clinic.example/"
    assert mail.get_content().split() == post["text"].split()
    assert (mail["To"], post["counts"]) == ("ward@example.org", {"out_of_range": 1})
    assert [word for word in ("secret", "7.1") if word in f"{mail}{post}"] == []
    for key, level in (("well", 0), ("again", 1)):
        database.add("u1", result(key, subject="secret", level=level))
        notifier(database, servers).check()
    assert len(servers.hook.heard) == 2


@pytest.mark.parametrize("away", ["mail", "hook"])
def test_a_channel_that_fails_is_tried_again_alone(database, servers, away):
    database.add("u1", result("a", level=1))
    telling, getattr(servers, away).is_up = notifier(database, servers), False
    telling.check()
    assert (len(telling.troubles), getattr(servers, away).heard) == (1, [])
    getattr(servers, away).is_up = True
    telling.check()
    assert (telling.troubles, len(servers.mail.heard), len(servers.hook.heard)) == ({}, 1, 1)


def test_a_lasting_fault_and_a_silent_unit_are_told(database, servers, monkeypatch):
    faults = []
    for unit_id in ("quiet", "retired"):
        ingest_of(database).take([message(Status(online=True), unit_id, "status")])
    units.retire(database, "retired")
    telling = notifier(database, servers, lambda: [Problem(kind, "") for kind in faults])
    for faults[:] in (["broker"], [], ["writing"], ["writing"], ["writing"]):
        telling.check()
    later = tables.now() + timedelta(9)
    monkeypatch.setattr(tables, "now", lambda: later)
    telling.check()
    told = [(post["problems"], post["counts"]) for post in servers.hook.heard]
    assert told == [(["writing"], {}), ([], {"silent_unit": 1})]


def test_serve_sends_them_when_asked(database, host_dir, servers, mosquitto, tmp_path, evoka):
    database.add("u1", result("a", level=1))
    options = ["--broker", f"127.0.0.1:{mosquitto.port}", "--dir", host_dir, "--port", 0]
    options += ["--mail-to", "ward@example.org"]
    assert "--smtp" in evoka("host", "serve", *options).refusal
    assert (
        "--smtp-password-file"
        in evoka("host", "serve", *options, "--smtp", "me:pw@127.0.0.1").refusal
    )
    options += ["--smtp", servers.mail.address, "--webhook", f"http://{servers.hook.address}"]
    host = start_host("serve", *options, log=tmp_path / "log")
    try:
        address = host.stdout.readline().split()[-1]
        wait_for(lambda: servers.mail.heard and servers.hook.heard)
    finally:
        kill(host)
    assert servers.hook.heard[0]["link"] == address


def test_a_notice_that_is_acknowledged_and_returns_between_two_looks_is_told(database, servers):
    database.add("u1", result("a", level=1, days_ago=1))
    notifier(database, servers).check()
    (case,) = notices.cases(database, subjects.standings(database))
    notices.acknowledge(database, case, "me", [each.token for each in case.notices])
    database.add("u1", result("graver", level=2))
    for _ in range(2):
        notifier(database, servers).check()
    assert len(servers.hook.heard) == 2


def test_a_mail_that_was_accepted_is_not_repeated_and_a_refused_address_is_logged(
    database, servers, caplog
):
    database.add("u1", result("a", level=1))
    servers.mail.farewell = b"421 closing"
    to = ["ward@example.org", "nobody@example.org"]
    settings = Settings([Mail(servers.mail.address, to[0], to, None)])
    for _ in range(2):
        Notifier(database, settings, "", list).check()
    assert (len(servers.mail.heard), "refused nobody@example.org" in caplog.text) == (1, True)


@pytest.mark.parametrize(
    "rest", ["me:secret@127.0.0.1/", "127.0.0.1:secret/", "[secret", "/secret"]
)
def test_a_webhook_that_can_never_work_is_refused_at_once_and_not_quoted(rest):
    with pytest.raises(HostError, match="--webhook") as refusal:
        Webhook(f"http://{rest}")
    assert "secret" not in str(refusal.value)
