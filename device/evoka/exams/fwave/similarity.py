"""How alike two F-wave results are."""

import numpy as np

from evoka.analysis.fwave.histogram import Histogram, histogram_correlation
from evoka.exams.fwave.summary import INTAKE
from evoka_summary.summary import Summary


def fwave_similarity(before: Summary, after: Summary) -> dict[str, float | None]:
    """The publication's measure of repeatability, in the classes of the earlier result."""
    width_percent = INTAKE.settings(
        {"class_width_percent": before.settings.get("class_width_percent")}
    ).class_width_percent
    ratios = [np.array(s.series.get("f_m_percent", []), dtype=float) for s in (before, after)]
    if not all(len(values) and np.all((values >= 0) & (values <= 1e4)) for values in ratios):
        return {"histogram_correlation": None}
    first, second = (Histogram.of(values, width_percent) for values in ratios)
    return {"histogram_correlation": histogram_correlation(first, second)}
