"""What the studies share: means over runs, the table of runs, and the report's frame."""

import csv
import hashlib
import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import JsonValue

from evoka.analysis.estimate import Estimate
from evoka.analysis.intervals import mean_estimate
from evoka.findings import Finding
from evoka.recording import Origin, Recording
from evoka.simulation.muscle.scenario import Source
from evoka.studies.runs import Condition, Run
from evoka.summaries.summarising import build_summary, significant
from evoka_summary.figures import Figure, Tone, Trace
from evoka_summary.summary import Metric, Summary

MEASURES = {
    "force_n": ("Force", "N"),
    "arv_uv": ("ARV", "µV"),
    "mdf_hz": ("MDF", "Hz"),
    "mfcv_m_s": ("MFCV", "m/s"),
}
FEW_REPEATS = 10  # by judgement: with fewer, a mean's 95 % interval is over 0.7 SD either way


@dataclass(frozen=True)
class Study:
    title: str
    groups: Callable[[Source], list[list[Condition]]]
    metrics: Callable[[Sequence[Run]], dict[str, Metric]]
    figures: Callable[[Sequence[Run]], list[Figure]]


def values_of(runs: Sequence[Run], condition: str, measure: str) -> list[float | None]:
    """One for each repeat, in order."""
    return [run.values[measure] for run in runs if run.condition.name == condition]


def mean_of(values: Iterable[float | None]) -> Estimate:
    """Of the runs that gave a value; the note counts them if some did not."""
    given = list(values)
    known = np.array([value for value in given if value is not None])
    if not len(known):
        return Estimate.missing("no run gave a reliable value")
    mean = mean_estimate(known)
    note = f"from {len(known)} of {len(given)} runs" if len(known) < len(given) else ""
    return Estimate(mean.value, mean.interval, note=note)


def mean_trace(
    name: str,
    x: Sequence[float],
    means: Iterable[Estimate],
    tone: Tone = "auto",
) -> Trace:
    y = [None if mean.value is None else significant(mean.value) for mean in means]
    return Trace(name=name, tone=tone, x=list(x), y=y)


def runs_csv(runs: Sequence[Run]) -> str:
    """A row for each run. A value that the exam could not measure reliably is empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["condition", "simulated", "source", "repeat", "seed", *runs[0].values])
    for run in runs:
        values = [value and significant(value) for value in run.values.values()]
        labels = [run.condition.name, True, run.condition.scenario.source, run.repeat + 1, run.seed]
        writer.writerow([*labels, *values])
    return text.getvalue()


def summarise_study(study: Study, runs: Sequence[Run], seed: int, table_name: str) -> Summary:
    repeats, source = runs[-1].repeat + 1, runs[0].condition.scenario.source
    findings = []
    if repeats < FEW_REPEATS:
        text = f"Muscles differ widely, and each condition had only {repeats}."
        remedy = "Read each mean with its interval, or ask for more runs."
        findings.append(Finding("study-few-repeats", text, remedy))
    if lost := sum(run.values["mfcv_m_s"] is None for run in runs):
        text = f"The exam gave no reliable MFCV in {lost} of {len(runs)} runs."
        remedy = "Its means leave those out, and may be biased by that."
        findings.append(Finding("study-runs-lost", text, remedy))
    settings: dict[str, JsonValue] = {"seed": seed, "runs": len(runs), "source": source}
    settings["pool_draw"] = runs[0].condition.scenario.pool_draw
    model = f"{source} sources, {settings['pool_draw']} draw"
    if runs[0].condition.scenario.layers:
        settings["layered"], model = True, f"{model}, layered"
    table = Recording(
        (),
        origin=Origin(simulated=True),
        source=table_name,
        sha256=hashlib.sha256(runs_csv(runs).encode()).hexdigest(),
    )
    return build_summary(
        table,
        exam="study",
        title=study.title,
        conditions={"model": model, "runs": f"{len(runs)}, {repeats} a condition"},
        settings=settings,
        metrics=study.metrics(runs),
        findings=findings,
        figures=study.figures(runs),
        series={},
    )
