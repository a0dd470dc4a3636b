"""All results, one result, and two compared."""

from datetime import datetime

from starlette.exceptions import HTTPException
from starlette.responses import Response

from evoka_host import comparing, review, subjects
from evoka_host.database import Stored
from evoka_host.errors import HostError
from evoka_host.web.exports import selection_of
from evoka_host.web.page_request import PageRequest, go_to, to_number
from evoka_summary import wording
from evoka_summary.language import _, named
from evoka_summary.similarity import histogram_correlation

PAGE_SIZE = 50


def listing(page_request: PageRequest) -> Response:
    database, number = page_request.database, max(1, page_request.count("page", 1))
    rows = database.newest(PAGE_SIZE + 1, (number - 1) * PAGE_SIZE, selection_of(page_request))
    page_request.is_about(rows[:PAGE_SIZE])
    return page_request.view(
        "results.html",
        rows=rows[:PAGE_SIZE],
        added=review.reviews(database, rows),
        exams=database.exams(),
        number=number,
        more=len(rows) > PAGE_SIZE,
    )


def one(page_request: PageRequest) -> Response:
    database, stored = page_request.database, _stored(page_request)
    return page_request.view(
        "result.html",
        stored=stored,
        review=review.reviews(database, [stored])[stored.number],
        scales=review.scales(database),
        previous=subjects.previous(database, stored),
    )


def change(page_request: PageRequest) -> Response:
    by = (page_request.database, _stored(page_request), page_request.author)
    match page_request.typed("action"):
        case "note":
            review.add_note(*by, page_request.typed("text"))
        case "rate":
            review.rate(*by, page_request.typed("scale"), to_number(page_request.typed("score")))
        case "remove_rating":
            review.remove_rating(*by, page_request.typed("scale"))
        case "exclude":
            review.exclude(*by, page_request.typed("reason"))
        case "include":
            review.include(*by)
        case "time":
            review.set_time(*by, _to_time(page_request.typed("time")))
        case "correct":
            subject, side, reason = map(page_request.typed, ("subject", "side", "why"))
            review.correct(*by, subject, side, reason)
            page_request.subjects.add(subject.strip())
        case _:
            raise HostError(_("the form asks for nothing; reload the page"))
    return go_to(page_request.here + "#review")


def compared(page_request: PageRequest) -> Response:
    """The earlier exam is always "before"."""
    asked = page_request.request.query_params.getlist("result")
    numbers = {int(text) for text in asked if text.isdecimal() and len(text) < 10}
    if len(numbers) != 2:
        raise HostError(
            _(
                "a comparison takes two results, not {count}; go back and tick two",
                count=len(numbers),
            )
        )
    if len(pair := page_request.database.numbered(list(numbers), whole=True)) != 2:
        raise HTTPException(404)
    before, after = (stored.summary for stored in pair)
    if before.exam != after.exam:
        raise HostError(
            _(
                "these are {one} and {other}; compare results of one exam",
                one=named(before.title),
                other=named(after.title),
            )
        )
    page_request.is_about(pair)
    return page_request.view(
        "compare.html",
        pair=pair,
        changes=comparing.changes(before, after),
        correlation=histogram_correlation(before, after),
        cautions=comparing.cautions(*pair),
        changed_settings=comparing.changed_settings(before, after),
        figure_pairs=comparing.figure_pairs(before, after),
    )


def _stored(page_request: PageRequest) -> Stored:
    names = [page_request.request.path_params[key].replace("\0", " ") for key in ("unit_id", "id")]
    if (stored := page_request.database.get(*names)) is None:
        raise HTTPException(404)
    page_request.is_about([stored])
    return stored


def _to_time(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise HostError(
            _("{text!r} is no time; write it as YYYY-MM-DD HH:MM", text=text[:40])
        ) from None
    return moment if moment.tzinfo else moment.replace(tzinfo=wording.ZONE.get())
