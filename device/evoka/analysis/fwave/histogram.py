"""The histogram of F/M ratios. Only occupied classes are stored."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from evoka.analysis.estimate import Floats


@dataclass(frozen=True)
class Histogram:
    classes: Floats  # ascending whole numbers; class k covers [k, k + 1) widths
    counts: Floats
    width_percent: float

    @classmethod
    def of(cls, f_m_percent: Floats, width_percent: float) -> Self:
        # 0.3 / 0.1 is just under 3 in binary.
        numbers = np.floor(f_m_percent / width_percent + 1e-9)
        classes, counts = np.unique(numbers, return_counts=True)
        return cls(classes, counts.astype(np.float64), width_percent)

    @property
    def centres_percent(self) -> Floats:
        return (self.classes + 0.5) * self.width_percent

    def dense(self, class_count: int) -> Floats:
        return np.bincount(self.classes.astype(np.intp), self.counts, class_count).astype(float)


def histogram_correlation(first: Histogram, second: Histogram) -> float | None:
    """Pearson's r over every class up to the highest that either fills; None if one is level."""
    class_count = int(max(first.classes[-1], second.classes[-1])) + 1
    counts = np.array([first.dense(class_count), second.dense(class_count)])
    if np.any(np.ptp(counts, axis=1) == 0):
        return None
    return float(np.corrcoef(counts)[0, 1])
