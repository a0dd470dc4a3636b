"""Results as readable tables."""

from collections.abc import Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from evoka.cli.terminal import printable
from evoka.exams.comparison import Change, Comparison
from evoka.formats.contents import Contents
from evoka_summary import trust, wording
from evoka_summary.summary import Metric, Summary

SIMULATED = " [SIMULATED]"
MAX_LABELS = 40
TRUST_STYLES = {"unusable": "bold red", "partial": "bold red", "warned": "yellow", "sound": "green"}


def print_summary(summary: Summary) -> None:
    _line(f"{summary.title}: {summary.source}{SIMULATED * summary.simulated}", "bold")
    if facts := wording.facts(summary):
        _line(", ".join(f"{name.lower()} {value}" for name, value in facts.items()))
    standing = trust.judge(summary)
    _line(standing.text, TRUST_STYLES[standing.level])
    _warnings(summary.warnings, summary.metrics)
    measured = [metric for metric in summary.metrics.values() if metric.value is not None]
    _table(
        ["Measure", ">Value", "Unit", "95 % interval", "Reference", "Note"],
        [
            [
                m.label,
                wording.number(m.value),
                m.unit,
                wording.interval(m),
                wording.score(m),
                wording.remark(m),
            ]
            for m in measured
        ],
    )
    unmeasured: dict[str | None, list[str]] = {}
    for metric in summary.metrics.values():
        if metric.value is None:
            unmeasured.setdefault(metric.reason, []).append(metric.label)
    for reason, labels in unmeasured.items():
        _line(f"Not measured, as {reason}: {', '.join(labels)}.")
    if summary.verdict:
        _line(wording.verdict(summary), "bold")
    print()


def print_contents(contents: Contents) -> None:
    length = "" if contents.duration_s is None else f", {contents.duration_s:g} s"
    _line(f"{contents.source}{length}{SIMULATED * contents.simulated}", "bold")
    _warnings(contents.warnings, {})
    _table(
        [">No.", "Channel", "Unit", ">Rate (Hz)", ">RMS", ">Samples", ">Missing"],
        [
            [
                str(channel.position),
                channel.name,
                channel.unit or "not stated",
                f"{channel.rate_hz:g}" if channel.rate_hz else "",
                wording.NO_VALUE if channel.rms is None else f"{channel.rms:.5g}",
                str(channel.samples),
                str(channel.missing or ""),
            ]
            for channel in contents.channels
        ],
    )
    times_s: dict[str, list[float]] = {}
    for event in contents.events:
        times_s.setdefault(event.label, []).append(event.time_s)
    if times_s:
        print()
        _table(
            ["Event", ">Count", ">First (s)", ">Last (s)"],
            [
                [label, str(len(times)), f"{times[0]:.4f}", f"{times[-1]:.4f}"]
                for label, times in list(times_s.items())[:MAX_LABELS]
            ],
        )
    if len(times_s) > MAX_LABELS:
        _line(f"There are {len(times_s)} kinds of event; --json lists them all.")
    elif not times_s:
        _line("No events.")
    print()


def print_comparison(comparison: Comparison) -> None:
    title = f"{comparison.before[0]} to {comparison.after[0]}"
    if comparison.of_groups:
        title = f"Means of {len(comparison.before)} and {len(comparison.after)} results"
    _line(title + SIMULATED * comparison.simulated, "bold")
    _warnings(comparison.warnings, {})
    _table(
        [
            "Measure",
            ">Before",
            ">After",
            ">Change",
            "Unit",
            "95 % interval",
            ">Welch's p",
            "Beyond uncertainty",
        ],
        [
            _change_row(change)
            for change in comparison.metrics.values()
            if change.before is not None or change.after is not None
        ],
    )
    if comparison.of_groups:
        _line("The p-values are not corrected for the number of metrics.")
    for name, value in comparison.similarity.items():
        _line(f"{name.replace('_', ' ').capitalize()}: {wording.number(value)}")
    print()


def _change_row(change: Change) -> list[str]:
    number = wording.number
    return [
        change.label,
        number(change.before),
        number(change.after),
        number(change.change, signed=True),
        change.unit,
        " to ".join(number(end, signed=True) for end in change.interval or ()),
        f"{change.welch.p:.2g}" if change.welch else "",
        {True: "yes", False: "no", None: change.reason or ""}[change.exceeds_uncertainty],
    ]


def _table(headings: list[str], rows: list[list[str]]) -> None:
    """A heading that begins with > is aligned right. Empty columns are left out."""
    shown = [index for index in range(len(headings)) if any(row[index] for row in rows)]
    columns = [
        Column(
            headings[index].lstrip(">"),
            justify="right" if headings[index].startswith(">") else "left",
            overflow="fold",
        )
        for index in shown
    ]
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(printable(row[index])) for index in shown))
    console = Console()
    Console(width=console.width if console.is_terminal else 120).print(table)


def _warnings(warnings: Sequence[str], metrics: Mapping[str, Metric]) -> None:
    for warning in warnings:
        _line(f"Warning: {warning}", "red" if trust.discredited_by(warning, metrics) else "yellow")
    print(end="\n" * bool(warnings))


def _line(text: str, style: str = "") -> None:
    Console().print(Text(printable(text), style), soft_wrap=True)
