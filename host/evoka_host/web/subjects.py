"""One subject: the overview, their results over time, and their plan."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

from starlette.responses import Response

from evoka_host import accounts, planning, prescribing, review, subjects, trends
from evoka_host.database import Stored
from evoka_host.subjects import Followed
from evoka_host.trend_charts import Timeline, Trend
from evoka_host.web.page_request import PageRequest
from evoka_host.web.plans import case_of

HISTORY_COUNT = 200  # what a subject's page shows until more are asked for
LONG_HISTORY_COUNT = 1000  # with the headline metrics only, to bound the host's memory


@dataclass(frozen=True)
class Course:
    sample: Stored
    trends: list[Trend]
    differences: list[str]


def one(page_request: PageRequest) -> Response:
    database, case = page_request.database, case_of(page_request, page_request.asked("code"))
    code, asked = case.standing.code, page_request.asked
    courses = subjects.courses(database, code)
    chosen = next((each.course for each in courses if each.course == asked("course")), None)
    homes = prescribing.homes_of(database, code)
    rounds = partial(prescribing.adherence, database, simulated=case.standing.simulated)
    values: dict[str, object] = {
        "case": case,
        "standing": case.standing,
        "courses": courses,
        "chosen": chosen,
        "treatments": planning.treatments_of(database, code),
        "homes": [(h, rounds(h.prescription) if h.prescription else []) for h in homes],
    }
    if asked("view") == "plan" or (
        page_request.error and page_request.typed("action") != "acknowledge"
    ):
        groups = accounts.groups(database) if page_request.is_administrator else {}
        baselines = planning.baselines_of(database, code)
        return page_request.view("subject_plan.html", **values, groups=groups, baselines=baselines)
    if asked("view") == "history" or chosen or asked("more") or asked("start"):
        history = _history(page_request, code, courses, chosen)
        return page_request.view("subject_history.html", **values, **history)
    return page_request.view("subject_overview.html", **values, table=_by_course(case.followed))


def _by_course(followed: list[Followed]) -> list[dict[str, dict[str, Followed]]]:
    """For each course, by metric and then by side."""
    found: dict[str, dict[str, dict[str, Followed]]] = defaultdict(lambda: defaultdict(dict))
    for each in followed:
        found[each.progress.course][each.progress.metric][each.progress.side] = each
    return list(found.values())


def _history(
    page_request: PageRequest, code: str, courses: list[Stored], chosen: str | None
) -> dict[str, object]:
    database = page_request.database
    numbers = subjects.history(database, code, chosen)
    is_long = bool(page_request.asked("more"))
    size = LONG_HISTORY_COUNT if is_long else HISTORY_COUNT
    start = max(0, min(page_request.count("start"), len(numbers) - 1))
    batches = database.batches(numbers[::-1][start : start + size], whole=False)
    results = []
    drifts: dict[str, trends.Drift] = defaultdict(trends.Drift)
    for stored in chain.from_iterable(batches):
        if not stored.excluded:
            drifts[stored.course].take(stored.summary)
        results.append(_slimmed(stored, headlines_only=is_long))
    results.sort(key=lambda each: (each.taken_at, each.number))
    added = review.reviews(database, results)
    treatments = planning.treatments_of(database, code)
    shown = []
    for sample in courses:
        if own := [each for each in results if each.course == sample.course and not each.excluded]:
            timeline = Timeline.of(own, treatments)
            drawn = trends.metric_trends(own, timeline, main_only=not chosen)
            drawn += trends.rating_trends(own, added, timeline)
            shown.append(Course(sample, drawn, sorted(drifts[sample.course].names)))
    paging = {"start": start, "size": size, "total": len(numbers)}
    return {"shown": shown, "results": results[::-1], "added": added, **paging}


def _slimmed(stored: Stored, *, headlines_only: bool) -> Stored:
    metrics = stored.summary.metrics
    if headlines_only:
        metrics = {name: each for name, each in metrics.items() if each.headline} or metrics
    summary = stored.summary.model_copy(update={"metrics": metrics, "settings": {}})
    return replace(stored, summary=summary)
