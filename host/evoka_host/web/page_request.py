"""One request, as a page's code sees it."""

import math
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, tzinfo
from typing import TypeAlias
from urllib.parse import urlencode

import jinja2
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from evoka_host.database import Database
from evoka_host.errors import HostError
from evoka_host.live import LiveBoard


@dataclass(frozen=True)
class Site:
    database: Database
    templates: jinja2.Environment
    live: LiveBoard
    broker_trouble: Callable[[], str]
    public_url: str | None  # at a proxy in front of the host
    listens_beyond_loopback: bool
    zone: tzinfo


@dataclass
class PageRequest:
    site: Site
    request: Request
    form: Mapping[str, str] = field(default_factory=dict)
    user: str | None = None  # None before a login, and where none is needed
    is_admitted: bool = False
    csrf_token: str = ""
    error: str = ""  # why the form was refused; the page then shows it again

    @property
    def database(self) -> Database:
        return self.site.database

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
    return f"{text[0].upper()}{text[1:]}."


def to_day(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise HostError(f"{text[:40]!r} is no date; write it as YYYY-MM-DD") from None


def to_number(text: str) -> float:
    """A decimal comma and full-width digits are understood."""
    try:
        number = float(unicodedata.normalize("NFKC", text).replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or "_" in text:
        raise HostError(f"{text[:40]!r} is no number; enter one such as 2 or 1.5")
    return number
