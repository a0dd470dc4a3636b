"""Downloads."""

from dataclasses import replace

from starlette.exceptions import HTTPException
from starlette.responses import Response, StreamingResponse

from evoka_host import export, review, tables
from evoka_host.entries import Selection
from evoka_host.errors import HostError
from evoka_host.web.page_request import PageRequest, to_day
from evoka_summary.language import _

FORMATS = {
    "results.csv": (export.csv_lines, "text/csv"),
    "summaries.jsonl": (export.summary_lines, "application/x-ndjson"),
    "records.jsonl": (export.record_lines, "application/x-ndjson"),
}


def selection_of(page_request: PageRequest) -> Selection:
    since, until = (
        to_day(text) if text else None for text in map(page_request.asked, ("from", "to"))
    )
    return Selection(
        subject=page_request.asked("subject") or None,
        exam=page_request.asked("exam") or None,
        side=page_request.asked("side") or None,
        unit_id=page_request.asked("unit") or None,
        course=page_request.asked("course") or None,
        simulated={"real": False, "simulated": True}.get(page_request.asked("origin")),
        since=since,
        until=until,
        zone=page_request.site.zone,
    )


def choices(page_request: PageRequest) -> Response:
    database = page_request.database
    return page_request.page("export.html", exams=database.exams(), scales=review.scales(database))


def download(page_request: PageRequest) -> Response:
    if (name := page_request.request.path_params["name"]) not in FORMATS:
        raise HTTPException(404)
    lines, media_type = FORMATS[name]
    selection = replace(
        selection_of(page_request), excluded=None if page_request.asked("excluded") else False
    )
    count, page_request.subjects = export.extent(page_request.database, selection)
    if not count:
        raise HostError(_("no result fits these choices; go back and widen them"))
    page_request.record("export", f"{name}, results: {count}")
    saved_as = f'attachment; filename="evoka-{tables.now():%Y%m%d}-{name}"'
    return StreamingResponse(
        lines(page_request.database, selection), 200, {"Content-Disposition": saved_as}, media_type
    )
