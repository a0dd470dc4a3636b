"""The names, labels and units of what the tapping exam reports."""

from evoka.analysis.tapping.scales import Scale
from evoka.summaries.summarising import MetricSpec

COUNT_METRIC = "indices_over_2sd"
BY_LENGTH = "grows with the length of the trial"

# The publication's eleven, in its order and in the form in which larger is worse.
SPOKES = {
    "total_distance_inverse": "1/Distance",
    "amplitude_inverse": "1/Amplitude",
    "amplitude_cv": "Ampl. CV",
    "interval_mean": "Interval",
    "interval_cv": "Interval CV",
    "opening_velocity_inverse": "1/Opening",
    "opening_velocity_cv": "Opening CV",
    "closing_velocity_inverse": "1/Closing",
    "closing_velocity_cv": "Closing CV",
    "zero_crossings_mean": "Crossings",
    "interval_variability": "Variability",
}


def part_series(name: str) -> str:
    """The key, in a summary's series, of a value for each successive part."""
    return f"part_{name}"


def metric_specs(scale: Scale) -> dict[str, MetricSpec]:
    length, large = scale.unit, scale.large_unit or scale.unit
    speed, slowness = f"{length}/s", f"s/{large}"
    return {
        "tap_count": MetricSpec("Taps", "taps", "low", headline=True),
        "amplitude_mean": MetricSpec("Mean amplitude", length, "low", headline=True),
        "interval_mean": MetricSpec("Mean interval", "s", "high", headline=True),
        COUNT_METRIC: MetricSpec("Indices at or above 2 SD", ""),
        "amplitude_decrement": MetricSpec("Amplitude decrement", "%", "high", headline=True),
        "hesitation_count": MetricSpec("Hesitations", "", note=BY_LENGTH),
        "total_distance": MetricSpec("Total distance", length, note=BY_LENGTH),
        "opening_velocity_mean": MetricSpec("Mean peak opening velocity", speed),
        "closing_velocity_mean": MetricSpec("Mean peak closing velocity", speed),
        "amplitude_cv": MetricSpec("Amplitude CV", "", "high"),
        "interval_cv": MetricSpec("Interval CV", "", "high"),
        "opening_velocity_cv": MetricSpec("Opening velocity CV", "", "high"),
        "closing_velocity_cv": MetricSpec("Closing velocity CV", "", "high"),
        "zero_crossings_mean": MetricSpec("Zero crossings of acceleration a tap", "", "high"),
        "interval_variability": MetricSpec("Interval variability", "ms²", "high"),
        "total_distance_inverse": MetricSpec("Time over total distance", slowness, "high"),
        "amplitude_inverse": MetricSpec("Mean of 1/amplitude", f"1/{large}", "high"),
        "opening_velocity_inverse": MetricSpec("Mean of 1/opening velocity", slowness, "high"),
        "closing_velocity_inverse": MetricSpec("Mean of 1/closing velocity", slowness, "high"),
        "taps_used": MetricSpec("Whole taps analysed", "taps"),
    }
