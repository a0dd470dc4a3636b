"""The units in which the fingers' opening can come. Results in two of them are never compared."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Scale:
    measure: str  # the result's condition
    unit: str
    quantity: str = "Distance"
    # Inverses are by a larger unit, which keeps them near 1.
    large_unit: str = ""
    per_large_unit: float = 1.0
    least: float = 0.0  # by judgement: a tremor, or a wrong unit, stays below it
    most: float = math.inf  # physiology: beyond what any hand does
    extra_decimals: int = 0


MILLIMETRE = Scale("distance", "mm", "Distance", "m", 1000.0, 3.0, 250.0)
GYROSCOPE = Scale("angle", "deg", "Angle", "rad", 180 / math.pi, 1.5, 180.0)
OPENING_ANGLE = Scale("angle between the fingers", "deg", "Angle", "rad", 180 / math.pi, 1.5, 180.0)
PIXEL = Scale("distance in pixels", "px", "Distance", "kpx", 1000.0, 3.0)
PALM = Scale("distance in palm lengths", "palm", least=0.03, most=3.0, extra_decimals=2)
NORMALISED = Scale("normalised distance", "norm", extra_decimals=2)
# Acceleration summed twice. It would be in mm if gravity played no part.
TIMING = Scale("timing", "a.u.", "Movement", least=1.0)
