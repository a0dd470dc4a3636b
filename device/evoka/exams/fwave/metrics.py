"""The numbers and series of an F-wave summary."""

from evoka.analysis.fwave.late_part import FwaveResult
from evoka.summaries.summarising import MetricSpec, with_nulls

METRICS = {
    "type1_share": MetricSpec("Type 1 share", "", "low", headline=True),
    "type2_share": MetricSpec("Type 2 share", ""),
    "dominance_difference": MetricSpec("Type 1 minus type 2", ""),
    "dominance_ratio": MetricSpec("Type 1 over type 2", ""),
    "inhibition_index": MetricSpec("Inhibition index", "", "low", headline=True),
    "mixture_rms_error": MetricSpec("RMS error of the mixture", "sweeps a class"),
    "persistence": MetricSpec("Persistence", "%", "either", headline=True),
    "f_m_ratio_mean": MetricSpec("Mean F/M", "%", "high", headline=True),
    "f_amplitude_mean": MetricSpec("Mean F amplitude", "µV"),
    "f_latency_min": MetricSpec("Minimum F latency", "ms", "high"),
    "f_latency_mean": MetricSpec("Mean F latency", "ms"),
    "chronodispersion": MetricSpec("Chronodispersion", "ms"),
    "m_amplitude_max": MetricSpec("Largest M amplitude", "mV", "low"),
    "m_amplitude_median": MetricSpec("Median M amplitude", "mV"),
    "m_latency": MetricSpec("M latency", "ms"),
    "sweep_count": MetricSpec("Sweeps", "sweeps"),
    "sweeps_used": MetricSpec("Sweeps analysed", "sweeps"),
}


def sweep_series(result: FwaveResult) -> dict[str, list[float | None]]:
    """One value for each sweep that was analysed."""
    if result.f_m_percent is None:
        return {}
    series = {"f_m_percent": with_nulls(result.f_m_percent, 6)}
    if result.distribution and not (ratios := result.distribution.ratios).is_list:
        series |= {
            "f_m_above_limit_percent": with_nulls(ratios.f_m_percent, 6),
            "f_m_limit_percent": with_nulls(ratios.limit_percent, 4),
        }
    if (found := result.measurements) and found.late:
        series |= {
            "sweep": with_nulls(found.numbers[found.has_m], 0),
            "m_amplitude_mv": with_nulls(found.m_uv[found.has_m] / 1000, 4),
            "f_amplitude_uv": with_nulls(found.late.amplitude_uv[found.has_m], 1),
            "f_latency_ms": with_nulls(found.late.latency_ms[found.has_m], 2),
        }
    return series
