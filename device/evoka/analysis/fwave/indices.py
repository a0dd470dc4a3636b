"""The publication's indices of a set of F/M ratios, with bootstrap intervals."""

from dataclasses import dataclass, replace

import numpy as np

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.fwave.histogram import Histogram
from evoka.analysis.fwave.inhibition import Inhibition, derive_inhibition
from evoka.analysis.fwave.mixture import Mixture, choose_mixture, fit_mixture, type1_start
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.intervals import Z_95, wilson_interval

MIN_SWEEPS = 20
MIN_TYPE2_RESPONSES = 10
DOMINANCE_NAMES = ("type1_share", "type2_share", "dominance_difference", "dominance_ratio")


@dataclass(frozen=True)
class Distribution:
    histogram: Histogram
    estimates: dict[str, Estimate]
    mixture: Mixture | None = None
    inhibition: Inhibition | None = None
    warnings: tuple[str, ...] = ()


def analyse_distribution(f_m_percent: Floats, settings: FwaveSettings) -> Distribution:
    histogram = Histogram.of(f_m_percent, settings.class_width_percent)
    if reason := _why_no_mixture(f_m_percent, histogram):
        names = (*DOMINANCE_NAMES, "inhibition_index")
        return Distribution(histogram, dict.fromkeys(names, Estimate.missing(reason)))

    mixture = choose_mixture(histogram, settings)
    found = _indices(histogram, mixture, settings)
    if (rate := _rate_near_cutoff(mixture, len(f_m_percent), settings)) is None:
        return found
    warning = (
        f"The Poisson's rate, {rate:.2f}, is within chance of the cut-off, "
        "so all of it could be either type. Look at the histogram, or set cutoff_rate."
    )
    doubted = {name: replace(each, reliable=False) for name, each in found.estimates.items()}
    return replace(found, estimates=doubted, warnings=(warning,))


def _rate_near_cutoff(mixture: Mixture, total: int, settings: FwaveSettings) -> float | None:
    for component in mixture.components:
        if component.is_poisson and component.weight > 0.05:
            error = np.sqrt(component.mean / (component.weight * total))
            if abs(component.mean - settings.cutoff_rate) < Z_95 * error:
                return component.mean
    return None


def _indices(histogram: Histogram, mixture: Mixture, settings: FwaveSettings) -> Distribution:
    shares, indices = _bootstrap(histogram, mixture, settings)
    share = mixture.type1_share
    # Resampling cannot invent a class that was never seen, so alone it is too sure near 0 and 1.
    bounds = [
        *np.quantile(shares, [0.025, 0.975]),
        *wilson_interval(share, int(histogram.counts.sum())),
        share,
    ]
    estimates = _dominance(share, float(min(bounds)), float(max(bounds)))

    inhibition = derive_inhibition(histogram, mixture.type1_counts)
    remaining = len(inhibition.inverse_percent)
    if remaining < MIN_TYPE2_RESPONSES:
        estimates["inhibition_index"] = Estimate.missing(
            f"only {remaining} responses remain without the type 1 part, and the inhibition "
            f"distribution needs {MIN_TYPE2_RESPONSES}"
        )
        return Distribution(histogram, estimates, mixture)
    # No resample exceeds the largest response, so percentiles would all lie on one side.
    spread = float(np.sqrt(np.mean((indices - inhibition.index) ** 2)))
    half = Z_95 * max(spread, _spread_from_largest(inhibition))
    interval = (max(0.0, inhibition.index - half), min(1.0, inhibition.index + half))
    estimates["inhibition_index"] = Estimate(inhibition.index, interval)
    return Distribution(histogram, estimates, mixture, inhibition)


def _why_no_mixture(f_m_percent: Floats, histogram: Histogram) -> str | None:
    if not f_m_percent.any():
        return "no F-wave was found, so there is no distribution to fit"
    if len(f_m_percent) < MIN_SWEEPS:
        return f"too few sweeps for the mixture: {len(f_m_percent)}, and it needs {MIN_SWEEPS}"
    if len(histogram.classes) == 1:
        return "every F/M value is identical or in one class, so there is no distribution to fit"
    return None


def _dominance(share: float, low: float, high: float) -> dict[str, Estimate]:
    def odds(value: float) -> float:
        return value / (1 - value)

    if high < 0.999:
        ratio = Estimate(odds(share), (odds(low), odds(high)))
    else:
        ratio = Estimate.missing("the type 2 share is too near 0 to divide by")
    values = (
        Estimate(share, (low, high)),
        Estimate(1 - share, (1 - high, 1 - low)),
        Estimate(2 * share - 1, (2 * low - 1, 2 * high - 1)),
        ratio,
    )
    return dict(zip(DOMINANCE_NAMES, values, strict=True))


def _spread_from_largest(inhibition: Inhibition) -> float:
    """The index's SD through its largest response alone, which resampling misses when the top
    few happen to lie close. A maximum is Gumbel distributed, on the scale of the tail's excess."""
    top_percent = inhibition.inverse_percent[-MIN_TYPE2_RESPONSES:]
    sd_percent = np.pi / np.sqrt(6) * (top_percent[1:].mean() - top_percent[0])
    return float((1 - inhibition.index) * sd_percent / top_percent[-1])


def _bootstrap(
    histogram: Histogram, mixture: Mixture, settings: FwaveSettings
) -> tuple[Floats, Floats]:
    """Type 1 shares and inhibition indices of resampled sweeps, refitted from the chosen model."""
    start = list(mixture.components)
    has_low = any(c.is_poisson and c.mean < 2 * settings.cutoff_rate for c in start)
    if not has_low and histogram.classes[0] == 0:
        start.append(type1_start(histogram, settings))  # BIC's "none" may have been a close call
    total = int(histogram.counts.sum())
    rng = np.random.default_rng(settings.seed)
    shares, indices = [], []
    for counts in rng.multinomial(total, histogram.counts / total, settings.bootstrap_count):
        drawn = counts > 0
        resample = replace(histogram, classes=histogram.classes[drawn], counts=counts[drawn] * 1.0)
        fit = fit_mixture(resample, start, settings)
        shares.append(fit.type1_share)
        inhibition = derive_inhibition(resample, fit.type1_counts)
        if len(inhibition.inverse_percent):
            indices.append(inhibition.index)
    return np.array(shares), np.array(indices)
