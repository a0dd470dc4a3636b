"""Downloads."""

from dataclasses import replace

from starlette.exceptions import HTTPException
from starlette.responses import Response, StreamingResponse

from evoka_host import export, review, tables
from evoka_host.entries import Selection
from evoka_host.errors import HostError
from evoka_host.web.visit import Visit, to_day

FORMATS = {
    "results.csv": (export.csv_lines, "text/csv"),
    "summaries.jsonl": (export.summary_lines, "application/x-ndjson"),
    "records.jsonl": (export.record_lines, "application/x-ndjson"),
}


def selection_of(visit: Visit) -> Selection:
    since, until = (to_day(text) if text else None for text in map(visit.asked, ("from", "to")))
    return Selection(
        subject=visit.asked("subject") or None,
        exam=visit.asked("exam") or None,
        side=visit.asked("side") or None,
        unit_id=visit.asked("unit") or None,
        course=visit.asked("course") or None,
        simulated={"real": False, "simulated": True}.get(visit.asked("origin")),
        since=since,
        until=until,
        zone=visit.site.zone,
    )


def choices(visit: Visit) -> Response:
    database = visit.database
    return visit.page("export.html", exams=database.exams(), scales=review.scales(database))


def download(visit: Visit) -> Response:
    if (name := visit.request.path_params["name"]) not in FORMATS:
        raise HTTPException(404)
    lines, media_type = FORMATS[name]
    selection = replace(selection_of(visit), excluded=None if visit.asked("excluded") else False)
    if not visit.database.newest(1, selection=selection):
        raise HostError("no result fits these choices; go back and widen them")
    saved_as = f'attachment; filename="evoka-{tables.now():%Y%m%d}-{name}"'
    return StreamingResponse(
        lines(visit.database, selection), 200, {"Content-Disposition": saved_as}, media_type
    )
