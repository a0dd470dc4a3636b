"""The routes."""

from datetime import UTC, tzinfo
from pathlib import Path
from urllib.parse import urlencode

import anyio
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Route

from evoka_host import tables
from evoka_host.database import Database
from evoka_host.health import Monitor
from evoka_host.live import LiveBoard
from evoka_host.logins import Logins
from evoka_host.web import (
    administration,
    exports,
    languages,
    logins,
    plans,
    results,
    sparklines,
    subjects,
    units,
    words,
    work_list,
)
from evoka_host.web.guard import Kind, guarded
from evoka_host.web.page_request import Page, PageRequest, Site
from evoka_summary import pages

PAGE_THREADS = 2  # more would add memory, not speed


def create_app(
    database: Database,
    *,
    live: LiveBoard | None = None,
    monitor: Monitor | None = None,
    public_url: str | None = None,
    listens_beyond_loopback: bool = False,
    zone: tzinfo = UTC,
) -> Starlette:
    own = Path(__file__).parents[1] / "static"
    assets = pages.assets() | {path.name: path for path in own.iterdir()}
    versions = {name: path.stat().st_mtime_ns for name, path in assets.items()}
    templates = pages.environment("evoka_host")
    templates.globals.update(
        words=words,
        languages=languages.NAMES,
        sparklines=sparklines,
        now=tables.now,
        static=lambda name: f"/static/{name}?v={versions[name]:x}",
        subject_link=lambda code, **more: "/subject?" + urlencode({"code": code} | more),
    )
    site = Site(
        database,
        templates,
        live or LiveBoard(),
        monitor or Monitor(database),
        Logins(database),
        public_url,
        listens_beyond_loopback,
        zone,
    )
    # Guessing at passwords must not take the threads that serve pages.
    threads, login_thread = anyio.CapacityLimiter(PAGE_THREADS), anyio.CapacityLimiter(1)

    def route(path: str, show: Page, change: Page | None = None, kind: Kind = "page") -> Route:
        endpoint = guarded(site, login_thread if kind == "login" else threads, show, change, kind)
        return Route(path, endpoint, methods=["GET", "POST"] if change else ["GET"])

    async def asset(request: Request) -> Response:
        if path := assets.get(request.path_params["name"]):
            return FileResponse(path, headers={"Cache-Control": "max-age=604800"})
        return PlainTextResponse("Not found.", 404)

    return Starlette(
        routes=[
            route("/", _home, work_list.change),
            route("/subject", subjects.one, plans.change),
            route("/results", results.listing),
            route("/results/{unit_id}/{id}", results.one, results.change),
            route("/compare", results.compared),
            route("/units", units.listing, units.retire),
            route("/set-aside", units.set_aside, units.dismiss),
            route("/live", units.live),
            route("/live.json", units.live_feed, kind="feed"),
            route("/export", exports.choices),
            route("/export/{name}", exports.download),
            route("/login", logins.login_form, logins.log_in, "login"),
            route("/logout", logins.account, logins.log_out, "account"),
            route("/account", logins.account, logins.change_password, "account"),
            route("/language", logins.choose_language, kind="open"),
            route("/audit", administration.audit_log),
            route("/alerts", _home, administration.dismiss_alert),
            route("/health", administration.health, kind="open"),
            Route(
                "/static/{name}", asset, middleware=[Middleware(GZipMiddleware, compresslevel=4)]
            ),
            route("/{anything:path}", _not_found),
        ]
    )


def _home(page_request: PageRequest) -> Response:
    """Saved links to /?page=N lead to the list of results."""
    return (
        results.listing(page_request)
        if page_request.asked("page")
        else work_list.listing(page_request)
    )


def _not_found(_: PageRequest) -> Response:
    raise HTTPException(404)
