"""How one metric over time is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from evoka_host.database import Stored
from evoka_host.planning import Treatment
from evoka_summary import wording
from evoka_summary.language import _, marked, named
from evoka_summary.plots import GRID, Plot, as_text, styled
from evoka_summary.summary import Metric

# The shape tells the sides apart on paper too.
SIDES = {
    "left": (marked("Left"), "#1f5f99", "circle"),
    "right": (marked("Right"), "#d98200", "square"),
    None: (marked("No side"), "#4a5561", "diamond"),
}
BAND = "#009e73"
ALERT = "#b3261e"
TREATMENT = "#6b3fa0"
NAMED_TREATMENTS = 2  # the latest; each name takes a row above the chart


@dataclass(frozen=True)
class Trend:
    title: str
    caption: str
    plot: Plot


@dataclass(frozen=True)
class Point:
    stored: Stored
    metric: Metric
    value: float

    @property
    def is_sure(self) -> bool:
        return self.metric.reliable is not False and not self.stored.basis.doubt

    @property
    def band(self) -> tuple[float | None, float | None] | None:
        score = self.metric.score
        if score is None or (score.low is None and score.high is None):
            return None
        return score.low, score.high


@dataclass(frozen=True)
class Timeline:
    """What all of a subject's charts share."""

    start: datetime
    end: datetime
    treatments: list[Treatment]

    @classmethod
    def of(cls, results: Sequence[Stored], treatments: list[Treatment]) -> "Timeline":
        """Treatments shortly before the first result or after the last are in view too."""
        times = [stored.taken_at for stored in results]
        reach = max((max(times) - min(times)) / 2, timedelta(days=14))
        near = [t for t in treatments if min(times) - reach <= _noon(t) <= max(times) + reach]
        times += map(_noon, near)
        margin = max((max(times) - min(times)) / 25, timedelta(days=1))
        return cls(min(times) - margin, max(times) + margin, near)


def draw_trend(points: list[Point], timeline: Timeline, result_count: int) -> Trend:
    metric = points[-1].metric
    data: list[Plot] = []
    for side in SIDES:
        data += _side_traces([p for p in points if p.stored.summary.side == side], side)
    if outside := [p for p in points if p.metric.score and p.metric.score.level]:
        ring = {"symbol": "circle-open", "size": 15, "color": ALERT, "line": {"width": 1.3}}
        marks = {"mode": "markers", "marker": ring, "hoverinfo": "skip", "showlegend": False}
        data.append(_places(outside) | marks)
    banded = [point for point in points if point.band]
    band = banded[-1].band if banded else None
    low, high = _reach(points, band)
    shapes = [_treatment_line(each) for each in timeline.treatments]
    if band:
        ends = {
            "y0": low if band[0] is None else band[0],
            "y1": high if band[1] is None else band[1],
        }
        fill = {"fillcolor": BAND, "opacity": 0.12, "line": {"width": 0}, "layer": "below"}
        shapes.append({"type": "rect", "xref": "paper", "x0": 0, "x1": 1} | ends | fill)
    layout = {
        "xaxis": {
            "type": "date",
            "range": [_stamp(timeline.start), _stamp(timeline.end)],
            "gridcolor": GRID,
            "nticks": 6,
            "tickformat": _("%-d %b")
            if (timeline.end - timeline.start).days in range(6, 300)
            else "",
        },
        "yaxis": {
            "title": {"text": as_text(named(metric.unit))},
            "range": [low, high],
            "gridcolor": GRID,
            "zeroline": False,
        },
        "shapes": shapes,
        "annotations": [
            _treatment_label(each, row, timeline)
            for row, each in enumerate(timeline.treatments[-NAMED_TREATMENTS:])
        ],
        "hovermode": "closest",
        "margin": {
            "l": 56,
            "r": 12,
            "t": 8 + 12 * len(timeline.treatments[-NAMED_TREATMENTS:]),
            "b": 44,
        },
        "legend": {
            "orientation": "h",
            "x": 1,
            "xanchor": "right",
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
            "bgcolor": "rgba(0,0,0,0)",
        },
    }
    return Trend(named(metric.label), _caption(points, banded, result_count), styled(data, layout))


