"""What every request passes: the name it came by, its login, and the proof that a form is ours."""

import gc
import hashlib
import hmac
import ipaddress
import logging
import re
import secrets
from collections.abc import Awaitable, Callable
from typing import Literal, TypeAlias
from urllib.parse import urlencode, urlsplit

import anyio
import sqlalchemy as sa
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response

from evoka_host import accounts, engines
from evoka_host.errors import HostError
from evoka_host.web import languages, unsaved
from evoka_host.web.page_request import ForbiddenError, Page, PageRequest, Site, go_to, sentence
from evoka_summary import language, wording
from evoka_summary.language import _

SESSION_COOKIE = "evoka_session"
BROWSER_COOKIE = "evoka_browser"
MAX_FORM_BYTES = 100_000
LARGE_PAGE_BYTES = 100_000
LOCAL_RIGHTS = accounts.Rights("administrator")  # with no user, at the host's own machine
PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")
HOST_HEADER = re.compile(r"([a-z0-9._-]+|\[[0-9a-f:.]+\])(:\d{1,5})?")
HEADERS = {
    # Plotly styles its drawings inline and draws heat maps as data: images.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; frame-ancestors 'none'; form-action 'self'; base-uri 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

# A feed is polled by a script: it gets no login page, and does not keep a session alive.
# Any role may send the forms of their own account.
Kind: TypeAlias = Literal["page", "feed", "login", "account", "open"]

log = logging.getLogger(__name__)


def guarded(
    site: Site, threads: anyio.CapacityLimiter, show: Page, change: Page | None, kind: Kind
) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        if not _is_our_name(site, request):
            text = "This host does not answer to that name. Behind a proxy, give it --public-url."
            return PlainTextResponse(text, 400)
        page_request = PageRequest(site, request)
        if request.method == "POST":
            if (form := await _read_form(request)) is None:
                return PlainTextResponse(
                    "That is no form, or too long. Go back and shorten it.", 413
                )
            page_request.form = form
        page_request.browser = browser = request.cookies.get(
            BROWSER_COOKIE
        ) or secrets.token_urlsafe(32)
        set_csrf_token(page_request, request.cookies.get(SESSION_COOKIE, ""))
        response = await anyio.to_thread.run_sync(
            _answer, page_request, show, change, kind, limiter=threads
        )
        response.headers.update(HEADERS)
        if kind == "page" and int(response.headers.get("content-length", 0)) > LARGE_PAGE_BYTES:
            gc.collect()  # Jinja leaves a page's results in cycles, which would pile up
        if not request.cookies.get(BROWSER_COOKIE):
            set_cookie(page_request, response, BROWSER_COOKIE, browser)
        return response

    return endpoint


def set_csrf_token(page_request: PageRequest, session_token: str) -> None:
    both = f"{page_request.browser} {session_token}"
    page_request.csrf_token = hashlib.sha256(both.encode(errors="replace")).hexdigest()


def set_cookie(
    page_request: PageRequest, response: Response, name: str, value: str, lasts_s: int | None = None
) -> None:
    public = urlsplit(page_request.site.public_url or "")
    by_proxy = public.scheme == "https" and not is_loopback(page_request.request.url.hostname or "")
    is_secure = by_proxy or page_request.request.url.scheme == "https"
    response.set_cookie(name, value, lasts_s, httponly=True, samesite="lax", secure=is_secure)


def is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name.strip("[]")).is_loopback
    except ValueError:
        return name == "localhost"


def _answer(page_request: PageRequest, show: Page, change: Page | None, kind: Kind) -> Response:
    wording.ZONE.set(page_request.site.zone)  # in this call's own copy of the context
    if kind not in ("feed", "open"):  # these answer programs
        page_request.language = languages.language_of(page_request.request)
        language.CATALOGUE.set(languages.catalogue(page_request.language))
    try:
        if kind != "open" and (refusal := _admit(page_request, kind)):
            return refusal
        is_form = page_request.request.method == "POST"
        if change and is_form and (answer := _take_form(page_request, change, kind)):
            return answer
        return show(page_request)
    except ForbiddenError as error:
        return page_request.message(403, _("That is not allowed"), str(error))
    except HostError as error:
        return page_request.message(400, _("That cannot be shown"), sentence(error))
    except HTTPException as error:
        return page_request.message(
            error.status_code, _("Not found"), _("Nothing is stored at this address.")
        )
    except sa.exc.SQLAlchemyError as error:
        log.error("The database failed (%s)", engines.cause(error))
        text = _("Nothing was changed. Try again soon; the host's log has the cause.")
        held = unsaved.typed(page_request) if _is_our_origin(page_request) else {}
        return unsaved.offer(page_request, 503, _("The database is not answering"), text, held)


