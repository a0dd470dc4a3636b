"""95 % intervals that need no resampling."""

import math

from scipy import special

from evoka.analysis.estimate import Estimate, Floats

Z_95 = float(special.ndtri(0.975))


def wilson_interval(share: float, count: int) -> tuple[float, float]:
    """For a share of `count` trials. Unlike a bootstrap, it is not empty at 0 or 1."""
    pull = Z_95**2 / count
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    centre = share + pull / 2
    return max(0.0, (centre - half) / (1 + pull)), min(1.0, (centre + half) / (1 + pull))


def mean_estimate(values: Floats) -> Estimate:
    """The mean, with Student's interval from three values on."""
    mean = float(values.mean())
    if len(values) < 3:
        return Estimate(mean)
    error = float(values.std(ddof=1)) / math.sqrt(len(values))
    half = float(special.stdtrit(len(values) - 1, 0.975)) * error
    return Estimate(mean, (mean - half, mean + half))
