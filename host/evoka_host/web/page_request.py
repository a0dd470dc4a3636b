"""One request, as a page's code sees it."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, tzinfo
from typing import TypeAlias
from urllib.parse import urlencode

import jinja2
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from evoka_host import audit, health
from evoka_host.accounts import Rights
from evoka_host.database import Database, Stored
from evoka_host.errors import HostError
from evoka_host.live import LiveBoard
from evoka_host.logins import Logins
from evoka_summary.language import _


@dataclass(frozen=True)
class Site:
    database: Database
    templates: jinja2.Environment
    live: LiveBoard
    monitor: health.Monitor
    logins: Logins
    public_url: str | None  # at a proxy in front of the host
    listens_beyond_loopback: bool
    zone: tzinfo
    watching: dict[tuple[str, str], float] = field(default_factory=dict)  # live views last logged


class ForbiddenError(Exception):
    """The user's role does not allow it. The text names who may."""


@dataclass
class PageRequest:
    site: Site
    request: Request
    form: Mapping[str, str] = field(default_factory=dict)
    user: str | None = None  # None before a login, and where none is needed
    is_admitted: bool = False
    rights: Rights = field(default=Rights("read-only"))
    language: str = "en"
    browser: str = ""  # its own secret, from a cookie
    csrf_token: str = ""
    subjects: set[str] = field(default_factory=set)  # whom the answer is about, for the audit log
    target: str = ""  # what a form changed, where its address does not say
    error: str = ""  # why the form was refused; the page then shows it again

    @property
    def database(self) -> Database:
        """As far as this user may see it."""
        return self.site.database.confined_to(self.rights.groups)

    @property
    def may_change(self) -> bool:
        return self.rights.role != "read-only"

    @property
    def is_administrator(self) -> bool:
        return self.rights.role == "administrator"

    @property
    def address(self) -> str:
        return self.request.client.host if self.request.client else ""

    @property
    def author(self) -> str:
        return self.user or "local user"

    @property
    def here(self) -> str:
        query = self.request.url.query
        return self.request.url.path + (f"?{query}" if query else "")

    def asked(self, name: str) -> str:
        return self.request.query_params.get(name, "").replace("\0", "")

    def count(self, name: str, default: int = 0) -> int:
        text = self.asked(name)
        return int(text) if text.isdecimal() and len(text) < 10 else default

    def typed(self, name: str) -> str:
        return self.form.get(name, "")

    def link(self, path: str | None = None, **changes: object) -> str:
        """This address, or its query at another path, with some keys changed or dropped."""
        query = {k: v for k, v in (dict(self.request.query_params) | changes).items() if v}
        return (path or self.request.url.path) + (f"?{urlencode(query)}" if query else "")

    def need_an_administrator(self) -> None:
        if not self.is_administrator:
            raise ForbiddenError(_("Only an administrator may do this."))

    def is_about(self, results: Iterable[Stored]) -> None:
        self.subjects |= {each.summary.subject for each in results if each.summary.subject}

    def record(self, kind: audit.Kind, text: str, actor: str | None = None) -> None:
        event = audit.Event(actor or self.author, self.address, kind, text, tuple(self.subjects))
        self.site.monitor.audit_log.record(event)

    def problems(self) -> list[health.Problem]:
        return self.site.monitor.problems(self.rights.groups)

    def view(self, name: str, /, **values: object) -> Response:
        """A page that the audit log records, without its query, which may hold a subject's code."""
        self.record("view", self.request.url.path)
        return self.page(name, **values)

    def page(self, name: str, status: int = 200, /, **values: object) -> Response:
        html = self.site.templates.get_template(name).render(values, page_request=self)
        return HTMLResponse(html, 400 if self.error and status == 200 else status)

    def message(self, status: int, title: str, text: str) -> Response:
        return self.page("message.html", status, title=title, text=text)


Page: TypeAlias = Callable[[PageRequest], Response]


def go_to(address: str) -> Response:
    return RedirectResponse(address, 303)


def sentence(error: HostError) -> str:
    text = str(error)
    return _("{sentence}.", sentence=text[0].upper() + text[1:])


def to_day(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise HostError(_("{text!r} is no date; write it as YYYY-MM-DD", text=text[:40])) from None


def to_days(text: str) -> int | None:
    if not text.strip():
        return None
    if not (days := to_number(text)).is_integer():
        raise HostError(_("{days:g} is no whole number of days; round it", days=days))
    return int(days)


def to_number(text: str) -> float:
    """A decimal comma and full-width digits are understood."""
    try:
        number = float(unicodedata.normalize("NFKC", text).replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or "_" in text:
        raise HostError(_("{text!r} is no number; enter one such as 2 or 1.5", text=text[:40]))
    return number
