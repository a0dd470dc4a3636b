"""The histogram of F/M ratios, in which a response too small to be seen is censored, not 0."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from evoka.analysis.estimate import Floats

ROUNDING = 1e-9  # 0.3 / 0.1 is just under 3 in binary
# Chosen on simulated lists: above it, too little of type 1 is left to outweigh a Gaussian's tail.
HIGHEST_LIST_FLOOR_PERCENT = 0.35
LIST_FLOOR_STEP_PERCENT = 0.01  # the smallest value lies a little above the floor; by judgement


@dataclass(frozen=True)
class Histogram:
    """Only classes that are occupied, or in which a censored sweep may lie, are stored."""

    classes: Floats  # ascending whole numbers; class k covers [k, k + 1) widths
    counts: Floats  # without the censored sweeps
    width_percent: float
    # At k, the sweeps that are known only to lie in class k or below.
    censored: Floats = field(default_factory=lambda: np.zeros(0))
    usual_limit: int = 1  # the median sweep cannot tell this many of the first classes apart

    @classmethod
    def of(
        cls, f_m_percent: Floats, width_percent: float, limit_percent: Floats | float = 0.0
    ) -> Self:
        """A limit is raised to its class's upper edge: a Poisson says nothing of parts of one."""
        numbers = np.floor(f_m_percent / width_percent + ROUNDING)
        limits = np.ceil(limit_percent / width_percent - ROUNDING + np.zeros(len(numbers)))
        limits = np.maximum(limits, 1).astype(np.intp)
        hidden = (numbers < limits) & (limits > 1)  # under a limit of one class, it is in the first
        censored = np.bincount(limits[hidden] - 1).astype(np.float64)
        classes = np.union1d(numbers[~hidden], np.arange(len(censored))).astype(np.float64)
        counts = np.bincount(np.searchsorted(classes, numbers[~hidden]), minlength=len(classes))
        usual_limit = int(np.sort(limits)[len(limits) // 2])
        return cls(classes, counts.astype(np.float64), width_percent, censored, usual_limit)

    @cached_property
    def total(self) -> int:
        return round(float(self.counts.sum() + self.censored.sum()))

    @property
    def centres_percent(self) -> Floats:
        return (self.classes + 0.5) * self.width_percent

    def pooled(self, class_count: int) -> Self:
        """As if no sweep could tell the first `class_count` classes apart."""
        classes = np.union1d(self.classes, np.arange(class_count))
        counts = np.zeros(len(classes))
        counts[np.searchsorted(classes, self.classes)] = self.counts
        censored = np.pad(self.censored, (0, max(0, class_count - len(self.censored))))
        low_count = counts[:class_count].sum() + censored[:class_count].sum()
        counts[:class_count] = censored[:class_count] = 0
        censored[class_count - 1] = low_count
        usual_limit = max(self.usual_limit, class_count)
        return type(self)(classes, counts, self.width_percent, censored, usual_limit)

    def resamples(self, rng: np.random.Generator, count: int) -> Iterator[Self]:
        """The sweeps drawn again with replacement, each censored one with its own limit."""
        size = len(self.classes)
        shares = np.append(self.counts, self.censored) / self.total
        for drawn in rng.multinomial(self.total, shares, count).astype(np.float64):
            counts, censored = drawn[:size], drawn[size:]
            kept = (counts > 0) | (self.classes < len(censored))
            yield type(self)(
                self.classes[kept], counts[kept], self.width_percent, censored, self.usual_limit
            )


@dataclass(frozen=True)
class Ratios:
    """F/M for each sweep. A 0 stands for anything under that sweep's limit."""

    f_m_percent: Floats
    limit_percent: Floats
    is_list: bool = False

    @classmethod
    def listed(cls, f_m_percent: Floats) -> Self:
        """A list does not state its floor, but its zeros lie under its smallest other value.

        Where that is beyond type 1, nothing shows a floor, and they count in the first class.
        """
        smallest = f_m_percent.min(where=f_m_percent > 0, initial=np.inf)
        has_floor = smallest <= HIGHEST_LIST_FLOOR_PERCENT + ROUNDING and not f_m_percent.all()
        steps = np.floor(smallest / LIST_FLOOR_STEP_PERCENT + ROUNDING) if has_floor else 0.0
        limit_percent = np.full(len(f_m_percent), steps * LIST_FLOOR_STEP_PERCENT)
        return cls(f_m_percent, limit_percent, is_list=True)

    def histogram(self, width_percent: float) -> Histogram:
        return Histogram.of(self.f_m_percent, width_percent, self.limit_percent)