def _take_form(page_request: PageRequest, change: Page, kind: Kind) -> Response | None:
    """None if its page is to show it again, with the error."""
    if not (_is_our_origin(page_request) and _has_our_token(page_request)):
        return _not_accepted(page_request)
    if kind == "page" and not page_request.may_change:
        raise ForbiddenError(_("Your role is read-only. An administrator can change it."))
    try:
        answer = change(page_request)
    except HostError as error:
        page_request.error = sentence(error)
        return None
    if kind == "page":
        action = page_request.typed("action")[:40] or "dismiss"
        page_request.record(
            "change", f"{action}: {page_request.target or page_request.request.url.path}"
        )
    return answer


def _not_accepted(page_request: PageRequest) -> Response:
    """A form of ours goes out of date when its user signs in again in another tab."""
    is_ours = _is_our_origin(page_request) and "origin" in page_request.request.headers
    held = unsaved.typed(page_request) if is_ours else {}
    text = _("It is out of date, or came from another site.")
    text += "" if held else " " + _("Go back, reload, and try again.")
    return unsaved.offer(page_request, 403, _("The form was not accepted"), text, held)


def _admit(page_request: PageRequest, kind: Kind) -> Response | None:
    request, site = page_request.request, page_request.site
    if token := request.cookies.get(SESSION_COOKIE):
        page_request.user = site.logins.user_of(token, is_activity=kind != "feed")
    if not page_request.user and accounts.user_names(site.database):
        if kind == "feed":
            return PlainTextResponse("Sign in first.", 401)
        if kind == "login":
            return None
        address = "/login?" + urlencode({"next": page_request.here})
        if _is_our_origin(page_request) and (held := unsaved.typed(page_request)):
            return page_request.page("login.html", 401, action=address, held=held)
        return go_to(address)
    is_relayed = any(name in request.headers for name in PROXY_HEADERS)
    if not page_request.user and (is_relayed or site.public_url or site.listens_beyond_loopback):
        text = _("Until then this host answers only its own machine. Run: evoka-host add-user NAME")
        return page_request.message(403, _("A user must be added first"), text)
    user = page_request.user
    page_request.rights = accounts.rights_of(site.database, user) if user else LOCAL_RIGHTS
    page_request.is_admitted = True
    return None


def _is_our_name(site: Site, request: Request) -> bool:
    """Another site's page must not reach loopback by rebinding its own name to it."""
    if not (match := HOST_HEADER.fullmatch(request.headers.get("host", "").lower())):
        return False
    if is_loopback(match[1]):
        return True
    if site.public_url:
        return match[1].strip("[]") == urlsplit(site.public_url).hostname
    return site.listens_beyond_loopback


def _is_our_origin(page_request: PageRequest) -> bool:
    """Besides the token, since a page on another port of this machine can set our cookies."""
    headers = page_request.request.headers
    own = f"{page_request.request.url.scheme}://{headers['host']}".lower()
    is_named = headers.get("origin", own).lower() in (own, page_request.site.public_url)
    return is_named and headers.get("sec-fetch-site", "none") in ("same-origin", "none")


def _has_our_token(page_request: PageRequest) -> bool:
    given = page_request.typed("csrf")
    return hmac.compare_digest(given.encode(), page_request.csrf_token.encode())


async def _read_form(request: Request) -> dict[str, str] | None:
    length = request.headers.get("content-length", "")
    if not length.isdecimal() or int(length) > MAX_FORM_BYTES:
        return None
    try:
        async with request.form(max_files=0, max_fields=40) as form:
            return {key: str(value).replace("\0", "") for key, value in form.items()}
    except (HTTPException, ClientDisconnect):
        return None
