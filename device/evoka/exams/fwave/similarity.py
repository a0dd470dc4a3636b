"""How alike two F-wave results are."""

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.histogram import Histogram, histogram_correlation
from evoka.analysis.fwave.late_part import MAX_RATIO_PERCENT
from evoka.exams.fwave.summary import INTAKE
from evoka_summary.summary import Summary


def fwave_similarity(before: Summary, after: Summary) -> dict[str, float | None]:
    """The publication's measure of repeatability, in the classes of the earlier result."""
    width_percent = INTAKE.settings(
        {"class_width_percent": before.settings.get("class_width_percent")}
    ).class_width_percent
    pair = (before, after)
    ratios = [_series(summary, "f_m_above_limit_percent") for summary in pair]
    limits = [_series(summary, "f_m_limit_percent") for summary in pair]
    if all(len(values) for values in (*ratios, *limits)):
        # Otherwise a change in the noise would pass for a change in the subject.
        limit_percent = max(np.median(values) for values in limits)
        ratios = [values * (values >= limit_percent) for values in ratios]
    else:  # lists and older results have only the ratios above the clinical floor
        ratios = [_series(summary, "f_m_percent") for summary in pair]
    if not all(len(values) for values in ratios):
        return {"histogram_correlation": None}
    first, second = (Histogram.of(values, width_percent) for values in ratios)
    return {"histogram_correlation": histogram_correlation(first, second)}


def _series(summary: Summary, name: str) -> Floats:
    """Empty if it is absent, or holds anything but possible ratios."""
    values = np.array(summary.series.get(name, []), dtype=float)
    return values if np.all((values >= 0) & (values <= MAX_RATIO_PERCENT)) else values[:0]
