"""The first page: who needs attention, the worsened first."""

from collections.abc import Callable
from urllib.parse import urlencode

from starlette.responses import Response

from evoka_host import notices, planning, subjects, units
from evoka_host.subjects import Standing
from evoka_host.web import plans
from evoka_host.web.page_request import ForbiddenError, PageRequest, go_to, to_days
from evoka_summary.language import _, marked

PAGE_SIZE = 20
RECENT_COUNT = 5
VIEWS: dict[str, tuple[str, Callable[[Standing], bool]]] = {
    "": (marked("All"), lambda _: True),
    "attention": (marked("Need attention"), lambda each: each.needs_attention),
    "changed": (marked("Changed"), lambda each: bool(each.changes)),
    "outside": (marked("Out of range"), lambda each: each.outside),
    "overdue": (marked("Overdue"), lambda each: each.overdue),
    "warned": (marked("Quality warnings"), lambda each: each.warned),
}


def listing(page_request: PageRequest) -> Response:
    database, wanted = page_request.database, page_request.asked("q").strip().casefold()
    everyone = subjects.standings(database)
    found = [each for each in everyone if wanted in each.code.casefold()]
    view = page_request.asked("show") if page_request.asked("show") in VIEWS else ""
    chosen = list(filter(VIEWS[view][1], found))
    start = page_request.count("start")
    shown, recent = chosen[start : start + PAGE_SIZE], database.newest(RECENT_COUNT)
    page_request.subjects |= {each.code for each in shown}
    page_request.is_about(recent)
    is_empty = not (everyone or recent)
    return (page_request.page if is_empty else page_request.view)(  # an empty one reloads itself
        "subjects.html",
        is_empty=is_empty,
        views={key: (_(label), sum(map(test, found))) for key, (label, test) in VIEWS.items()},
        view=view,
        cases=notices.cases(database, shown),
        start=start,
        size=PAGE_SIZE,
        total=len(chosen),
        recent=recent,
        aside_count=units.count_aside(database),
    )


def change(page_request: PageRequest) -> Response:
    if page_request.typed("action") != "register":
        plans.acknowledge(page_request, plans.case_of(page_request, page_request.typed("code")))
        return go_to(page_request.here)
    if page_request.rights.groups:
        raise ForbiddenError(_("A new subject is in none of your groups. Ask an administrator."))
    days = to_days(page_request.typed("days"))
    code = planning.register(page_request.database, page_request.typed("code"), days)
    page_request.subjects.add(code)
    return go_to("/subject?" + urlencode({"code": code, "view": "plan"}))
