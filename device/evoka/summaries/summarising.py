"""What the summaries of all exams have in common."""

import json
import math
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike
from pydantic import JsonValue

from evoka.analysis.estimate import Estimate
from evoka.findings import Finding
from evoka.recording import Recording
from evoka.summaries.trust import with_findings
from evoka_summary import __version__
from evoka_summary.figures import Figure
from evoka_summary.summary import Metric, Summary, Worse

ID_NAMESPACE = uuid.UUID("5d0c2f0e-7a4b-4c57-9a39-3f6c1b8e2d41")


@dataclass(frozen=True)
class MetricSpec:
    label: str
    unit: str
    worse: Worse | None = None
    headline: bool = False
    note: str = ""

    def metric(self, estimate: Estimate) -> Metric:
        interval = estimate.interval
        return Metric(
            value=None if estimate.value is None else significant(estimate.value),
            interval=interval and (significant(interval[0]), significant(interval[1])),
            reason=estimate.reason,
            note="; ".join(filter(None, [estimate.note, self.note])),
            reliable=estimate.reliable,
            label=self.label,
            unit=self.unit,
            worse=self.worse,
            headline=self.headline,
        )


def significant(value: float) -> float:
    """Six digits: more than any exam measures, and few enough to read."""
    return float(f"{value:.6g}")


def rounded(values: ArrayLike, decimals: int) -> list[float]:
    """Short numbers keep a summary small."""
    short: list[float] = (np.round(np.asarray(values, dtype=float), decimals) + 0.0).tolist()
    return short


def with_nulls(values: ArrayLike, decimals: int) -> list[float | None]:
    return [None if math.isnan(value) else value for value in rounded(values, decimals)]


def build_summary(
    recording: Recording,
    *,
    exam: str,
    title: str,
    conditions: dict[str, str],
    settings: dict[str, JsonValue],
    metrics: dict[str, Metric],
    findings: Sequence[Finding],
    figures: list[Figure],
    series: dict[str, list[float | None]],
) -> Summary:
    """The same file, labels, settings and version always give the same id."""
    origin = recording.origin
    settings = {**origin.protocol, **settings}
    identity = [recording.sha256, exam, origin.subject, origin.side, settings, __version__]
    summary = Summary(
        id=str(uuid.uuid5(ID_NAMESPACE, json.dumps(identity, sort_keys=True))),
        exam=exam,
        title=title,
        source=recording.source,
        sha256=recording.sha256,
        subject=origin.subject,
        side=origin.side,
        unit_id=origin.unit_id,
        time=origin.time,
        clock_synchronised=origin.clock_synchronised,
        simulated=origin.simulated,
        software_version=__version__,
        conditions=conditions,
        settings=settings,
        metrics=metrics,
        figures=figures,
        series=series,
    )
    return with_findings(summary, [*recording.all_findings(), *findings])


def dated(summary: Summary, time: datetime) -> Summary:
    """A time that the user gives is a label like the subject, so it makes another id."""
    key = str(uuid.uuid5(ID_NAMESPACE, f"{summary.id} {time.isoformat()}"))
    return summary.model_copy(update={"id": key, "time": time, "clock_synchronised": None})
