"""E-mail and a webhook. A digest holds counts and a link, and never a subject or a measurement."""

import json
import logging
import re
import smtplib
import ssl
import urllib.request
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from http.client import HTTPException
from pathlib import Path
from typing import Protocol
from urllib.parse import unquote, urlsplit

from evoka_host.errors import HostError
from evoka_host.web.guard import is_loopback

TIMEOUT_S = 20.0
FAILURES = (OSError, HTTPException, ValueError)  # smtplib's errors are OSErrors
WORDS = {
    "worse": "Changes for the worse",
    "changed": "Other changes",
    "out_of_range": "Out of range",
    "overdue": "Overdue",
    "quality": "Quality warnings",
    "silent_unit": "Units that have fallen silent",
}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Digest:
    counts: Mapping[str, int]  # of what is new, by kind
    problems: Sequence[str]  # of the host itself, as /health names them
    link: str

    @property
    def text(self) -> str:
        lines = [
            f"{words}: {self.counts[kind]}" for kind, words in WORDS.items() if kind in self.counts
        ]
        if self.problems:
            lines.insert(0, f"The host needs its administrator: {', '.join(self.problems)}")
        return "\n".join(["New on evoka:", *lines, self.link])


class Channel(Protocol):
    name: str

    def send(self, digest: Digest) -> None: ...


class Mail:
    name = "mail"

    def __init__(
        self, server: str, sender: str, to: Sequence[str], password_file: Path | None
    ) -> None:
        try:
            self._url = url = urlsplit(server if "//" in server else f"smtp://{server}")
            self._port = url.port or {"smtp": 25, "smtps": 465}[url.scheme]
        except (ValueError, KeyError):
            url = urlsplit("")
        if url.scheme not in ("smtp", "smtps") or not url.hostname or url.password:
            raise HostError(
                "--smtp is not usable; write smtp://USER@HOST:587 or smtps://USER@HOST, "
                "and give any password by --smtp-password-file"
            )
        for address in (sender, *to):
            if "@" not in address or not address.isprintable() or not address.isascii():
                raise HostError(
                    f"{address!r} is no e-mail address; check --mail-to and --mail-from"
                )
        if bool(url.username) != bool(password_file):
            raise HostError("a user in --smtp and --smtp-password-file go together; give both")
        self._sender, self._to, self._password_file = sender, to, password_file
        self._password()

    def send(self, digest: Digest) -> None:
        message = EmailMessage()
        message["Subject"] = (
            f"evoka: {'the host needs attention' if digest.problems else 'new notices'}"
        )
        message["From"], message["To"] = self._sender, ", ".join(self._to)
        message["Date"], message["Message-ID"] = formatdate(), make_msgid(domain="evoka.invalid")
        message.set_content(digest.text)
        host, context = str(self._url.hostname), ssl.create_default_context()
        if self._url.scheme == "smtps":
            link: smtplib.SMTP = smtplib.SMTP_SSL(
                host, self._port, timeout=TIMEOUT_S, context=context
            )
        else:
            link = smtplib.SMTP(host, self._port, timeout=TIMEOUT_S)
        with closing(link):
            link.ehlo_or_helo_if_needed()
            is_wanted = self._url.username or link.has_extn("starttls")
            if self._url.scheme == "smtp" and is_wanted and not is_loopback(host):
                link.starttls(context=context)  # a password never goes without it
            if self._url.username:
                link.login(unquote(self._url.username), self._password())
            if refused := link.send_message(message):  # to try again would repeat it for the rest
                log.warning("The mail server refused %s; check --mail-to", ", ".join(refused))
            with suppress(OSError):  # it is delivered, whatever the server says to this
                link.quit()

    def _password(self) -> str:
        return (
            self._password_file.read_text("utf-8-sig", "replace").strip()
            if self._password_file
            else ""
        )


class Webhook:
    name = "webhook"

    def __init__(self, url: str) -> None:
        # urllib's own complaint would come only at the first digest, and quote the address, which
        # is a secret, on every user's pages.
        try:
            parts = urlsplit(url)
            is_usable = parts.hostname and parts.port != 0 and "@" not in parts.netloc
        except ValueError:
            is_usable = False
        if not (is_usable and re.fullmatch("https?://[!-~]+", url)):
            raise HostError(
                "--webhook is not usable; write https://HOST/PATH, in ASCII and with no user"
            )
        self._url = url

    def send(self, digest: Digest) -> None:
        fields = {"schema": 1, "text": digest.text, **vars(digest)}
        request = urllib.request.Request(
            self._url, json.dumps(fields).encode(), {"Content-Type": "application/json"}
        )
        proxies: dict[str, str] | None = (
            {} if is_loopback(urlsplit(self._url).hostname or "") else None
        )
        opener = urllib.request.build_opener(urllib.request.ProxyHandler(proxies), _NoRedirection)
        opener.open(request, timeout=TIMEOUT_S).close()


class _NoRedirection(urllib.request.HTTPRedirectHandler):
    """A redirected POST becomes a GET, which would pass for a delivery."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None
