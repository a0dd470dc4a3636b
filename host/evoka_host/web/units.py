"""The units, what was set aside, and exams under way."""

from starlette.responses import JSONResponse, Response

from evoka_host import units
from evoka_host.live import Glimpse
from evoka_host.web.visit import Visit, go_to
from evoka_summary.plots import to_plotly

PAGE_SIZE = 50
LOST_AFTER_S = 10.0


def listing(visit: Visit) -> Response:
    examining = {each.unit_id for each in visit.site.live.glimpses() if _state(each) == "running"}
    return visit.page(
        "units.html",
        units=units.all_units(visit.database),
        examining=examining,
        aside_count=units.count_aside(visit.database),
    )


def set_aside(visit: Visit) -> Response:
    start = visit.count("start")
    return visit.page(
        "set_aside.html",
        rows=units.messages_aside(visit.database, PAGE_SIZE, start),
        start=start,
        size=PAGE_SIZE,
        total=units.count_aside(visit.database),
    )


def dismiss(visit: Visit) -> Response:
    units.dismiss(visit.database, visit.typed("unit"), visit.typed("sha256"))
    return go_to(visit.here)


def live(visit: Visit) -> Response:
    return visit.page("live.html")


def live_feed(visit: Visit) -> Response:
    """Every exam's heading, and the figures of the unit asked for, or else of the first.

    The figures are left out while the page has them already.
    """
    glimpses, asked = visit.site.live.glimpses(), visit.asked("unit")
    ranked = sorted(glimpses, key=lambda each: (_state(each) != "running", each.age_s))
    shown = next((each for each in ranked if asked in ("", each.unit_id)), None)
    figures = None
    if shown and visit.asked("has") != repr(shown.heard_s):
        figures = [
            {"title": each.title, "wide": each.wide, "tall": each.tall, "caption": each.caption}
            | {"kind": each.kind, "plot": to_plotly(each)}
            for each in shown.whole().figures
        ]
    exams = [
        each.heading.model_dump(exclude={"figures"})
        | {"unit": each.unit_id, "state": _state(each), "age_s": round(each.age_s)}
        for each in glimpses
    ]
    return JSONResponse(
        {
            "exams": exams,
            "shown": shown and shown.unit_id,
            "stamp": shown and repr(shown.heard_s),
            "figures": figures,
        }
    )


def _state(glimpse: Glimpse) -> str:
    if glimpse.heading.ended:
        return "ended"
    return "running" if glimpse.age_s < LOST_AFTER_S else "lost"
