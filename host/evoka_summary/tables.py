"""A summary as a readable table in the terminal."""

from collections.abc import Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from evoka_summary import trust, wording
from evoka_summary.footnotes import table_notes
from evoka_summary.summary import Metric, Summary
from evoka_summary.terminal import printable

SIMULATED = " [SIMULATED]"
TRUST_STYLES = {"unusable": "bold red", "partial": "bold red", "warned": "yellow", "sound": "green"}


def print_summary(summary: Summary) -> None:
    print_line(f"{summary.title}: {summary.source}{SIMULATED * summary.simulated}", "bold")
    if facts := wording.facts(summary):
        print_line(", ".join(f"{name.lower()} {value}" for name, value in facts.items()))
    standing = trust.judge(summary)
    print_line(standing.text, TRUST_STYLES[standing.level])
    print_warnings(summary.warnings, summary.metrics)
    measured = {name: m for name, m in summary.metrics.items() if m.value is not None}
    heading, notes = wording.interval_heading(measured.values()), table_notes(summary)
    print_table(
        ["Measure", ">Value", "Unit", heading, "Reference", "Note"],
        [
            [
                m.label,
                wording.value_in_row(m),
                m.unit,
                wording.interval(m),
                wording.score(m),
                f"{notes.own[name]} ({notes.marks[name]})".removesuffix("()").strip(),
            ]
            for name, m in measured.items()
        ],
    )
    for letter, text in notes.footnotes.items():
        print_line(f"({letter}) {text}")
    unmeasured: dict[str | None, list[str]] = {}
    for metric in summary.metrics.values():
        if metric.value is None:
            unmeasured.setdefault(metric.reason, []).append(metric.label)
    for reason, labels in unmeasured.items():
        print_line(f"Not measured, as {reason}: {', '.join(labels)}.")
    if summary.verdict:
        print_line(wording.verdict(summary), "bold")
    print()


def print_table(headings: list[str], rows: list[list[str]]) -> None:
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


def print_warnings(warnings: Sequence[str], metrics: Mapping[str, Metric]) -> None:
    for warning in warnings:
        print_line(
            f"Warning: {warning}", "red" if trust.discredited_by(warning, metrics) else "yellow"
        )
    print(end="\n" * bool(warnings))


def print_line(text: str, style: str = "") -> None:
    Console().print(Text(printable(text), style), soft_wrap=True)
