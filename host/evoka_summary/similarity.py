"""How alike two results' histograms are, for any that hold F/M as series.

It is in plain Python, so that the host gives the same number as `evoka compare`."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence

from evoka_summary.summary import Summary

MAX_RATIO_PERCENT = 10_000.0  # the analysis gives none larger
ROUNDING = 1e-9  # 0.3 / 0.1 is just under 3 in binary
LEAST_WIDTH_PERCENT = 0.01


def histogram_correlation(before: Summary, after: Summary) -> float | None:
    """A measure of repeatability, in the classes of the earlier result."""
    pair, width_percent = (before, after), before.settings.get("class_width_percent")
    if not isinstance(width_percent, int | float) or not width_percent >= LEAST_WIDTH_PERCENT:
        return None
    if len({each.conditions.get("normalisation") for each in pair}) > 1:
        return None
    ratios = [_series(summary, "f_m_above_limit_percent") for summary in pair]
    limits = [_series(summary, "f_m_limit_percent") for summary in pair]
    if all(ratios) and all(limits):
        # Otherwise a change in the noise would pass for a change in the subject.
        limit_percent = max(map(statistics.median, limits))
        ratios = [[value * (value >= limit_percent) for value in values] for values in ratios]
    else:  # lists and older results have only the ratios above the clinical floor
        ratios = [_series(summary, "f_m_percent") for summary in pair]
    return class_correlation(ratios[0], ratios[1], width_percent) if all(ratios) else None


def class_correlation(
    first: Sequence[float], second: Sequence[float], width: float
) -> float | None:
    """Pearson's r over every class up to the highest that either fills; None if one is level."""
    x, y = (Counter(math.floor(v / width + ROUNDING) for v in each) for each in (first, second))
    class_count = max(*x, *y) + 1

    def scatter(a: Counter[int], b: Counter[int]) -> int:
        return class_count * sum(count * b[key] for key, count in a.items()) - a.total() * b.total()

    spread = scatter(x, x) * scatter(y, y)
    return scatter(x, y) / math.sqrt(spread) if spread else None


def _series(summary: Summary, name: str) -> list[float]:
    """Empty if it is absent, or holds anything but possible ratios."""
    values = summary.series.get(name, [])
    ratios = [value for value in values if value is not None and 0 <= value <= MAX_RATIO_PERCENT]
    return ratios if len(ratios) == len(values) else []
