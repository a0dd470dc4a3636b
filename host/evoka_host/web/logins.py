"""Signing in and out."""

import logging
import re

from starlette.responses import Response

from evoka_host import accounts, units
from evoka_host.errors import HostError
from evoka_host.web.guard import SESSION_COOKIE, set_cookie
from evoka_host.web.page_request import PageRequest, go_to, sentence

OWN_ADDRESS = re.compile(r"/(?!/)[!-\[\]-~]*")  # a path on this site: no //, backslash or space

log = logging.getLogger(__name__)


def login_form(page_request: PageRequest) -> Response:
    return (
        go_to(_next(page_request))
        if page_request.is_admitted and not page_request.error
        else page_request.page("login.html")
    )


def log_in(page_request: PageRequest) -> Response:
    name = page_request.typed("name").strip().lower()
    try:
        accounts.check_password(
            page_request.database, name, page_request.typed("password"), _address(page_request)
        )
    except accounts.TooManyAttemptsError as error:
        page_request.error = sentence(error)
        return page_request.page("login.html", 429)
    except HostError:
        log.warning("A failed login from %s", units.shown(_address(page_request), 64))
        raise
    return _begin_session(page_request, name, _next(page_request))


def log_out(page_request: PageRequest) -> Response:
    accounts.end_session(
        page_request.database, page_request.request.cookies.get(SESSION_COOKIE, "")
    )
    response = go_to("/login")
    response.delete_cookie(SESSION_COOKIE)
    return response


def account(page_request: PageRequest) -> Response:
    return page_request.page("account.html") if page_request.user else go_to("/")


def change_password(page_request: PageRequest) -> Response:
    if not page_request.user:
        return go_to("/")
    if page_request.typed("new") != page_request.typed("again"):
        raise HostError("the two new passwords differ; type them again")
    accounts.check_password(
        page_request.database,
        page_request.user,
        page_request.typed("password"),
        _address(page_request),
    )
    accounts.set_password(page_request.database, page_request.user, page_request.typed("new"))
    return _begin_session(page_request, page_request.user, "/account?changed=1")


def _begin_session(page_request: PageRequest, name: str, address: str) -> Response:
    response = go_to(address)
    set_cookie(
        page_request, response, SESSION_COOKIE, accounts.start_session(page_request.database, name)
    )
    return response


def _next(page_request: PageRequest) -> str:
    return page_request.asked("next") if OWN_ADDRESS.fullmatch(page_request.asked("next")) else "/"


def _address(page_request: PageRequest) -> str:
    return page_request.request.client.host if page_request.request.client else ""
