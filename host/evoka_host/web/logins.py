"""Signing in and out."""

import logging
import re

from starlette.responses import Response

from evoka_host import accounts, units
from evoka_host.errors import HostError
from evoka_host.web.guard import SESSION_COOKIE, set_cookie
from evoka_host.web.visit import Visit, go_to, sentence

OWN_ADDRESS = re.compile(r"/(?!/)[!-\[\]-~]*")  # a path on this site: no //, backslash or space

log = logging.getLogger(__name__)


def login_form(visit: Visit) -> Response:
    return (
        go_to(_next(visit)) if visit.is_admitted and not visit.error else visit.page("login.html")
    )


def log_in(visit: Visit) -> Response:
    name = visit.typed("name").strip().lower()
    try:
        accounts.check_password(visit.database, name, visit.typed("password"), _address(visit))
    except accounts.TooManyAttemptsError as error:
        visit.error = sentence(error)
        return visit.page("login.html", 429)
    except HostError:
        log.warning("A failed login from %s", units.shown(_address(visit), 64))
        raise
    return _begin_session(visit, name, _next(visit))


def log_out(visit: Visit) -> Response:
    accounts.end_session(visit.database, visit.request.cookies.get(SESSION_COOKIE, ""))
    response = go_to("/login")
    response.delete_cookie(SESSION_COOKIE)
    return response


def account(visit: Visit) -> Response:
    return visit.page("account.html") if visit.user else go_to("/")


def change_password(visit: Visit) -> Response:
    if not visit.user:
        return go_to("/")
    if visit.typed("new") != visit.typed("again"):
        raise HostError("the two new passwords differ; type them again")
    accounts.check_password(visit.database, visit.user, visit.typed("password"), _address(visit))
    accounts.set_password(visit.database, visit.user, visit.typed("new"))
    return _begin_session(visit, visit.user, "/account?changed=1")


def _begin_session(visit: Visit, name: str, address: str) -> Response:
    response = go_to(address)
    set_cookie(visit, response, SESSION_COOKIE, accounts.start_session(visit.database, name))
    return response


def _next(visit: Visit) -> str:
    return visit.asked("next") if OWN_ADDRESS.fullmatch(visit.asked("next")) else "/"


def _address(visit: Visit) -> str:
    return visit.request.client.host if visit.request.client else ""
