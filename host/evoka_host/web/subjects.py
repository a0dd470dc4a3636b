"""The subjects, and one subject over time."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain

from starlette.exceptions import HTTPException
from starlette.responses import Response

from evoka_host import accounts, erasure, review, subjects, trends, units
from evoka_host.database import Stored
from evoka_host.errors import HostError
from evoka_host.subjects import Standing, Treatment
from evoka_host.trend_charts import Timeline, Trend
from evoka_host.web.page_request import PageRequest, go_to, to_day, to_number

PAGE_SIZE = 20
RECENT_COUNT = 5
HISTORY_COUNT = 200  # what a subject's page shows until more are asked for
LONG_HISTORY_COUNT = 1000  # with the headline metrics only, to bound the host's memory
VIEWS: dict[str, tuple[str, Callable[[Standing], bool]]] = {
    "": ("All", lambda _: True),
    "attention": ("Need attention", lambda each: each.needs_attention),
    "outside": ("Out of range", lambda each: each.outside),
    "overdue": ("Overdue", lambda each: each.overdue),
    "warned": ("Quality warnings", lambda each: each.warned),
}


@dataclass(frozen=True)
class Course:
    sample: Stored
    trends: list[Trend]
    differences: list[str]


def listing(page_request: PageRequest) -> Response:
    database, wanted = page_request.database, page_request.asked("q").strip().casefold()
    found = [each for each in subjects.standings(database) if wanted in each.code.casefold()]
    view = page_request.asked("show") if page_request.asked("show") in VIEWS else ""
    chosen = list(filter(VIEWS[view][1], found))
    start = page_request.count("start")
    shown = chosen[start : start + PAGE_SIZE]
    recent = database.newest(RECENT_COUNT)
    page_request.subjects |= {each.code for each in shown}
    page_request.is_about(recent)
    answer = page_request.view if recent else page_request.page  # an empty one reloads itself
    return answer(
        "subjects.html",
        views={key: (label, sum(map(test, found))) for key, (label, test) in VIEWS.items()},
        view=view,
        shown=shown,
        latest=subjects.witnesses(database, shown),
        start=start,
        size=PAGE_SIZE,
        total=len(chosen),
        recent=recent,
        aside_count=units.count_aside(database),
    )


def one(page_request: PageRequest) -> Response:
    database, standing = page_request.database, _standing(page_request)
    courses = subjects.courses(database, standing.code)
    chosen = next(
        (each.course for each in courses if each.course == page_request.asked("course")), None
    )
    numbers = subjects.history(database, standing.code, chosen)
    is_long = bool(page_request.asked("more"))
    size = LONG_HISTORY_COUNT if is_long else HISTORY_COUNT
    start = min(page_request.count("start"), len(numbers) - 1)
    batches = database.batches(numbers[::-1][start : start + size], whole=False)
    results = []
    drifts: dict[str, trends.Drift] = defaultdict(trends.Drift)
    for stored in chain.from_iterable(batches):
        if not stored.excluded:
            drifts[stored.course].take(stored.summary)
        results.append(_slimmed(stored, headlines_only=is_long))
    results.sort(key=lambda each: (each.taken_at, each.number))
    added = review.reviews(database, results)
    treatments = subjects.treatments_of(database, standing.code)
    shown = []
    for sample in courses:
        if own := [each for each in results if each.course == sample.course and not each.excluded]:
            timeline = Timeline.of(own, treatments)
            drawn = trends.metric_trends(own, timeline, main_only=not chosen)
            drawn += trends.rating_trends(own, added, timeline)
            shown.append(Course(sample, drawn, sorted(drifts[sample.course].names)))
    return page_request.view(
        "subject.html",
        groups=accounts.groups(database) if page_request.is_administrator else {},
        standing=standing,
        latest=subjects.witnesses(database, [standing])[standing.code],
        courses=courses,
        chosen=chosen,
        shown=shown,
        results=results[::-1],
        added=added,
        treatments=treatments,
        start=start,
        size=size,
        total=len(numbers),
    )


def change(page_request: PageRequest) -> Response:
    database, code = page_request.database, _standing(page_request).code
    match page_request.typed("action"):
        case "interval":
            days = (
                to_number(page_request.typed("days"))
                if page_request.typed("days").strip()
                else None
            )
            if days is not None and not days.is_integer():
                raise HostError(f"{days:g} is no whole number of days; round it")
            subjects.set_interval(database, code, None if days is None else int(days))
        case "treatment":
            treatment = Treatment(
                to_day(page_request.typed("day")), page_request.typed("label"), page_request.author
            )
            subjects.add_treatment(database, code, treatment)
        case "remove_treatment":
            day = to_day(page_request.typed("day"))
            subjects.remove_treatment(database, code, day, page_request.typed("label"))
        case "join_group" | "leave_group" as action:
            page_request.need_an_administrator()
            group = page_request.typed("group").strip()
            accounts.set_membership(database, group, [code], is_in=action == "join_group")
        case "erase":
            return _erase(page_request, code)
        case _:
            raise HostError("the form asks for nothing; reload the page")
    return go_to(page_request.here + "#plan")


def _erase(page_request: PageRequest, code: str) -> Response:
    page_request.need_an_administrator()
    if page_request.typed("code").strip() != code.strip():
        raise HostError("nothing was erased; type the subject's code to confirm")
    erased = erasure.erase(page_request.database, code)
    page_request.subjects.clear()
    text = " ".join([f"Results erased: {erased.count}.", *erased.advice])
    return page_request.message(200, "The subject is erased", text)


def _slimmed(stored: Stored, *, headlines_only: bool) -> Stored:
    metrics = stored.summary.metrics
    if headlines_only:
        metrics = {name: each for name, each in metrics.items() if each.headline} or metrics
    summary = stored.summary.model_copy(update={"metrics": metrics, "settings": {}})
    return replace(stored, summary=summary)


def _standing(page_request: PageRequest) -> Standing:
    if not (found := subjects.standings(page_request.database, page_request.asked("code"))):
        raise HTTPException(404)
    page_request.subjects.add(found[0].code)
    return found[0]