def _side_traces(points: list[Point], side: str | None) -> list[Plot]:
    """Only what is sure in both value and date is joined by the line."""
    name, colour, symbol = SIDES[side]
    traces: list[Plot] = []
    for is_sure in (True, False):
        if chosen := [point for point in points if point.is_sure == is_sure]:
            trace = {
                "name": _(name),
                "showlegend": not traces and side is not None,
                "mode": "lines+markers" if is_sure else "markers",
                "line": {"color": colour, "width": 1.6},
                "marker": {"color": colour, "size": 7, "symbol": symbol + "-open" * (not is_sure)},
                "customdata": [point.stored.path for point in chosen],
                "text": [_description(point) for point in chosen],
                "hovertemplate": "%{text}<extra></extra>",
            }
            traces.append(_places(chosen) | trace | _error_bars(chosen, colour))
    return traces


def _places(points: list[Point]) -> Plot:
    times = [_stamp(point.stored.taken_at) for point in points]
    return {"type": "scatter", "x": times, "y": [point.value for point in points]}


def _error_bars(points: list[Point], colour: str) -> Plot:
    intervals = [None if p.metric.reliable is False else p.metric.interval for p in points]
    if not any(intervals):
        return {}
    spans = [
        (p.value, each or (p.value, p.value)) for p, each in zip(points, intervals, strict=True)
    ]
    bars = {
        "array": [high - value for value, (_low, high) in spans],
        "arrayminus": [value - low for value, (low, _high) in spans],
    }
    return {"error_y": bars | {"symmetric": False, "color": colour, "thickness": 0.7, "width": 0}}


def _description(point: Point) -> str:
    when = f"{wording.moment(point.stored.taken_at)} {_(point.stored.basis.doubt)}".strip()
    parts = (wording.quantity(point.metric), wording.score(point.metric), when)
    return "<br>".join(as_text(part) for part in parts if part)


def _reach(
    points: list[Point], band: tuple[float | None, float | None] | None
) -> tuple[float, float]:
    values = [point.value for point in points] + [end for end in band or () if end is not None]
    values += [end for p in points if p.is_sure for end in p.metric.interval or ()]
    margin = (max(values) - min(values)) / 7 or abs(values[0]) / 10 or 1
    return min(values) - margin, max(values) + margin


def _caption(points: list[Point], banded: list[Point], result_count: int) -> str:
    parts = []
    if banded and (band := banded[-1].band):
        low, high = (wording.number(end) for end in band)
        span = _("{low} to {high}", low=low, high=high)
        span = _("below {high}", high=high) if band[0] is None else span
        span = _("above {low}", low=low) if band[1] is None else span
        verdict = banded[-1].stored.summary.verdict
        if verdict:
            parts.append(_("Band: {span}, from “{name}”.", span=span, name=verdict.reference))
        else:
            parts.append(_("Band: {span}.", span=span))
        if any(point.band != band for point in banded):
            parts.append(_("Some earlier results were judged by another range."))
        if unjudged := len(points) - len(banded):
            parts.append(
                _("Not judged: {count} of {total} values.", count=unjudged, total=len(points))
            )
    if missing := result_count - len(points):
        parts.append(
            _("No value in {count} of {total} results.", count=missing, total=result_count)
        )
    return " ".join(parts)


def _treatment_line(treatment: Treatment) -> Plot:
    day = _stamp(_noon(treatment))
    line = {"color": TREATMENT, "width": 1.2, "dash": "dash"}
    return {"type": "line", "x0": day, "x1": day, "yref": "paper", "y0": 0, "y1": 1, "line": line}


def _treatment_label(treatment: Treatment, row: int, timeline: Timeline) -> Plot:
    label = treatment.label if len(treatment.label) <= 28 else treatment.label[:27] + "…"
    place = {"x": _stamp(_noon(treatment)), "yref": "paper", "y": 1, "yshift": 12 * row}
    is_late = _noon(treatment) - timeline.start > timeline.end - _noon(treatment)
    look = {
        "xanchor": "right" if is_late else "left",
        "yanchor": "bottom",
        "font": {"size": 10, "color": TREATMENT},
    }
    return place | look | {"text": as_text(label), "showarrow": False}


def _noon(treatment: Treatment) -> datetime:
    return datetime.combine(treatment.day, time(12), wording.ZONE.get())


def _stamp(moment: datetime) -> str:
    return wording.local(moment).isoformat(" ", "seconds")[:19]
