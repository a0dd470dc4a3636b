"""The figures of a routine clinical F-wave study."""

import numpy as np

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.intervals import mean_estimate, wilson_interval

# By judgement: so many F-waves' onsets lie closer together than this.
STRAY_MS = 2.0
MIN_F_WAVES_TO_TELL_STRAYS = 20
NO_F_WAVE = Estimate.missing("no F-wave was found")


def ratio_estimates(f_m_percent: Floats) -> dict[str, Estimate]:
    present = f_m_percent > 0
    share = float(present.mean())
    low, high = wilson_interval(share, len(present))
    return {
        "sweeps_used": Estimate(len(present)),
        "persistence": Estimate(100 * share, (100 * low, 100 * high)),
        "f_m_ratio_mean": mean_estimate(f_m_percent[present]) if share else NO_F_WAVE,
    }


def f_wave_estimates(amplitude_uv: Floats, latency_ms: Floats) -> dict[str, Estimate]:
    present = amplitude_uv > 0
    latencies = ("f_latency_min", "f_latency_mean", "chronodispersion")
    if not present.any():
        return dict.fromkeys(("f_amplitude_mean", *latencies), NO_F_WAVE)
    latency_ms = latency_ms[~np.isnan(latency_ms)]
    if len(latency_ms) < present.sum() / 2:
        too_early = Estimate.missing("most late responses begin before the F window")
        return dict.fromkeys(latencies, too_early) | {
            "f_amplitude_mean": mean_estimate(amplitude_uv[present])
        }
    latency_ms = _without_strays(latency_ms)
    return {
        "f_amplitude_mean": mean_estimate(amplitude_uv[present]),
        "f_latency_min": Estimate(float(latency_ms.min())),
        "f_latency_mean": mean_estimate(latency_ms),
        "chronodispersion": Estimate(float(np.ptp(latency_ms)))
        if len(latency_ms) > 1
        else Estimate.missing("there is only one F-wave"),
    }


def m_wave_estimates(m_uv: Floats, latency_ms: float | None) -> dict[str, Estimate]:
    return {
        "m_amplitude_max": Estimate(float(m_uv.max()) / 1000),
        "m_amplitude_median": Estimate(float(np.median(m_uv)) / 1000),
        "m_latency": Estimate.missing("the M-wave begins inside the stimulus artefact")
        if latency_ms is None
        else Estimate(latency_ms),
    }


def _without_strays(latency_ms: Floats) -> Floats:
    """One stray discharge in 300 sweeps would otherwise become the minimum latency."""
    if len(latency_ms) < MIN_F_WAVES_TO_TELL_STRAYS:
        return latency_ms
    ordered = np.sort(latency_ms)
    is_close = np.diff(ordered, prepend=-np.inf, append=np.inf) <= STRAY_MS
    has_neighbour = is_close[:-1] | is_close[1:]
    return ordered[has_neighbour] if has_neighbour.mean() > 0.5 else ordered
