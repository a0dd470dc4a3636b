"""Groups of metrics that one fault discredits together."""

SPEEDS = ("opening_velocity_*", "closing_velocity_*", "zero_crossings_mean")
SIZES = ("total_distance*", "amplitude_*", *SPEEDS)
TIMES = ("tap_count", "taps_used", "interval_*", "hesitation_count")
COUNTS = ("tap_count", "taps_used", "hesitation_count", "total_distance*")
SPREADS = ("*_cv", "interval_variability", "amplitude_decrement", "hesitation_count")
