"""Numbers and facts in words, the same in the terminal, the report and the host."""

import math
import re
from collections.abc import Iterable
from contextvars import ContextVar
from datetime import UTC, datetime, tzinfo

from evoka_summary import trust
from evoka_summary.language import _, named
from evoka_summary.summary import Metric, Summary

NO_VALUE = "—"
WIDE_INTERVAL = 10  # rounding its ends to whole numbers moves each by a twentieth of it at most
ZONE: ContextVar[tzinfo] = ContextVar("ZONE", default=UTC)  # the host sets it for its pages


def number(value: float | None, *, signed: bool = False) -> str:
    if value is None:
        return NO_VALUE
    return _fixed(value, 0 if value == round(value) else _decimals(abs(value)), signed=signed)


def _decimals(size: float) -> int:
    if 1e-6 <= size < 1e-3:  # smaller ones are rounding errors
        return 1 - math.floor(math.log10(size))
    return 0 if size >= 1000 else 1 if size >= 20 else 2 if size >= 1 else 3


def _fixed(value: float, decimals: int, *, signed: bool = False) -> str:
    return f"{round(value, decimals) + 0.0:{'+' if signed else ''}.{decimals}f}"


def _row_decimals(value: float, ends: tuple[float, float]) -> int:
    """One precision for a value and its interval. A whole value stays whole where that costs the
    interval little."""
    width = ends[1] - ends[0]
    if value == round(value) and (width >= WIDE_INTERVAL or all(e == round(e) for e in ends)):
        return 0
    return _decimals(max(abs(value), width / 2))


def value_in_row(metric: Metric) -> str:
    """As it stands beside its interval."""
    if metric.trusted_value is None or not metric.interval:
        return number(metric.value)
    return _fixed(metric.trusted_value, _row_decimals(metric.trusted_value, metric.interval))


def unbroken(text: str) -> str:
    """For a page, where a line must not break between a number and its per cent sign."""
    return re.sub(r"(?<=\d) %", "\N{NO-BREAK SPACE}%", text)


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
    if metric.trusted_value is None or not metric.interval:
        return ""
    decimals = _row_decimals(metric.trusted_value, metric.interval)
    low, high = (_fixed(end, decimals) for end in metric.interval)
    return _("{low} to {high}", low=low, high=high)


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
