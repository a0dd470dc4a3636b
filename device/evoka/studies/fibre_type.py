"""Study 2: how force and EMG follow the share of fast units, overall and by zone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evoka.analysis.estimate import Estimate
from evoka.simulation.muscle import MuscleScenario
from evoka.simulation.muscle.scenario import Source
from evoka.studies.results import MEASURES, Study, mean_of, mean_trace, values_of
from evoka.studies.runs import HELD, RATES_HZ, USUAL_RATES_HZ, Condition, Run
from evoka.summaries.summarising import MetricSpec, rounded
from evoka_summary.figures import Chart, Figure, Trace
from evoka_summary.summary import Metric

FAST_PERCENT = tuple(range(0, 101, 10))


@dataclass(frozen=True)
class Arrangement:
    """A row of the publication's table: how the types were placed, and what it measured. Its
    shares are of fibres, where those of the sweep are of units."""

    name: str
    placing: dict[str, object]
    published: dict[str, float]


def _published(arv_uv: float, mdf_hz: float, mfcv_m_s: float) -> dict[str, float]:
    return {"mfcv_m_s": mfcv_m_s, "mdf_hz": mdf_hz, "arv_uv": arv_uv}


ARRANGEMENTS = {
    "biased_1": Arrangement(
        "76 % fast fibres, 14 % in the nearest zone",
        {"zone_fast_shares": [0.142, 0.984, 1.0, 1.0]},
        _published(148.2, 90, 3.86),
    ),
    "usual_1": Arrangement(
        "76 % fast fibres, usual", {"fast_share": 0.76}, _published(68.3, 42, 4.43)
    ),
    "biased_2": Arrangement(
        "23 % fast fibres, 80 % in the nearest zone",
        {"zone_fast_shares": [0.8, 0.035, 0.0, 0.0]},
        _published(116.4, 77, 4.43),
    ),
    "usual_2": Arrangement(
        "23 % fast fibres, usual", {"fast_share": 0.229}, _published(33.8, 81, 3.99)
    ),
}


def _name(percent: int, rates_hz: tuple[int, int]) -> str:
    return f"{percent} % fast, {rates_hz[0]}/{rates_hz[1]} Hz"


def _groups(source: Source) -> list[list[Condition]]:
    def condition(name: str, rates_hz: tuple[int, int], placing: dict[str, object]) -> Condition:
        rates = {"slow_rate_hz": rates_hz[0], "fast_rate_hz": rates_hz[1]}
        fields = {"source": source, "noise_uv": 0, "phases": [HELD], **rates, **placing}
        return Condition(name, MuscleScenario.model_validate(fields | {"pool_draw": "window"}))

    sweep = [
        [condition(_name(percent, each), each, {"fast_share": percent / 100}) for each in RATES_HZ]
        for percent in FAST_PERCENT
    ]
    table = [
        [condition(each.name, USUAL_RATES_HZ, each.placing | {"shares_of": "fibres"})]
        for each in ARRANGEMENTS.values()
    ]
    return sweep + table


def _rise(runs: Sequence[Run], measure: str, low: int, high: int) -> Estimate:
    before, after = (values_of(runs, _name(p, USUAL_RATES_HZ), measure) for p in (low, high))
    pairs = zip(before, after, strict=True)
    return mean_of(None if a is None or b is None else b - a for a, b in pairs)


def _metrics(runs: Sequence[Run]) -> dict[str, Metric]:
    metrics = {}
    rates = f"{USUAL_RATES_HZ[0]}/{USUAL_RATES_HZ[1]} Hz"
    for measure, (label, unit) in MEASURES.items():
        # By halves, because one slope would make a step look like a steady rise.
        for low, high in ((0, 50), (50, 100)):
            spec = MetricSpec(f"{label}: change from {low} to {high} % fast, {rates}", unit)
            metrics[f"{label.lower()}_{low}_{high}"] = spec.metric(_rise(runs, measure, low, high))
    for measure in ("mfcv_m_s", "mdf_hz", "arv_uv"):
        label, unit = MEASURES[measure]
        for key, each in ARRANGEMENTS.items():
            spec = MetricSpec(f"{label}: {each.name} (published {each.published[measure]:g})", unit)
            metrics[f"{label.lower()}_{key}"] = spec.metric(
                mean_of(values_of(runs, each.name, measure))
            )
    return metrics


def _sweep_chart(runs: Sequence[Run], measure: str) -> Chart:
    label, unit = MEASURES[measure]
    usual = {_name(percent, USUAL_RATES_HZ) for percent in FAST_PERCENT}
    means = [
        mean_trace(
            f"{each[0]}/{each[1]} Hz",
            FAST_PERCENT,
            [mean_of(values_of(runs, _name(percent, each), measure)) for percent in FAST_PERCENT],
        )
        for each in RATES_HZ
    ]
    finding = "does not follow the share" if measure == "mdf_hz" else "rises steadily"
    return Chart(
        title=label,
        caption=f"Means at each slow/fast firing rate; dots are the runs at "
        f"{USUAL_RATES_HZ[0]}/{USUAL_RATES_HZ[1]} Hz. Published: {finding}.",
        section="Share of fast units",
        x_label="Fast units (%)",
        y_label=f"{label} ({unit})",
        traces=[
            _dots(
                "", [run for run in runs if run.condition.name in usual], "fast_percent", measure
            ),
            *means,
        ],
    )


def _dots(name: str, runs: Sequence[Run], x: str, y: str) -> Trace:
    pairs = np.array([(run.values[x], run.values[y]) for run in runs], float)
    pairs = pairs[~np.isnan(pairs).any(axis=1)]
    return Trace(
        name=name,
        style="markers",
        tone="auto" if name else "muted",
        x=rounded(pairs[:, 0], 1),
        y=[*rounded(pairs[:, 1], 3)],
    )


def _zone_chart(runs: Sequence[Run], share: str, where: str, finding: str) -> Chart:
    return Chart(
        title=f"MFCV against {where}",
        caption=f"Each dot is a run. Published: {finding}.",
        section="Four zones",
        tall=True,
        x_label=f"Fast fibres in {where} (%)",
        y_label="MFCV (m/s)",
        traces=[
            _dots(each.name, [r for r in runs if r.condition.name == each.name], share, "mfcv_m_s")
            for each in ARRANGEMENTS.values()
        ],
    )


def _figures(runs: Sequence[Run]) -> list[Figure]:
    return [
        *(_sweep_chart(runs, measure) for measure in MEASURES),
        _zone_chart(runs, "near_fast_fibre_percent", "the nearest zone", "MFCV follows it"),
        _zone_chart(runs, "fast_fibre_percent", "the whole muscle", "MFCV does not follow it"),
    ]


STUDY = Study("Fibre type study", _groups, _metrics, _figures)
