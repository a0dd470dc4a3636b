"""A subject's metrics over time. A chart holds one course, metric, label and unit."""

from collections import defaultdict
from collections.abc import Sequence

from evoka_host.database import Stored
from evoka_host.review import Review
from evoka_host.trend_charts import Point, Timeline, Trend, draw_trend
from evoka_summary.language import _
from evoka_summary.summary import Metric, Summary


class Drift:
    """What is not the same throughout a course, although its results are joined."""

    def __init__(self) -> None:
        self._first: dict[str, object] | None = None
        self.names: set[str] = set()

    def take(self, summary: Summary) -> None:
        known: dict[str, object] = {
            **{
                _("the setting {name}", name=name): value
                for name, value in summary.settings.items()
            },
            _("evoka's version"): summary.software_version,
            _("the reference"): summary.verdict and summary.verdict.reference_sha256,
        }
        first = self._first = self._first or known
        self.names |= {name for name in first | known if first.get(name) != known.get(name)}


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
    points: dict[tuple[str, str, str], list[Point]] = defaultdict(list)
    for stored in kept:
        for name, metric in stored.summary.metrics.items():
            if metric.value is not None and (name in main or not (main_only and main)):
                points[name, metric.label, metric.unit].append(Point(stored, metric, metric.value))
    order = sorted(points, key=lambda key: (not main.get(key[0]), key[0] not in main))
    return [draw_trend(points[key], timeline, len(kept)) for key in order]


def rating_trends(
    course: Sequence[Stored], added: dict[int, Review], timeline: Timeline
) -> list[Trend]:
    points: dict[str, list[Point]] = defaultdict(list)
    for stored in course:
        for scale, score in added[stored.number].ratings.items():
            if not stored.excluded:
                metric = Metric(value=score, unit="", label=_("{scale}, as rated", scale=scale))
                points[scale].append(Point(stored, metric, score))
    return [draw_trend(each, timeline, len(each)) for each in points.values()]
