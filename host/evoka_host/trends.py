"""A subject's metrics over time. One chart holds one course, one metric and one unit."""

from collections import defaultdict
from collections.abc import Sequence

from evoka_host.database import Stored
from evoka_host.review import Review
from evoka_host.trend_charts import Point, Timeline, Trend, draw_trend
from evoka_summary.summary import Metric


def metric_trends(course: Sequence[Stored], timeline: Timeline, *, main_only: bool) -> list[Trend]:
    """`course` is oldest first. The main metrics are the headlines, and any that the latest result
    of a side has out of range."""
    kept = [stored for stored in course if not stored.excluded]
    latest = {stored.summary.side: stored.summary for stored in kept}.values()
    main = {
        name: metric.headline
        for summary in latest
        for name, metric in summary.metrics.items()
        if metric.headline or (metric.score and metric.score.level)
    }
    points: dict[tuple[str, str], list[Point]] = defaultdict(list)
    for stored in kept:
        for name, metric in stored.summary.metrics.items():
            if metric.value is not None and (name in main or not (main_only and main)):
                points[name, metric.unit].append(Point(stored, metric, metric.value))
    order = sorted(points, key=lambda key: (not main.get(key[0]), key[0] not in main))
    return [draw_trend(points[key], timeline, len(kept)) for key in order]


def rating_trends(
    course: Sequence[Stored], added: dict[int, Review], timeline: Timeline
) -> list[Trend]:
    points: dict[str, list[Point]] = defaultdict(list)
    for stored in course:
        for scale, score in added[stored.number].ratings.items():
            if not stored.excluded:
                metric = Metric(value=score, unit="", label=f"{scale}, as rated")
                points[scale].append(Point(stored, metric, score))
    return [draw_trend(each, timeline, len(each)) for each in points.values()]
