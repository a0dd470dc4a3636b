"""The units, what was set aside, and exams under way."""

import math
import time

from starlette.responses import JSONResponse, Response

from evoka_host import tables, units
from evoka_host.intake import code_hash
from evoka_host.live import LiveView
from evoka_host.web.page_request import ForbiddenError, PageRequest, go_to
from evoka_summary.language import _
from evoka_summary.plots import to_plotly

PAGE_SIZE = 50
LOST_AFTER_S = 10.0
LOG_AGAIN_S = 600.0  # a live view is polled several times a second


def listing(page_request: PageRequest) -> Response:
    examining = {each.unit_id for each in _views(page_request) if _state(each) == "running"}
    return page_request.view(
        "units.html",
        units=units.all_units(page_request.database),
        examining=examining,
        aside_count=units.count_aside(page_request.database),
    )


def retire(page_request: PageRequest) -> Response:
    page_request.need_an_administrator()
    is_undone = page_request.typed("action") != "retire"
    unit = units.retire(page_request.database, page_request.typed("unit"), undo=is_undone)
    page_request.target = unit.unit_id
    return go_to("/units")


def set_aside(page_request: PageRequest) -> Response:
    _refuse_the_confined(page_request)
    start = page_request.count("start")
    return page_request.view(
        "set_aside.html",
        rows=units.messages_aside(page_request.database, PAGE_SIZE, start),
        start=start,
        size=PAGE_SIZE,
        total=units.count_aside(page_request.database),
    )


def dismiss(page_request: PageRequest) -> Response:
    _refuse_the_confined(page_request)
    units.dismiss(page_request.database, page_request.typed("unit"), page_request.typed("sha256"))
    return go_to(page_request.here)


def live(page_request: PageRequest) -> Response:
    return page_request.page("live.html")


def live_feed(page_request: PageRequest) -> Response:
    """Every exam's heading, and the figures of the unit asked for, or else of the first.

    The figures are left out while the page has them already.
    """
    views, asked = _views(page_request), page_request.asked("unit")
    _record_watching(page_request, views)
    ranked = sorted(views, key=lambda each: (_state(each) != "running", each.age_s))
    shown = next((each for each in ranked if asked in ("", each.unit_id)), None)
    figures = None
    if shown and page_request.asked("has") != repr(shown.heard_s):
        figures = [
            {"title": each.title, "wide": each.wide, "tall": each.tall, "caption": each.caption}
            | {"kind": each.kind, "plot": to_plotly(each)}
            for each in shown.whole().figures
        ]
    exams = [
        each.heading.model_dump(exclude={"figures"})
        | {"unit": each.unit_id, "state": _state(each), "age_s": round(each.age_s)}
        for each in views
    ]
    return JSONResponse(
        {
            "exams": exams,
            "shown": shown and shown.unit_id,
            "stamp": shown and repr(shown.heard_s),
            "figures": figures,
        }
    )


def _views(page_request: PageRequest) -> list[LiveView]:
    """An erased subject's would also put their code back into the audit log."""
    database = page_request.database
    erased = {row["code_sha256"] for row in database.rows(tables.erased_subjects.select())}
    return [
        each
        for each in page_request.site.live.views()
        if code_hash(each.heading.subject) not in erased
        and database.shows_subject(each.heading.subject.replace("\0", ""))
    ]


def _record_watching(page_request: PageRequest, views: list[LiveView]) -> None:
    logged_s, now_s = page_request.site.watching, time.monotonic()
    for view in views:
        key = (page_request.author, units.shown(view.heading.subject, 200))
        if now_s - logged_s.get(key, -math.inf) > LOG_AGAIN_S:
            logged_s[key] = now_s
            page_request.subjects.add(key[1])
    if page_request.subjects:
        page_request.record("view", "/live")


def _refuse_the_confined(page_request: PageRequest) -> None:
    if page_request.rights.groups:
        raise ForbiddenError(_("These messages may be about any subject. Ask an administrator."))


def _state(view: LiveView) -> str:
    if view.heading.ended:
        return "ended"
    return "running" if view.age_s < LOST_AFTER_S else "lost"
