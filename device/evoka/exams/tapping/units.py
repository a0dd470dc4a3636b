"""The units that a tapping signal can have, as files and people spell them."""

import re

from evoka.analysis.tapping.scales import NORMALISED, PALM, PIXEL, Scale
from evoka.errors import EvokaError
from evoka.formats.physical_units import (
    DEGREES,
    DEGREES_PER_S,
    METRES_PER_S2,
    MICROVOLTS,
    MILLIMETRES,
    known_unit,
)

GIVEN_UNITS = "mm, cm, m, px, palm, normalised, deg, rad, V, rad/s, deg/s, g, m/s2"
PHYSICAL = {*MILLIMETRES, *MICROVOLTS, *DEGREES, *DEGREES_PER_S, *METRES_PER_S2}
RELATIVE = {"palms?": PALM, "px|pixels?": PIXEL, "norm|normali[sz]ed": NORMALISED}


def relative_scale(text: str) -> Scale | None:
    """From a unit or a heading, if it names a length that has no size in mm."""
    for words, scale in RELATIVE.items():
        if re.search(f"(?i)(?<![a-z])(?:{words})(?![a-z])", text):
            return scale
    return None


def check_unit(unit: str | None) -> str | None:
    if unit is not None and known_unit(unit) not in PHYSICAL and not relative_scale(unit):
        raise EvokaError(f"--unit {unit!r} is not known here; give one of: {GIVEN_UNITS}")
    return unit
