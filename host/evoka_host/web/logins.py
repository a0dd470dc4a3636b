"""Signing in and out, and a user's own choices."""

import logging
import re

from starlette.responses import Response

from evoka_host import accounts, units
from evoka_host.errors import HostError
from evoka_host.logins import TooManyAttemptsError
from evoka_host.web import languages, unsaved
from evoka_host.web.guard import SESSION_COOKIE, set_cookie, set_csrf_token
from evoka_host.web.page_request import PageRequest, go_to, sentence
from evoka_summary.language import _

OWN_ADDRESS = re.compile(r"/(?!/)[!-\[\]-~]*")  # a path on this site: no //, backslash or space
YEAR_S = 365 * 86400

log = logging.getLogger(__name__)


def login_form(page_request: PageRequest, status: int = 200) -> Response:
    if page_request.is_admitted and not page_request.error:
        return go_to(_next(page_request))
    held = unsaved.carried(page_request)
    return page_request.page("login.html", status, action=page_request.here, held=held)


def log_in(page_request: PageRequest) -> Response:
    name = page_request.typed("name").strip().lower()
    try:
        page_request.site.logins.check_password(
            name, page_request.typed("password"), page_request.address
        )
    except TooManyAttemptsError as error:
        page_request.error = sentence(error)
        return login_form(page_request, 429)
    except HostError:
        log.warning("A failed login from %s", units.shown(page_request.address, 64))
        # An unknown name may be a password in the wrong field.
        is_known = name in accounts.user_names(page_request.database)
        page_request.record("login", "wrong password", name if is_known else "unknown name")
        raise
    page_request.record("login", "signed in", name)
    return _begin_session(page_request, name, _next(page_request))


def log_out(page_request: PageRequest) -> Response:
    page_request.site.logins.end_session(page_request.request.cookies.get(SESSION_COOKIE, ""))
    page_request.record("login", "signed out")
    response = go_to("/login")
    response.delete_cookie(SESSION_COOKIE)
    return response


def account(page_request: PageRequest) -> Response:
    return page_request.page("account.html") if page_request.user else go_to("/")


def change_password(page_request: PageRequest) -> Response:
    if not page_request.user:
        return go_to("/")
    if page_request.typed("new") != page_request.typed("again"):
        raise HostError(_("the two new passwords differ; type them again"))
    logins, user = page_request.site.logins, page_request.user
    logins.check_password(user, page_request.typed("password"), page_request.address)
    accounts.set_password(page_request.database, user, page_request.typed("new"))
    page_request.record("change", "own password")
    return _begin_session(page_request, user, "/account?changed=1")


def choose_language(page_request: PageRequest) -> Response:
    """Back to the page that had the switch."""
    came_from = re.sub(r"^https?://[^/]*", "", page_request.request.headers.get("referer", ""))
    response = go_to(came_from if OWN_ADDRESS.fullmatch(came_from) else "/")
    if (chosen := page_request.asked("to")) in languages.NAMES:
        set_cookie(page_request, response, languages.COOKIE, chosen, YEAR_S)
    return response


def _begin_session(page_request: PageRequest, name: str, address: str) -> Response:
    token, response = page_request.site.logins.start_session(name), go_to(address)
    if held := unsaved.carried(page_request):
        set_csrf_token(page_request, token)
        text = _(
            "You are signed in as {name}. What you sent before that has not been saved yet.",
            name=name,
        )
        response = unsaved.offer(page_request, 200, _("Save your entry"), text, held, address)
    set_cookie(page_request, response, SESSION_COOKIE, token)
    return response


def _next(page_request: PageRequest) -> str:
    return page_request.asked("next") if OWN_ADDRESS.fullmatch(page_request.asked("next")) else "/"
