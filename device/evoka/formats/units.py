"""Units as files and people spell them."""

import math
import re
import unicodedata

from evoka.errors import EvokaError

# Each table gives what one of a unit is in the table's own.
MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi}
DEGREES_PER_S = {"deg/s": 1.0, "rad/s": 180 / math.pi}
METRES_PER_S2 = {"m/s2": 1.0, "g": 9.80665}
PERCENT = "%"
KNOWN = {*MICROVOLTS, *SECONDS, *MILLIMETRES, *DEGREES, *DEGREES_PER_S, *METRES_PER_S2, PERCENT}
SPELLINGS = {
    "volt": "v",
    "millivolt": "mv",
    "microvolt": "uv",
    "sec": "s",
    "second": "s",
    "msec": "ms",
    "millisecond": "ms",
    "percent": PERCENT,
    "pct": PERCENT,
    "°": "deg",
    "degree": "deg",
    "radian": "rad",
    "dps": "deg/s",
}


def known_unit(text: str) -> str | None:
    """The key that this module uses for a unit, or None if it is not one."""
    plain = unicodedata.normalize("NFKC", text).strip().lower().replace("μ", "u").replace("^", "")
    parts = [part for part in re.split(r"[\s_/]+", plain) if part != "per"]
    key = "/".join(SPELLINGS.get(p) or SPELLINGS.get(p.removesuffix("s")) or p for p in parts)
    return key if key in KNOWN else None


def scale_to(units: dict[str, float], stated: str, what: str) -> float:
    """The factor from the unit that a file states for `what` to the table's own."""
    if (key := known_unit(stated)) in units:
        return units[key]
    cause = f"is in {stated!r}" if stated else "states no unit"
    raise EvokaError(f"{what} {cause}; put one of {', '.join(units)} in its name")


def same_unit(first: str, second: str) -> bool:
    return (known_unit(first) or first) == (known_unit(second) or second)


def is_voltage(unit: str) -> bool:
    return known_unit(unit) in MICROVOLTS


def microvolts_per_unit(stated: str, given: str | None) -> float:
    """The file's own unit or, where it states no voltage, the one that the user gave."""
    for unit in (stated, given or ""):
        if (key := known_unit(unit)) in MICROVOLTS:
            return MICROVOLTS[key]
    cause = f"the unit {stated!r} is not a voltage" if stated else "the file states no unit"
    raise EvokaError(f"{cause}; give --unit uV, mV or V")
