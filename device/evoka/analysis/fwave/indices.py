"""The publication's indices of a set of F/M ratios, with bootstrap intervals."""

from dataclasses import dataclass, replace

import numpy as np

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.fwave.histogram import Histogram, Ratios
from evoka.analysis.fwave.inhibition import Inhibition, derive_inhibition
from evoka.analysis.fwave.metric_groups import DOMINANCE_METRICS, MIXTURE_METRICS
from evoka.analysis.fwave.mixture import Mixture, choose_mixture, fit_mixture, type1_start
from evoka.analysis.fwave.mixture_quality import mixture_findings, rms_error, zeros_note
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.intervals import Z_95, wilson_interval
from evoka.findings import Finding

MIN_SWEEPS = 20  # by judgement: four for each parameter of a Poisson and a Gaussian
MIN_TYPE2_RESPONSES = 10  # by judgement
MAX_SHARE_FOR_RATIO = 0.999  # by judgement: under one sweep in 300 is then left to divide by
CLOSE_CALL_CUTOFFS = 2.0  # by judgement: a Poisson with a rate under this many may turn type 1


@dataclass(frozen=True)
class Distribution:
    ratios: Ratios
    histogram: Histogram
    estimates: dict[str, Estimate]
    mixture: Mixture | None = None
    inhibition: Inhibition | None = None
    findings: tuple[Finding, ...] = ()


def analyse_distribution(
    ratios: Ratios, settings: FwaveSettings, *, has_f_wave: bool
) -> Distribution:
    histogram = ratios.histogram(settings.class_width_percent)
    if reason := _why_no_mixture(histogram, has_f_wave=has_f_wave):
        missing = dict.fromkeys(MIXTURE_METRICS, Estimate.missing(reason))
        return Distribution(ratios, histogram, missing)
    mixture = choose_mixture(histogram, settings, is_list=ratios.is_list)
    estimates, inhibition = _indices(histogram, mixture, settings)
    estimates["type1_share"] = replace(estimates["type1_share"], note=zeros_note(ratios, settings))
    estimates["mixture_rms_error"] = Estimate(rms_error(histogram, mixture))
    findings = tuple(mixture_findings(histogram, mixture, settings, is_list=ratios.is_list))
    return Distribution(ratios, histogram, estimates, mixture, inhibition, findings)


def _indices(
    histogram: Histogram, mixture: Mixture, settings: FwaveSettings
) -> tuple[dict[str, Estimate], Inhibition | None]:
    shares, indices = _bootstrap(histogram, mixture, settings)
    share = mixture.type1_share
    # Resampling cannot invent a class that was never seen, so alone it is too sure near 0 and 1.
    bounds = [
        *np.quantile(shares, [0.025, 0.975]),
        *wilson_interval(share, histogram.total),
        share,
    ]
    estimates = _dominance(share, float(min(bounds)), float(max(bounds)))

    inhibition = derive_inhibition(histogram, mixture.type2_counts)
    remaining = len(inhibition.inverse_percent)
    if remaining < MIN_TYPE2_RESPONSES:
        estimates["inhibition_index"] = Estimate.missing(
            f"only {remaining} responses remain without the type 1 part, and the inhibition "
            f"distribution needs {MIN_TYPE2_RESPONSES}"
        )
        return estimates, None
    # No resample exceeds the largest response, so percentiles would all lie on one side.
    spread = float(np.sqrt(np.mean((indices - inhibition.index) ** 2)))
    half = Z_95 * max(spread, _spread_from_largest(inhibition))
    interval = (max(0.0, inhibition.index - half), min(1.0, inhibition.index + half))
    estimates["inhibition_index"] = Estimate(inhibition.index, interval)
    return estimates, inhibition


def _why_no_mixture(histogram: Histogram, *, has_f_wave: bool) -> str | None:
    if not has_f_wave:
        return "no F-wave was found, so there is no distribution to fit"
    if histogram.total < MIN_SWEEPS:
        return f"too few sweeps for the mixture: {histogram.total}, and it needs {MIN_SWEEPS}"
    if not histogram.counts.any():
        return "every F/M value lies in the classes that the noise hides"
    if len(histogram.classes) == 1:
        return "every F/M value is identical or in one class, so there is no distribution to fit"
    return None


def _dominance(share: float, low: float, high: float) -> dict[str, Estimate]:
    def odds(value: float) -> float:
        return value / (1 - value)

    if high < MAX_SHARE_FOR_RATIO:
        ratio = Estimate(odds(share), (odds(low), odds(high)))
    else:
        ratio = Estimate.missing("the type 2 share is too near 0 to divide by")
    values = (
        Estimate(share, (low, high)),
        Estimate(1 - share, (1 - high, 1 - low)),
        Estimate(2 * share - 1, (2 * low - 1, 2 * high - 1)),
        ratio,
    )
    return dict(zip(DOMINANCE_METRICS, values, strict=True))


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
    has_low = any(mixture.is_type1) or any(
        c.is_poisson and c.mean < CLOSE_CALL_CUTOFFS * settings.cutoff_rate for c in start
    )
    if not has_low and histogram.classes[0] == 0:
        start.append(type1_start(histogram, settings))  # BIC's "none" may have been a close call
    rng = np.random.default_rng(settings.seed)
    shares, indices = [], []
    for resample in histogram.resamples(rng, settings.bootstrap_count):
        fit = fit_mixture(resample, start, settings)
        shares.append(fit.type1_share)
        inhibition = derive_inhibition(resample, fit.type2_counts)
        if len(inhibition.inverse_percent):
            indices.append(inhibition.index)
    return np.array(shares), np.array(indices)
