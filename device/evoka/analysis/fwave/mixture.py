"""Choose the mixture of type 1 and type 2 components that a histogram supports."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import special

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.histogram import Histogram
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.kernels.mixture import Component, fit_em

TOLERANCE = 1e-5  # per value: 300 values then leave about 0.1 of BIC ungained
# A fitted rate that is over the cut-off by fewer standard errors than this may have strayed there.
STRAY_ERRORS = 3.0  # by judgement: chance goes further once in 700 times
MIN_SHOWING_SHARE = 0.05  # by judgement; at the default cut-off, four hidden classes are too many
MAX_UNSEEN_SHARE = 0.16  # of the sweeps; by judgement, what a Gaussian has below one SD
TINY = 1e-300  # keeps an empty class from dividing by 0
REACH_SDS = 5.0  # under 1 in 10,000 of a Poisson of rate 1 lies further above its mean
BLURRED_CLASSES = 2  # with a 10 mV M-wave, waves under 20 µV; chosen on simulated sweeps


@dataclass(frozen=True)
class Mixture:
    components: tuple[Component, ...]
    is_type1: tuple[bool, ...]
    completed: Floats  # each class's count, with its expected part of the censored sweeps
    type2_counts: Floats  # the part of that which is type 2
    type1_share: float
    bic: float


def choose_mixture(
    histogram: Histogram, settings: FwaveSettings, *, is_list: bool = True
) -> Mixture:
    """The lowest BIC among at most one type 1 and `max_type2` type 2 components."""
    limit = max(settings.max_type2, len(settings.starts))
    fits = [fit_mixture(histogram, start, settings) for start in _starts(histogram, settings)]
    allowed = [f for f in fits if sum(f.is_type1) <= 1 and f.is_type1.count(False) <= limit]
    if is_type1_hidden(histogram, settings):
        allowed = [f for f in allowed if not _leans_on_censored(f, histogram)] or allowed
    ranked = sorted(allowed or fits, key=lambda fit: fit.bic)
    best = ranked[0]
    plain = next((f for f in ranked if any(f.is_type1) and not _pads_type1(f, settings)), None)
    if is_list or plain is None or not _pads_type1(best, settings):
        return best
    # The tail's fit changes the smallest waves by a few µV, and so trades the first two classes.
    # A component on type 1's flank, or in its place, must do more than make up for that.
    pooled = histogram.pooled(BLURRED_CLASSES)
    return min(plain, best, key=lambda fit: fit_mixture(pooled, fit.components, settings).bic)


def is_type1_hidden(histogram: Histogram, settings: FwaveSettings) -> bool:
    """Whether even a Poisson at the cut-off would hardly show above the usual limit."""
    showing = special.pdtrc(histogram.usual_limit - 1, settings.cutoff_rate)
    return histogram.usual_limit > 1 and bool(showing < MIN_SHOWING_SHARE)


def _leans_on_censored(mixture: Mixture, histogram: Histogram) -> bool:
    """Whether type 2 is given most of many censored sweeps, on its shape above the limit alone."""
    low = slice(len(histogram.censored))
    placed = mixture.completed[low] - histogram.counts[low]
    type2 = placed @ (mixture.type2_counts[low] / np.maximum(mixture.completed[low], TINY))
    return bool(type2 > max(histogram.censored.sum() / 2, MAX_UNSEEN_SHARE * histogram.total))


def _pads_type1(mixture: Mixture, settings: FwaveSettings) -> bool:
    typed = zip(mixture.components, mixture.is_type1, strict=True)
    reach = _type1_reach(settings)
    return any(c.mean < reach for c, is_type1 in typed if not is_type1)


def _type1_reach(settings: FwaveSettings) -> float:
    return settings.cutoff_rate + REACH_SDS * math.sqrt(settings.cutoff_rate)


def fit_mixture(
    histogram: Histogram, start: Sequence[Component], settings: FwaveSettings
) -> Mixture:
    hidden_classes = histogram.usual_limit if histogram.usual_limit > 1 else 0
    fit = fit_em(
        histogram.classes,
        histogram.counts,
        start,
        censored=histogram.censored,
        # Centred any lower, a Gaussian would stand in for the type 1 part, or rest on
        # censored sweeps alone.
        min_gaussian_mean=max(settings.cutoff_rate, hidden_classes) + 0.5,
        min_gaussian_sd=settings.min_sd_classes,
        tolerance=TOLERANCE,
    )
    total = histogram.total
    is_type1 = tuple(
        c.is_poisson
        and (
            c.mean < settings.cutoff_rate
            or errors_from_cutoff(c, histogram, settings) < STRAY_ERRORS
        )
        for c in fit.components
    )
    type1_counts = fit.completed * (fit.membership @ np.array(is_type1, dtype=float))
    parameter_count = sum(2 if c.is_poisson else 3 for c in fit.components) - 1
    return Mixture(
        components=fit.components,
        is_type1=is_type1,
        completed=fit.completed,
        type2_counts=np.maximum(fit.completed - type1_counts, 0),
        type1_share=min(1.0, float(type1_counts.sum()) / total),
        bic=parameter_count * math.log(total) - 2 * fit.log_likelihood,
    )


def errors_from_cutoff(poisson: Component, histogram: Histogram, settings: FwaveSettings) -> float:
    """How many standard errors lie between its rate and the cut-off, by their likelihood ratio.

    The classes under the usual limit count as one, since the noise does not tell them apart.
    """
    rate, cutoff = poisson.mean, settings.cutoff_rate
    log_ratio = math.log(rate / cutoff)
    unseen = 0.0
    if histogram.usual_limit > 1:
        low = np.arange(float(histogram.usual_limit))
        own, other = _poisson_logs(low, rate), _poisson_logs(low, cutoff)
        own_sum, other_sum = np.logaddexp.reduce(own), np.logaddexp.reduce(other)
        unseen = np.exp(own) @ (own - other - own_sum + other_sum)
    divergence = max(rate * log_ratio - rate + cutoff - unseen, 0.0)
    return math.sqrt(2 * poisson.weight * histogram.total * divergence)


def type1_start(histogram: Histogram, settings: FwaveSettings) -> Component:
    low_count = histogram.counts[histogram.classes <= settings.cutoff_rate].sum()
    share = max(float(low_count + histogram.censored.sum()), 0.5) / histogram.total
    return Component(True, share, settings.cutoff_rate / 2)


def expected_counts(component: Component, classes: Floats, total: float) -> Floats:
    """How many of `total` values the component puts in each class."""
    if component.is_poisson:
        probability = np.exp(_poisson_logs(classes, component.mean))
    else:
        edges = (classes - component.mean) / component.sd
        probability = special.ndtr(edges + 1 / component.sd) - special.ndtr(edges)
    return np.asarray(total * component.weight * probability)


def _poisson_logs(classes: Floats, rate: float) -> Floats:
    return np.asarray(special.xlogy(classes, rate) - rate - special.gammaln(classes + 1))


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
    floors = (settings.cutoff_rate, _type1_reach(settings))
    for first in np.unique(np.searchsorted(every, floors, side="right")):
        values = every[first:] + (0.0 if is_poisson else 0.5)
        # Running sums, since a mean and an SD of each part would take longer than its fit.
        sums, squares = ([0.0, *np.cumsum(each).tolist()] for each in (values, values**2))
        for count in range(1, min(settings.max_type2, len(np.unique(values))) + 1):
            for cuts in _partitions(values, count):
                start = []
                for low, high in pairwise((0, *cuts, len(values))):
                    if size := high - low:
                        mean = (sums[high] - sums[low]) / size
                        variance = (squares[high] - squares[low]) / size - mean**2
                        sd = math.sqrt(max(variance, 1))
                        start.append(Component(is_poisson, size / len(values), mean, sd))
                yield start


def _partitions(values: Floats, count: int) -> list[tuple[int, ...]]:
    """Ways to cut sorted values in `count`: equal numbers, equal spans, and at the widest gaps."""
    steps = np.arange(1, count) / count
    ways = [
        np.round(steps * len(values)),
        np.searchsorted(values, values[0] + steps * (values[-1] - values[0])),
        np.sort(np.argsort(-np.diff(values), kind="stable")[: count - 1]) + 1,
    ]
    return sorted({tuple(int(cut) for cut in way) for way in ways})
