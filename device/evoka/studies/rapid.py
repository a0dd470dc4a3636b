"""Study 1: five patterns of rapid contraction against the same muscle's maximal one."""

from collections.abc import Sequence
from typing import get_args

from evoka.analysis.estimate import Estimate
from evoka.simulation.muscle import MusclePhase, MuscleScenario
from evoka.simulation.muscle.scenario import RapidPattern, Source
from evoka.studies.results import MEASURES, Study, mean_of, mean_trace, values_of
from evoka.studies.runs import HELD, Condition, Run
from evoka.summaries.summarising import MetricSpec
from evoka_summary.figures import Chart, Figure
from evoka_summary.summary import Metric

PATTERNS: tuple[RapidPattern, ...] = get_args(RapidPattern)
RECRUITED_PERCENT = (50, 75, 100)
RAPID_S = 0.5  # the burst, and time for the force to peak
MAXIMAL = "maximal"
PER_FORCE = "arv_per_force"
LABELS = {PER_FORCE: "ARV for the force"} | {name: label for name, (label, _) in MEASURES.items()}


def _name(pattern: str, percent: int) -> str:
    return f"{pattern}, {percent} % recruited"


def _groups(source: Source) -> list[list[Condition]]:
    phases = {MAXIMAL: HELD} | {
        _name(pattern, percent): MusclePhase(
            pattern=pattern, duration_s=RAPID_S, recruited_share=percent / 100
        )
        for pattern in PATTERNS
        for percent in RECRUITED_PERCENT
    }
    return [
        [
            Condition(name, MuscleScenario(source=source, noise_uv=0, phases=[phase]))
            for name, phase in phases.items()
        ]
    ]


def _ratios(top: Sequence[float | None], bottom: Sequence[float | None]) -> list[float | None]:
    return [a / b if a is not None and b else None for a, b in zip(top, bottom, strict=True)]


def percent_of_maximal(runs: Sequence[Run], condition: str, measure: str) -> Estimate:
    """Each muscle against itself, and then the mean over muscles."""

    def relative(name: str) -> list[float | None]:
        return _ratios(values_of(runs, condition, name), values_of(runs, MAXIMAL, name))

    is_per_force = measure == PER_FORCE
    ratios = _ratios(relative("arv_uv"), relative("force_n")) if is_per_force else relative(measure)
    return mean_of(ratio and 100 * ratio for ratio in ratios)


def _metrics(runs: Sequence[Run]) -> dict[str, Metric]:
    metrics = {}
    for measure in (PER_FORCE, "mfcv_m_s"):
        for pattern in PATTERNS:
            for percent in RECRUITED_PERCENT:
                name = _name(pattern, percent)
                spec = MetricSpec(f"{LABELS[measure]}: {name}", "% of maximal")
                key = f"{measure.removesuffix('_m_s')}_{pattern.replace('-', '_')}_{percent}"
                metrics[key] = spec.metric(percent_of_maximal(runs, name, measure))
    return metrics


def _figures(runs: Sequence[Run]) -> list[Figure]:
    captions = {
        PER_FORCE: "Published: large with synchrony or doublets.",
        "mfcv_m_s": "Published: hardly differs, whatever the force.",
    }
    return [
        Chart(
            title=label,
            caption=captions.get(measure, ""),
            wide=measure == PER_FORCE,
            x_label="Units recruited (%)",
            y_label="% of maximal",
            traces=[
                mean_trace(
                    pattern,
                    RECRUITED_PERCENT,
                    [
                        percent_of_maximal(runs, _name(pattern, percent), measure)
                        for percent in RECRUITED_PERCENT
                    ],
                )
                for pattern in PATTERNS
            ],
        )
        for measure, label in LABELS.items()
    ]


STUDY = Study("Rapid contraction study", _groups, _metrics, _figures)
