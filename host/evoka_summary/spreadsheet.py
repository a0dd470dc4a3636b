"""Summaries as CSV, one row each."""

import csv
import io
from collections.abc import Iterable, Sequence

from evoka_summary.summary import Summary

CONDITION_PREFIX = "condition_"
CSV_MARK = "id,source,exam,"  # how every one of these files begins
LABELS = (
    *("id", "source", "exam", "subject", "side", "time"),
    *("simulated", "reference", "verdict", "warnings"),
)
METRIC_ENDINGS = ("", "_unit", "_low", "_high", "_z", "_reliable", "_reason")


def to_csv(summaries: Sequence[Summary]) -> str:
    rows = [to_row(summary) for summary in summaries]
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return to_lines([columns, *([row.get(name) for name in columns] for row in rows)])


def to_lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def to_row(summary: Summary) -> dict[str, object]:
    row: dict[str, object] = {
        "id": summary.id,
        "source": summary.source,
        "exam": summary.exam,
        "subject": summary.subject,
        "side": summary.side,
        "time": summary.time and summary.time.isoformat(),
        "simulated": summary.simulated,
        "reference": summary.verdict and summary.verdict.reference,
        "verdict": summary.verdict and summary.verdict.grade,
        "warnings": " | ".join(summary.warnings),
        **{CONDITION_PREFIX + name: value for name, value in summary.conditions.items()},
    }
    for name, metric in summary.metrics.items():
        row |= {name: metric.value, f"{name}_unit": metric.unit}
    # After all the values, so that rows with and without these keep one order.
    for name, metric in summary.metrics.items():
        if metric.interval:
            row[f"{name}_low"], row[f"{name}_high"] = metric.interval
        if metric.score and metric.score.z is not None:
            row[f"{name}_z"] = metric.score.z
        if metric.reliable is not None:
            row[f"{name}_reliable"] = metric.reliable
        if metric.reason:
            row[f"{name}_reason"] = metric.reason
    return row


def added_columns(header: str) -> list[str]:
    """The names in a first line that `to_csv` would not have written."""
    names = next(csv.reader([header]), [])
    metrics = [name for name in names if f"{name}_unit" in names]
    own = {metric + ending for metric in metrics for ending in METRIC_ENDINGS} | set(LABELS)
    return [name for name in names if name not in own and not name.startswith(CONDITION_PREFIX)]


def _inert(cell: object) -> object:
    """A spreadsheet would run text that begins like a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell
    return cell
