"""The histogram of F/M with its mixture, and the steps to the inhibition distribution."""

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.histogram import Histogram
from evoka.analysis.fwave.indices import Distribution
from evoka.analysis.fwave.inhibition import Inhibition
from evoka.analysis.fwave.mixture import Mixture, expected_counts
from evoka.summaries.summarising import rounded, with_nulls
from evoka_summary.figures import Chart, Figure, Span, Tone, Trace

CURVE_POINTS = 500


def draw_distribution(distribution: Distribution, ratio: str) -> list[Figure]:
    figures: list[Figure] = [_histogram(distribution.histogram, distribution.mixture, ratio)]
    if distribution.inhibition:
        figures += _inhibition_steps(distribution.histogram, distribution.inhibition, ratio)
    return figures


def _bars(histogram: Histogram, counts: Floats, name: str = "", tone: Tone = "main") -> Trace:
    return Trace(
        name=name,
        style="bars",
        tone=tone,
        x=rounded(histogram.centres_percent, 4),
        y=with_nulls(counts, 2),
        bar_width=histogram.width_percent,
    )


def _histogram(histogram: Histogram, mixture: Mixture | None, ratio: str) -> Chart:
    traces = [_bars(histogram, histogram.counts, "Measured", "muted")]
    caption = f"Classes {histogram.width_percent:g} % wide."
    if ratio == "F/R":
        caption += " F is over the electrodes' resistance, and 1 % stands for 10 µV/kΩ."
    heights, spans = histogram.counts, []
    if hidden := histogram.censored.sum():
        caption += f" {hidden:g} sweeps are censored: known only to lie under their limit."
        if histogram.usual_limit > 1:
            limit_percent = round(histogram.usual_limit * histogram.width_percent, 4)
            spans.append(Span(label="", start=0, end=limit_percent))
            caption += f" That is usually {limit_percent:g} %, which is shaded."
    else:
        caption += " The first also holds the sweeps in which no response was seen."
    if mixture:
        heights = mixture.completed
        if hidden:
            name = "Censored, as the fit places them"
            added = np.where(heights > histogram.counts, heights, np.nan)
            traces.insert(0, _bars(histogram, added, name, "auto"))
        traces += _component_curves(histogram, mixture)
    y_range = None
    others = heights[1:].max(initial=0)
    if histogram.classes[0] == 0 and heights[0] > 3 * others > 0:
        y_range = (0.0, round(1.5 * others, 2))
        caption += f" The first class runs off the scale, to {heights[0]:.0f}."
    return Chart(
        section=f"Distribution of {ratio}",
        title="Histogram and fitted components" if mixture else "Histogram",
        caption=caption,
        wide=True,
        x_label=f"{ratio} (%)",
        y_label="Sweeps",
        traces=traces,
        spans=spans,
        y_range=y_range,
    )


def _component_curves(histogram: Histogram, mixture: Mixture) -> list[Trace]:
    last = histogram.classes[-1] + 3
    near_peaks = [c.mean + np.arange(-5, 6) for c in mixture.components]
    classes = np.concatenate([np.linspace(0, last, CURVE_POINTS), *near_peaks])
    classes = np.unique(np.floor(classes.clip(0, last)))
    x = rounded((classes + 0.5) * histogram.width_percent, 4)
    traces, total = [], np.zeros(len(classes))
    ordered = sorted(
        zip(mixture.components, mixture.is_type1, strict=True), key=lambda p: p[0].mean
    )
    for component, is_type1 in ordered:
        counts = expected_counts(component, classes, histogram.total)
        total += counts
        width = histogram.width_percent
        shape = f"Gaussian {component.mean * width:.1f} ± {component.sd * width:.1f} %"
        if component.is_poisson:
            shape = f"Poisson, rate {component.mean:.2f}"
        name = f"Type {1 if is_type1 else 2}: {shape}, share {component.weight:.2f}"
        tone = "accent" if is_type1 else "auto"
        traces.append(Trace(name=name, tone=tone, x=x, y=with_nulls(counts, 3)))
    if len(traces) > 1:
        traces.insert(0, Trace(name="Sum", tone="main", x=x, y=with_nulls(total, 3)))
    return traces


def _inhibition_steps(histogram: Histogram, inhibition: Inhibition, ratio: str) -> list[Figure]:
    count = len(inhibition.inverse_percent)
    # Only where the inverse steps up, which keeps a long list small.
    places = np.union1d(np.flatnonzero(inhibition.distribution_percent), [count - 1])
    p = rounded(places + 1, 0)
    cumulative = Trace(
        style="steps",
        tone="main",
        x=[0.0, *rounded(histogram.centres_percent, 4)],
        y=[0.0, *with_nulls(inhibition.cumulative, 2)],
    )
    inverse = Trace(
        style="steps", tone="main", x=p, y=with_nulls(inhibition.inverse_percent[places], 4)
    )
    differences = with_nulls(inhibition.distribution_percent[places], 4)
    centroid = Trace(
        name=f"Centroid at p/A = {inhibition.index:.2f}",
        tone="accent",
        x=[round(inhibition.index * count, 2)] * 2,
        y=[0.0, round(float(inhibition.distribution_percent.max()), 4)],
    )
    distribution = Trace(style="bars", tone="main", x=p, y=differences, bar_width=1)
    rank_label, ratio_label = f"p, from 1 to A = {count}", f"{ratio} (%)"
    steps = [
        (
            "1. Without the type 1 part",
            ratio_label,
            "Sweeps",
            [_bars(histogram, inhibition.strength)],
        ),
        ("2. Accumulated", ratio_label, "Sweeps so far", [cumulative]),
        ("3. Inverted", rank_label, ratio_label, [inverse]),
        (
            "4. Differences: the inhibition distribution",
            rank_label,
            f"Step in {ratio_label}",
            [distribution, centroid],
        ),
    ]
    section = "From the histogram to the inhibition distribution"
    return [
        Chart(section=section, title=title, x_label=x_label, y_label=y_label, traces=traces)
        for title, x_label, y_label, traces in steps
    ]
