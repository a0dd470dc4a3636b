"""How well the mixture fits, and reasons to doubt its type 1 share."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.histogram import Histogram, Ratios
from evoka.analysis.fwave.metric_groups import INDEX_METRICS
from evoka.analysis.fwave.mixture import (
    BLURRED_CLASSES,
    Mixture,
    errors_from_cutoff,
    expected_counts,
    is_type1_hidden,
)
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.findings import Finding

SHARE_TOLERANCE = 0.05  # the documented one: a doubt about fewer sweeps than this is not raised
NEAR_ERRORS = 1.0  # chosen on simulated lists: a true 0.8 or 1.1 then seldom passes for the other
TAIL_PERCENT = 0.05  # of M, that a tail's misfit can add to each small wave; from simulated sweeps
KOLMOGOROV_99 = 1.63  # times 1/√n, the gap between cumulative shares that chance tops 1 % of times


def rms_error(histogram: Histogram, mixture: Mixture) -> float:
    """In sweeps, over every class up to the highest that is filled (paragraph 43)."""
    return float(np.sqrt(np.mean(_residuals(histogram, mixture) ** 2)))


def mixture_findings(
    histogram: Histogram, mixture: Mixture, settings: FwaveSettings, *, is_list: bool
) -> Iterator[Finding]:
    is_many = histogram.censored.sum() > SHARE_TOLERANCE * histogram.total
    if is_many and is_type1_hidden(histogram, settings):
        if not is_list:  # a list may have no floor at all, and gets `zeros_note` instead
            yield _hidden_type1(histogram)
    elif (rate := _rate_near_cutoff(histogram, mixture, settings)) is not None:
        yield Finding(
            "rate-near-cutoff",
            f"The Poisson's rate, {rate:.2f}, is within chance of the cut-off. "
            "It is counted as type 1, but all of it could be either type.",
            "Look at the histogram, or set cutoff_rate.",
            spoils=INDEX_METRICS,
        )
    elif not is_list and (rate := _rate_just_over(mixture, settings)) is not None:
        yield Finding(
            "rate-near-cutoff",
            f"The Poisson's rate, {rate:.2f}, is over the cut-off by no more than the M-wave's "
            "tail can add. It is counted as type 2, but all of it could be either type.",
            "Look at the histogram, or set cutoff_rate.",
            spoils=INDEX_METRICS,
        )
    gaps = np.abs(np.cumsum(_residuals(histogram, mixture))) / histogram.total
    gap = float(gaps[0 if is_list else BLURRED_CLASSES - 1 :].max())
    if gap > max(SHARE_TOLERANCE, KOLMOGOROV_99 / np.sqrt(histogram.total)):
        yield Finding(
            "poor-mixture-fit",
            "The mixture does not describe the histogram: accumulated, they differ by "
            f"{100 * gap:.0f} % of the sweeps.",
            "Look at the histogram. Widen class_width_percent if the values are rounded, or "
            "change max_type2, type2_family or starts.",
            spoils=INDEX_METRICS,
        )


def zeros_note(ratios: Ratios, settings: FwaveSettings) -> str:
    """For a list that has nothing but zeros where type 1 lies."""
    values = ratios.f_m_percent
    if not ratios.is_list or np.mean(values == 0) <= SHARE_TOLERANCE:
        return ""
    smallest = values[values > 0].min()
    if not is_type1_hidden(Histogram.of(values, settings.class_width_percent, smallest), settings):
        return ""
    return f"rests on the list's zeros, since it has no other value under {smallest:.2g} %"


def _residuals(histogram: Histogram, mixture: Mixture) -> Floats:
    counts = np.bincount(histogram.classes.astype(np.intp), mixture.completed)
    classes = np.arange(float(len(counts)))
    fitted = sum(expected_counts(c, classes, histogram.total) for c in mixture.components)
    return np.asarray(counts - fitted)


def _hidden_type1(histogram: Histogram) -> Finding:
    limit_percent = histogram.usual_limit * histogram.width_percent
    return Finding(
        "type1-hidden",
        f"Noise hides the classes under {limit_percent:.3g} % F/M, where type 1 lies. The "
        f"{histogram.censored.sum():.0f} sweeps with no response above it could be of either type.",
        "Lower the noise: check the electrodes and the earth, and place them for a larger M-wave.",
        spoils=INDEX_METRICS,
    )


def _rate_just_over(mixture: Mixture, settings: FwaveSettings) -> float | None:
    highest = settings.cutoff_rate + TAIL_PERCENT / settings.class_width_percent
    for component, is_type1 in zip(mixture.components, mixture.is_type1, strict=True):
        is_notable = component.is_poisson and component.weight > SHARE_TOLERANCE
        if is_notable and not is_type1 and component.mean < highest:
            return component.mean
    return None


def _rate_near_cutoff(
    histogram: Histogram, mixture: Mixture, settings: FwaveSettings
) -> float | None:
    for component, is_type1 in zip(mixture.components, mixture.is_type1, strict=True):
        if is_type1 and component.weight > SHARE_TOLERANCE:
            is_over = component.mean >= settings.cutoff_rate
            if is_over or errors_from_cutoff(component, histogram, settings) < NEAR_ERRORS:
                return component.mean
    return None
