"""The four steps from a histogram to the inhibition distribution."""

from dataclasses import dataclass

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.histogram import Histogram


@dataclass(frozen=True)
class Inhibition:
    strength: Floats  # 1. each class's count without its type 1 part
    cumulative: Floats  # 2. their running sum
    inverse_percent: Floats  # 3. F/M at p = 1...A
    distribution_percent: Floats  # 4. its differences, from 0

    @property
    def index(self) -> float:
        """The distribution's centroid on p/A."""
        count = len(self.distribution_percent)
        moment = np.arange(1, count + 1) @ self.distribution_percent
        return float(moment / (count * self.inverse_percent[-1]))


def derive_inhibition(histogram: Histogram, strength: Floats) -> Inhibition:
    """`strength` is each class's type 2 count, its part of the censored sweeps included."""
    cumulative = np.cumsum(strength)
    # The counts are now fractions, so response p is the one that the sum passes at p - 1/2.
    ranks = np.arange(0.5, cumulative[-1], 1.0)
    inverse_percent = histogram.centres_percent[np.searchsorted(cumulative, ranks)]
    steps_percent = inverse_percent.copy()
    steps_percent[1:] -= inverse_percent[:-1]
    return Inhibition(strength, cumulative, inverse_percent, steps_percent)
