"""Two results of one exam, side by side, whatever the exam."""

import json
from dataclasses import dataclass
from itertools import zip_longest

from evoka_host.database import Stored
from evoka_summary.figures import Figure
from evoka_summary.language import _, named
from evoka_summary.summary import Metric, Summary, change_interval, unlikeness


@dataclass(frozen=True)
class Change:
    label: str
    before: Metric | None
    after: Metric | None
    change: float | None = None
    interval: tuple[float, float] | None = None
    caution: str = ""

    @property
    def exceeds_uncertainty(self) -> bool | None:
        return self.interval and not self.interval[0] <= 0 <= self.interval[1]


def changes(before: Summary, after: Summary) -> list[Change]:
    found = []
    for name, metric in (before.metrics | after.metrics).items():
        first, second = before.metrics.get(name), after.metrics.get(name)
        if first and second and first.value is not None and second.value is not None:
            if caution := unlikeness([first, second]):
                found.append(Change(metric.label, first, second, caution=caution))
                continue
            is_doubted = first.reliable is False or second.reliable is False
            step, interval = second.value - first.value, change_interval(first, second)
            caution = _("a value is unreliable") * is_doubted
            if not caution and (first.has_range or second.has_range):
                caution = _("a range of trials gives no interval")
            found.append(Change(metric.label, first, second, step, interval, caution))
        elif any(each and each.value is not None for each in (first, second)):
            reasons = (each.reason for each in (first, second) if each and each.reason)
            found.append(
                Change(metric.label, first, second, caution=next(reasons, _("in one only")))
            )
    return found


def cautions(before: Stored, after: Stored) -> list[str]:
    """Why a difference may not be a change in the subject."""
    first, second = (_circumstances(each.summary) for each in (before, after))
    found = [
        _(
            "The results differ in {name}: {one} and {other}.",
            name=name,
            one=first.get(name, _("none")),
            other=second.get(name, _("none")),
        )
        for name in first | second
        if first.get(name) != second.get(name)
    ]
    for which, stored in ((_("Before"), before), (_("After"), after)):
        found += [_("{which}: this result is excluded.", which=which)] * stored.excluded
        found += [f"{which}: {_(stored.basis.text)}"] * bool(stored.basis.doubt)
        found += [f"{which}: {warning}" for warning in stored.summary.warnings]
    return found


def changed_settings(before: Summary, after: Summary) -> list[str]:
    """Apart from the cautions, since an analysis finds some of its settings in each recording."""
    return [
        f"{name} {' and '.join(json.dumps(each, ensure_ascii=False) for each in values)}"
        for name in before.settings | after.settings
        if (values := (before.settings.get(name), after.settings.get(name)))[0] != values[1]
    ]


def figure_pairs(before: Summary, after: Summary) -> list[tuple[Figure | None, Figure | None]]:
    titles = dict.fromkeys((f.section, f.title) for f in (*before.figures, *after.figures))
    return [
        pair
        for title in titles
        for pair in zip_longest(
            [f for f in before.figures if (f.section, f.title) == title],
            [f for f in after.figures if (f.section, f.title) == title],
        )
    ]


def _circumstances(summary: Summary) -> dict[str, str]:
    return {
        _("subject"): summary.subject or _("none"),
        _("side"): named(summary.side) or _("none"),
        _("origin"): _("simulated") if summary.simulated else _("real"),
        _("evoka's version"): summary.software_version,
        _("reference"): summary.verdict.reference if summary.verdict else _("none"),
        **summary.conditions,
    }
