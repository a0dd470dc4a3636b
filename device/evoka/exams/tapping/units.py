"""The units that a tapping signal can have, as files and people spell them."""

import re

from evoka.analysis.tapping.scales import NORMALISED, PALM, PIXEL, Scale
from evoka.errors import EvokaError, MissingOptionError
from evoka.formats.physical_units import (
    DEGREES,
    DEGREES_PER_S,
    METRES_PER_S2,
    MICROVOLTS,
    MILLIMETRES,
    known_unit,
)
from evoka.recording import Channel

COLUMNS = "distance_mm, voltage_v or angular_velocity_rad_s"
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


def unreadable(channel: Channel, unit: str) -> EvokaError:
    what = f"the channel {channel.name!r}"
    if known_unit(unit) in DEGREES:
        return EvokaError(
            f"{what} is an Euler angle, which does not tell opening from closing; export the "
            "sensor's gyroscope or its quaternions"
        )
    if known_unit(unit):
        return EvokaError(
            f"{what} is in {unit}, so it does not show the fingers; give a column of {COLUMNS}"
        )
    cause = f"is in {unit!r}" if unit else "states no unit"
    return MissingOptionError(
        f"{what} {cause}; name it with its unit, as distance_mm, or give --unit with one of: "
        f"{GIVEN_UNITS}",
        unit="mm",
    )
