"""All results, one result, and two compared."""

from datetime import datetime

from starlette.exceptions import HTTPException
from starlette.responses import Response

from evoka_host import comparing, review, subjects
from evoka_host.database import Stored
from evoka_host.errors import HostError
from evoka_host.web.exports import selection_of
from evoka_host.web.visit import Visit, go_to, to_number
from evoka_summary import wording

PAGE_SIZE = 50


def listing(visit: Visit) -> Response:
    database, number = visit.database, max(1, visit.count("page", 1))
    rows = database.newest(PAGE_SIZE + 1, (number - 1) * PAGE_SIZE, selection_of(visit))
    return visit.page(
        "results.html",
        rows=rows[:PAGE_SIZE],
        added=review.reviews(database, rows),
        exams=database.exams(),
        number=number,
        more=len(rows) > PAGE_SIZE,
    )


def one(visit: Visit) -> Response:
    database, stored = visit.database, _stored(visit)
    return visit.page(
        "result.html",
        stored=stored,
        review=review.reviews(database, [stored])[stored.number],
        scales=review.scales(database),
        previous=subjects.previous(database, stored),
    )


def change(visit: Visit) -> Response:
    by = (visit.database, _stored(visit), visit.author)
    match visit.typed("action"):
        case "note":
            review.add_note(*by, visit.typed("text"))
        case "rate":
            review.rate(*by, visit.typed("scale"), to_number(visit.typed("score")))
        case "remove_rating":
            review.remove_rating(*by, visit.typed("scale"))
        case "exclude":
            review.exclude(*by, visit.typed("reason"))
        case "include":
            review.include(*by)
        case "time":
            review.set_time(*by, _to_time(visit.typed("time")))
        case _:
            raise HostError("the form asks for nothing; reload the page")
    return go_to(visit.here + "#review")


def compared(visit: Visit) -> Response:
    """The earlier exam is always "before"."""
    asked = visit.request.query_params.getlist("result")
    numbers = {int(text) for text in asked if text.isdecimal() and len(text) < 10}
    if len(numbers) != 2:
        raise HostError(f"a comparison takes two results, not {len(numbers)}; go back and tick two")
    if len(pair := visit.database.numbered(list(numbers), whole=True)) != 2:
        raise HTTPException(404)
    before, after = (stored.summary for stored in pair)
    if before.exam != after.exam:
        raise HostError(f"these are {before.title} and {after.title}; compare results of one exam")
    return visit.page(
        "compare.html",
        pair=pair,
        changes=comparing.changes(before, after),
        cautions=comparing.cautions(*pair),
        changed_settings=comparing.changed_settings(before, after),
        figure_pairs=comparing.figure_pairs(before, after),
    )


def _stored(visit: Visit) -> Stored:
    names = [visit.request.path_params[key].replace("\0", " ") for key in ("unit_id", "id")]
    if (stored := visit.database.get(*names)) is None:
        raise HTTPException(404)
    return stored


def _to_time(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise HostError(f"{text[:40]!r} is no time; write it as YYYY-MM-DD HH:MM") from None
    return moment if moment.tzinfo else moment.replace(tzinfo=wording.ZONE.get())
