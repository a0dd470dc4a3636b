"""The tissue that is assumed, and the correction that lets the image model stand in for it.

Fat insulates and skin spreads the current, so a uniform half-space misreads depth and strength.
`python -m tests.benchmarks.layers --fit` fits the coefficients to the layered finite-element model.
"""

import math
from itertools import combinations_with_replacement

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from evoka.analysis.estimate import Floats

# What the fit covers.
RANGES = {
    "fat_mm": (1.0, 15.0),
    "skin_mm": (0.75, 3.0),
    "fat_s_m": (0.02, 0.1),
    "skin_s_m": (0.1, 1.0),
    "radius_mm": (30.0, 70.0),
}
MUSCLE_DEPTH_MM = (1.0, 20.0)
APPARENT_MM = (1.9, 31.0)

# For each of `terms`: the log of the true depth over the apparent one, and the same of strength.
# fmt: off
DEPTH = (
    0.16789, -0.25001, 0.13892, 0.03363, 0.05809, -0.06089, 0.02204,
    0.08699, -0.11215, -0.08556, -0.02312, 0.00042, 0.03965, 0.06471,
    -0.00283, 0.00146, 0.00227, 0.00362, 0.03351, -0.00123, 0.00976,
    -0.01444, -0.01402, 0.02659, -0.00848, -0.00780, 0.00786, -0.04577,
)
STRENGTH = (
    0.05910, -0.54368, 0.02977, 0.19771, -0.01912, 0.23525, 0.24453,
    0.06684, -0.17012, -0.23727, 0.12600, -0.22735, 0.29591, 0.02621,
    0.06917, -0.04724, 0.06805, 0.06955, 0.05787, -0.10978, 0.20540,
    -0.01449, 0.09829, -0.07977, -0.02045, 0.09206, 0.00116, -0.24412,
)
# fmt: on


def _setting(name: str, default: float) -> float:
    return Field(default=default, ge=RANGES[name][0], le=RANGES[name][1])


class Tissue(BaseModel):
    """A round limb. Its muscle conducts as the image model's does."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    fat_mm: float = _setting("fat_mm", 3.0)
    skin_mm: float = _setting("skin_mm", 1.5)
    fat_s_m: float = _setting("fat_s_m", 0.05)
    skin_s_m: float = _setting("skin_s_m", 0.25)  # the mean over its thickness
    radius_mm: float = _setting("radius_mm", 40.0)

    @property
    def cover_mm(self) -> float:
        return self.fat_mm + self.skin_mm


def terms(apparent_mm: float, tissue: Tissue) -> Floats:
    """Of a quadratic in logarithms, each about 0 in the middle of its range."""
    logs = [
        math.log(getattr(tissue, name) / math.sqrt(low * high))
        for name, (low, high) in RANGES.items()
    ]
    factors = [1.0, math.log(apparent_mm / 12), *logs]
    return np.array([a * b for a, b in combinations_with_replacement(factors, 2)])


def corrected(apparent_mm: float, apparent_nam: float, tissue: Tissue) -> tuple[float, float]:
    """The depth below the skin and the strength, from those that the image model found."""
    depth_gain, strength_gain = np.exp(np.array([DEPTH, STRENGTH]) @ terms(apparent_mm, tissue))
    return float(apparent_mm * depth_gain), float(apparent_nam * strength_gain)
