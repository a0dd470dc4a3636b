"""Study 1: patterns of rapid contraction against the same muscle's maximal one."""

from collections.abc import Sequence
from typing import get_args

from evoka.analysis.estimate import Estimate
from evoka.simulation.muscle import MusclePhase, MuscleScenario
from evoka.simulation.muscle.scenario import RapidPattern, Source
from evoka.studies.results import MEASURES, Study, mean_of, mean_trace, values_of
from evoka.studies.runs import HELD, RATES_HZ, USUAL_RATES_HZ, Condition, Run
from evoka.summaries.summarising import MetricSpec
from evoka_summary.figures import Chart, Figure, Tone
from evoka_summary.summary import Metric

PATTERNS: tuple[RapidPattern, ...] = get_args(RapidPattern)
RECRUITED_PERCENT = (25, 50, 75, 100)
# The publication's conclusion is few units, fast ones first. That is also run at the other rates.
CONCLUDED = tuple(pattern for pattern in PATTERNS if pattern.startswith("largest-first"))
FEWEST_PERCENT = RECRUITED_PERCENT[0]
CASES = [
    *((pattern, percent, USUAL_RATES_HZ) for pattern in PATTERNS for percent in RECRUITED_PERCENT),
    *(
        (p, FEWEST_PERCENT, rates)
        for p in CONCLUDED
        for rates in RATES_HZ
        if rates != USUAL_RATES_HZ
    ),
]
RAPID_S = 0.5  # the burst, and time for the force to peak
MAXIMAL = "maximal"
# A fixed tone keeps a pattern's colour in the charts that show these three alone.
TONES: dict[str, Tone] = {
    "largest-first-random": "main",
    "largest-first-synchronous": "accent",
    "largest-first-doublet": "muted",
}
PER_FORCE = "arv_per_force"
LABELS = {PER_FORCE: "ARV for the force"} | {name: label for name, (label, _) in MEASURES.items()}


def _name(pattern: str, percent: int, rates_hz: tuple[int, int] = USUAL_RATES_HZ) -> str:
    rates = f", {rates_hz[0]}/{rates_hz[1]} Hz" * (rates_hz != USUAL_RATES_HZ)
    return f"{pattern}, {percent} % recruited{rates}"


def _groups(source: Source) -> list[list[Condition]]:
    def condition(name: str, phase: MusclePhase, rates_hz: tuple[int, int]) -> Condition:
        slow_hz, fast_hz = rates_hz
        scenario = MuscleScenario(
            source=source, noise_uv=0, slow_rate_hz=slow_hz, fast_rate_hz=fast_hz, phases=[phase]
        )
        return Condition(name, scenario)

    conditions = [condition(MAXIMAL, HELD, USUAL_RATES_HZ)]
    for pattern, percent, rates_hz in CASES:
        burst = MusclePhase(pattern=pattern, duration_s=RAPID_S, recruited_share=percent / 100)
        conditions.append(condition(_name(pattern, percent, rates_hz), burst, rates_hz))
    return [conditions]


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
        for pattern, percent, rates_hz in CASES:
            name = _name(pattern, percent, rates_hz)
            spec = MetricSpec(f"{LABELS[measure]}: {name}", "% of maximal")
            key = f"{measure.removesuffix('_m_s')}_{pattern.replace('-', '_')}_{percent}"
            key += f"_at_{rates_hz[1]}_hz" * (rates_hz != USUAL_RATES_HZ)
            metrics[key] = spec.metric(percent_of_maximal(runs, name, measure))
    return metrics


def _by_recruitment(runs: Sequence[Run], measure: str) -> Chart:
    captions = {
        PER_FORCE: "Published: large with synchrony or doublets.",
        "mfcv_m_s": "Published: hardly differs, whatever the force.",
    }
    return Chart(
        title=LABELS[measure],
        caption=captions.get(measure, ""),
        section="Recruitment",
        wide=True,
        x_label="Units recruited (%)",
        y_label="% of maximal",
        traces=[
            mean_trace(
                pattern,
                RECRUITED_PERCENT,
                [percent_of_maximal(runs, _name(pattern, p), measure) for p in RECRUITED_PERCENT],
                TONES.get(pattern, "auto"),
            )
            for pattern in PATTERNS
        ],
    )


def _by_rate(runs: Sequence[Run], measure: str) -> Chart:
    def means(pattern: str) -> list[Estimate]:
        names = (_name(pattern, FEWEST_PERCENT, rates_hz) for rates_hz in RATES_HZ)
        return [percent_of_maximal(runs, name, measure) for name in names]

    fast_hz = [fast for _, fast in RATES_HZ]
    traces = [mean_trace(p, fast_hz, means(p), TONES[p]) for p in CONCLUDED]
    highest = max([100.0, *(value or 0.0 for trace in traces for value in trace.y)])
    return Chart(
        title=f"{LABELS[measure]}, by firing rate",
        caption="Published: these measures tell little about the rate.",
        section=f"Firing rate, with the largest {FEWEST_PERCENT} % recruited",
        x_label="Fast units' rate (Hz)",
        y_label="% of maximal",
        y_range=(0, round(1.15 * highest)),  # from zero, or scatter would look like a trend
        traces=traces,
    )


def _figures(runs: Sequence[Run]) -> list[Figure]:
    return [
        *(_by_recruitment(runs, measure) for measure in LABELS),
        *(_by_rate(runs, measure) for measure in (PER_FORCE, "mfcv_m_s")),
    ]


STUDY = Study("Rapid contraction study", _groups, _metrics, _figures)
