"""Choose the mixture of type 1 and type 2 components that a histogram supports."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.histogram import Histogram
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.kernels.mixture import Component, fit_em

TOLERANCE = 1e-5  # per value: 300 values then leave about 0.1 of BIC ungained


@dataclass(frozen=True)
class Mixture:
    components: tuple[Component, ...]
    is_type1: tuple[bool, ...]
    type1_counts: Floats  # the part of each class's count that is type 1
    type1_share: float
    bic: float


def choose_mixture(histogram: Histogram, settings: FwaveSettings) -> Mixture:
    """The lowest BIC among at most one type 1 and `max_type2` type 2 components."""
    limit = max(settings.max_type2, len(settings.starts))
    fits = [fit_mixture(histogram, start, settings) for start in _starts(histogram, settings)]
    allowed = [f for f in fits if sum(f.is_type1) <= 1 and f.is_type1.count(False) <= limit]
    return min(allowed or fits, key=lambda fit: fit.bic)


def fit_mixture(
    histogram: Histogram, start: Sequence[Component], settings: FwaveSettings
) -> Mixture:
    fit = fit_em(
        histogram.classes,
        histogram.counts,
        start,
        # Centred any lower, a Gaussian would stand in for the type 1 part.
        min_gaussian_mean=settings.cutoff_rate + 0.5,
        min_gaussian_sd=settings.min_sd_classes,
        tolerance=TOLERANCE,
    )
    is_type1 = tuple(c.is_poisson and c.mean < settings.cutoff_rate for c in fit.components)
    type1_counts = histogram.counts * fit.membership[:, list(is_type1)].sum(axis=1)
    total = float(histogram.counts.sum())
    parameter_count = sum(2 if c.is_poisson else 3 for c in fit.components) - 1
    return Mixture(
        components=fit.components,
        is_type1=is_type1,
        type1_counts=type1_counts,
        type1_share=min(1.0, float(type1_counts.sum()) / total),
        bic=parameter_count * math.log(total) - 2 * fit.log_likelihood,
    )


def type1_start(histogram: Histogram, settings: FwaveSettings) -> Component:
    low_count = histogram.counts[histogram.classes <= settings.cutoff_rate].sum()
    share = max(float(low_count), 0.5) / float(histogram.counts.sum())
    return Component(True, share, settings.cutoff_rate / 2)


def expected_counts(component: Component, classes: Floats, total: float) -> Floats:
    """How many of `total` values the component puts in each class."""
    if component.is_poisson:
        log = special.xlogy(classes, component.mean) - component.mean - special.gammaln(classes + 1)
        probability = np.exp(log)
    else:
        edges = (classes - component.mean) / component.sd
        probability = special.ndtr(edges + 1 / component.sd) - special.ndtr(edges)
    return np.asarray(total * component.weight * probability)


def _starts(histogram: Histogram, settings: FwaveSettings) -> Iterator[list[Component]]:
    """Each set of type 2 starts, with a type 1 component and without."""
    type1 = type1_start(histogram, settings)
    yield [type1._replace(weight=1.0)]
    for type2 in _type2_starts(histogram, settings):
        yield type2
        yield [type1, *type2]


def _type2_starts(histogram: Histogram, settings: FwaveSettings) -> Iterator[list[Component]]:
    is_poisson = settings.type2_family == "poisson"
    if settings.starts:
        width = histogram.width_percent
        weight = 1 / len(settings.starts)
        yield [
            Component(is_poisson, weight, start.mean_percent / width, start.sd_percent / width)
            for start in settings.starts
        ]
        return
    every = np.repeat(histogram.classes, histogram.counts.astype(np.intp))
    # A start that takes in the type 1 tail can keep hold of it, so also start beyond that tail.
    floors = (settings.cutoff_rate, settings.cutoff_rate + 5 * math.sqrt(settings.cutoff_rate))
    for first in np.unique(np.searchsorted(every, floors, side="right")):
        values = every[first:] + (0.0 if is_poisson else 0.5)
        for count in range(1, min(settings.max_type2, len(np.unique(values))) + 1):
            for cuts in _partitions(values, count):
                yield [
                    Component(is_poisson, len(part) / len(values), part.mean(), max(part.std(), 1))
                    for part in np.split(values, cuts)
                    if len(part)
                ]


def _partitions(values: Floats, count: int) -> list[tuple[int, ...]]:
    """Ways to cut sorted values in `count`: equal numbers, equal spans, and at the widest gaps."""
    steps = np.arange(1, count) / count
    ways = [
        np.round(steps * len(values)),
        np.searchsorted(values, values[0] + steps * (values[-1] - values[0])),
        np.sort(np.argsort(-np.diff(values), kind="stable")[: count - 1]) + 1,
    ]
    return sorted({tuple(int(cut) for cut in way) for way in ways})
