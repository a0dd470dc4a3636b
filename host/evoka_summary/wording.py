"""Numbers and facts in words, the same in the terminal, the report and the host."""

import math
from collections.abc import Iterable
from contextvars import ContextVar
from datetime import UTC, datetime, tzinfo

from evoka_summary import trust
from evoka_summary.language import _, named
from evoka_summary.summary import Metric, Summary

NO_VALUE = "—"
ZONE: ContextVar[tzinfo] = ContextVar("ZONE", default=UTC)  # the host sets it for its pages


def number(value: float | None, *, signed: bool = False) -> str:
    if value is None:
        return NO_VALUE
    size = abs(value)
    if 1e-6 <= size < 1e-3:  # smaller ones are rounding errors
        return f"{value:{'+' if signed else ''}.{1 - math.floor(math.log10(size))}f}"
    decimals = (
        0 if value == round(value) or size >= 1000 else 1 if size >= 20 else 2 if size >= 1 else 3
    )
    return f"{round(value, decimals) + 0.0:{'+' if signed else ''}.{decimals}f}"


def quantity(metric: Metric) -> str:
    if metric.value is None:
        return NO_VALUE
    text = f"{number(metric.value)} {named(metric.unit)}".strip()
    return _("{value} (unreliable)", value=text) if metric.reliable is False else text


def note(metric: Metric, summary: Summary) -> str:
    text = trust.brief_note(metric.note, summary.warnings)
    return ": ".join(filter(None, (_("Unreliable") * (metric.reliable is False), text)))


def interval(metric: Metric) -> str:
    """None is shown for an unreliable value, which it would make look sure."""
    ends = None if metric.reliable is False else metric.interval
    return _("{low} to {high}", low=number(ends[0]), high=number(ends[1])) if ends else ""


def interval_heading(metrics: Iterable[Metric]) -> str:
    """What the intervals that are shown are; empty if none is."""
    are_ranges = {
        each.has_range for each in metrics if each.interval and each.reliable is not False
    }
    if len(are_ranges) > 1:
        return _("95 % interval, or range of trials")
    if not are_ranges:
        return ""
    return _("Range of trials") if True in are_ranges else _("95 % interval")


def score(metric: Metric) -> str:
    if metric.score is None:
        return ""
    z = "" if metric.score.z is None else f"{metric.score.z:+.1f} SD"
    return ", ".join(part for part in (z, metric.score.grade) if part)


def local(time: datetime) -> datetime:
    try:
        return time.astimezone(ZONE.get())
    except OverflowError:  # at an end of the calendar
        return time


def moment(time: datetime | None) -> str:
    return f"{local(time):%Y-%m-%d %H:%M %Z}" if time else NO_VALUE


def verdict(summary: Summary) -> str:
    if summary.verdict is None:
        return _("No verdict: that needs a reference file with thresholds.")
    found = summary.verdict
    labels = [
        named(summary.metrics[name].label) for name in found.metrics if name in summary.metrics
    ]
    values = {"name": found.reference, "grade": found.grade, "metrics": ", ".join(labels)}
    if found.level:
        return _("Against “{name}”: {grade}, by {metrics}.", **values)
    return _("Against “{name}”: {grade}, in {metrics}.", **values)


def facts(summary: Summary) -> dict[str, str]:
    """Who, where and when, as far as they are known."""
    doubt = " " + _("(clock not synchronised)") if summary.clock_synchronised is False else ""
    known = {
        _("Subject"): summary.subject,
        _("Side"): named(summary.side),
        **{name.capitalize(): value for name, value in summary.conditions.items()},
        _("Recorded"): summary.time and moment(summary.time) + doubt,
        _("Unit"): summary.unit_id,
    }
    return {name: value for name, value in known.items() if value}
