"""Straight lines through a measure's epochs."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from evoka.analysis.estimate import Estimate, Floats

MIN_EPOCHS = 4  # leaves two degrees of freedom for the slope's interval
TOO_FEW = f"a slope needs {MIN_EPOCHS} epochs with a value; hold the contraction for longer"


@dataclass(frozen=True)
class Trend:
    initial: float  # the line's value at time 0
    slope_per_s: float
    half_interval: float

    def slope(self, scale: float = 1.0) -> Estimate:
        slope, half = scale * self.slope_per_s, scale * self.half_interval
        return Estimate(slope, (slope - half, slope + half))

    def slope_percent(self) -> Estimate:
        if self.initial <= 0:
            return Estimate.missing("the fitted line starts at or below zero; choose the plateau")
        return self.slope(100 / self.initial)


def fit_trend(time_s: Floats, values: Floats) -> Trend | None:
    """Epochs whose value is NaN are left out."""
    known = ~np.isnan(values)
    time_s, values = time_s[known], values[known]
    if len(values) < MIN_EPOCHS:
        return None
    slope, initial = np.polyfit(time_s, values, 1)
    freedom = len(values) - 2
    variance = np.sum((values - initial - slope * time_s) ** 2) / freedom
    error = np.sqrt(variance / np.sum((time_s - time_s.mean()) ** 2))
    return Trend(float(initial), float(slope), float(special.stdtrit(freedom, 0.975) * error))
