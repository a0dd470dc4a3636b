"""What a reference adds to a tapping summary: the count of high indices, and the radars."""

from evoka.analysis.tapping.scales import MILLIMETRE
from evoka.errors import EvokaError
from evoka.exams.tapping.metrics import COUNT_METRIC, SPOKES, metric_specs, part_series
from evoka.findings import Finding
from evoka.references.building import SeverityCount
from evoka.references.reference import Reference
from evoka.summaries.trust import with_findings
from evoka_summary.figures import Figure, Radar, RadarShape
from evoka_summary.summary import Metric, Summary

HIGH_SD = 2.0
# The count in the paper's 32 healthy elderly.
SEVERITY = SeverityCount(COUNT_METRIC, tuple(SPOKES), HIGH_SD, healthy_mean=0.52, healthy_sd=1.04)
RINGS = {"Mean": 0.0, "2 SD": HIGH_SD, "5 SD": 5.0}
DRAWN_SD = (-3.0, 10.0)  # one index far out would shrink the rings to a dot
RADAR_TITLES = ("Indices against the reference", "Indices in successive parts")


def extend_scores(summary: Summary, reference: Reference) -> Summary:
    """For a summary that `apply_reference` has scored."""
    _check_units_are_stated(summary, reference)
    scores = {
        name: score.z
        for name in SPOKES
        if name in reference.metrics
        and (score := summary.metrics[name].score)
        and score.z is not None
    }
    figures = [figure for figure in summary.figures if figure.title not in RADAR_TITLES]
    metrics = summary.metrics | {COUNT_METRIC: _count(summary, scores)}
    radars = _radars(summary, reference, scores) if scores else []
    extended = summary.model_copy(update={"metrics": metrics, "figures": [*radars, *figures]})
    return with_findings(extended, _left_out(summary, reference) if scores else [])


def _left_out(summary: Summary, reference: Reference) -> list[Finding]:
    """A count that lacks the indices which could not be trusted would read too healthy."""
    graded = (summary.metrics[name] for name in SPOKES if name in reference.metrics)
    if not (labels := [metric.label for metric in graded if metric.reliable is False]):
        return []
    text = f"The count of high indices may be low, since it leaves out: {', '.join(labels)}."
    return [Finding("indices-left-out", text, "See the other warnings.", (COUNT_METRIC,))]


def _check_units_are_stated(summary: Summary, reference: Reference) -> None:
    """A reference that was typed with no units must not be taken to mean degrees or pixels."""
    measure = summary.conditions.get("measure", MILLIMETRE.measure)
    if measure == MILLIMETRE.measure or "measure" in reference.conditions:
        return
    by_distance = metric_specs(MILLIMETRE)
    for name, norm in reference.metrics.items():
        if norm.unit is None and summary.metrics[name].unit != by_distance[name].unit:
            raise EvokaError(
                f"the reference “{reference.name}” gives {name} no unit, and this trial is not in "
                f"mm; state the unit there, or use a reference that also measured the {measure}"
            )


def _count(summary: Summary, scores: dict[str, float]) -> Metric:
    label = summary.metrics[COUNT_METRIC].label
    if not scores:
        reason = "no index has both a reliable value and a mean and SD in the reference"
        return Metric(value=None, unit="", label=label, reason=reason)
    note = f"of {len(SPOKES)}"
    if left_out := [summary.metrics[name].label for name in SPOKES if name not in scores]:
        note = f"of only {len(scores)} of the {len(SPOKES)}; not scored: {', '.join(left_out)}"
    count = sum(z >= HIGH_SD for z in scores.values())
    return Metric(value=count, unit="", label=label, note=note, headline=True, worse="high")


def _radars(summary: Summary, reference: Reference, scores: dict[str, float]) -> list[Figure]:
    low, high = DRAWN_SD
    caption = f"SDs from the mean of “{reference.name}”, cut at {low:g} and {high:g}."
    radars: list[Figure] = [_radar(RADAR_TITLES[0], caption, {"Whole trial": scores})]
    starts_s, ends_s = (summary.series.get(part_series(end), []) for end in ("start_s", "end_s"))
    parts = {
        f"{start_s:.0f}–{end_s:.0f} s": _part_scores(summary, reference, number, list(scores))
        for number, (start_s, end_s) in enumerate(zip(starts_s, ends_s, strict=True))
    }
    if any(parts.values()):
        caption = "Against whole trials, so a part scatters more than the rings imply."
        if empty := [name for name, part in parts.items() if not part]:
            caption += f" Too few taps in {', '.join(empty)}."
        radars.append(_radar(RADAR_TITLES[1], caption, parts))
    return radars


def _part_scores(
    summary: Summary, reference: Reference, number: int, names: list[str]
) -> dict[str, float]:
    scores = {}
    for name in names:
        value, norm = summary.series[part_series(name)][number], reference.metrics[name]
        if value is not None and norm.mean is not None and norm.sd is not None:
            scores[name] = (value - norm.mean) / norm.sd
    return scores


def _radar(title: str, caption: str, shapes: dict[str, dict[str, float]]) -> Radar:
    """An index that no shape has gets no spoke, so that the outlines close."""
    low, high = DRAWN_SD
    names = [name for name in SPOKES if any(name in scores for scores in shapes.values())]
    return Radar(
        title=title,
        caption=caption,
        tall=True,
        spokes=[SPOKES[name] for name in names],
        rings=RINGS,
        shapes=[
            RadarShape(
                name=label,
                values=[
                    round(min(max(scores[name], low), high), 2) if name in scores else None
                    for name in names
                ],
            )
            for label, scores in shapes.items()
            if scores
        ],
    )
