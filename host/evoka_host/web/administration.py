"""The host's health, its alerts and the audit log."""

from starlette.responses import JSONResponse, Response

from evoka_host import alerts, audit, units
from evoka_host.web.page_request import PageRequest, go_to

PAGE_SIZE = 100


def health(page_request: PageRequest) -> Response:
    """For monitoring, with no login, so it gives only the kinds of problem."""
    problems = page_request.problems()
    kinds = [problem.kind for problem in problems]
    is_failing = any(problem.is_fault for problem in problems)
    if not is_failing and units.count_aside(page_request.database):
        kinds.append("set_aside")
    status = "failing" if is_failing else "warning" if kinds else "ok"
    return JSONResponse(
        {"status": status, "problems": sorted(set(kinds))}, 503 if is_failing else 200
    )


def dismiss_alert(page_request: PageRequest) -> Response:
    page_request.need_an_administrator()
    which = {name: page_request.typed(name) for name in ("kind", "about")}
    alerts.dismiss(page_request.database, **which)
    return go_to("/")


def audit_log(page_request: PageRequest) -> Response:
    page_request.need_an_administrator()
    found = audit.events(
        page_request.database,
        actor=page_request.asked("user").strip(),
        subject=page_request.asked("subject").strip(),
        kind=page_request.asked("kind"),
        before=page_request.count("before"),
        count=PAGE_SIZE,
    )
    older = min(found) if len(found) == PAGE_SIZE else 0
    return page_request.view("audit.html", events=found.values(), older=older)
